package bss_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
	"github.com/nmrbss/nmrbss/data"
)

func unmixed(e data.Experiment, options ...bss.Option) *bss.Result {
	mixtures, _ := e.Simulate()
	return mixtures.Unmix(options...)
}

// withRinging adds wave packets of no area, which differ from one mixture to the next.
func withRinging(seed uint64) *bss.Result {
	mixtures, _ := randomSolutes(8, seed).Simulate()
	x, rng := mixtures.Matrix(), testkit.Random(seed)
	height := mat.Max(x)
	for n := range 8 {
		for _, centre := range []int{2200, 2500, 3800} {
			phase := 2 * math.Pi * rng.Float64()
			for j := -60; j < 60; j++ {
				d := float64(j)
				x.Set(n, centre+j, x.At(n, centre+j)+height*math.Sin(d/2+phase*(7+d/10))*math.Exp(-d*d/400))
			}
		}
	}
	return bss.FromMatrix(x, mixtures.Axes()...).Unmix()
}

// withEmptyMixtures leaves only noise in the first few of sixteen.
func withEmptyMixtures(empty int, seed uint64) *bss.Result {
	e := randomSolutes(16, seed)
	clear(e.Concentrations.(*mat.Dense).RawMatrix().Data[:3*empty])
	return unmixed(e)
}

// Some of these flaws call for one of several warnings, depending on the noise. So each has a few seeds, of which one must give its warning.
func TestEachWarningOfTheBlindFit(t *testing.T) {
	solutes := threeSolutes(1, 1, 1).Compounds
	for _, c := range []struct {
		name, words string
		unmix       func(seed uint64) *bss.Result
	}{
		{"too many asked for", "only 3 of", func(seed uint64) *bss.Result { return unmixed(randomSolutes(8, seed), bss.Sources(4)) }},
		{"too few asked for", "more than the 2", func(seed uint64) *bss.Result { return unmixed(randomSolutes(8, seed), bss.Sources(2)) }},
		{"too many to count", "too many", func(seed uint64) *bss.Result {
			singlets := make([][]data.Multiplet, 17)
			for k := range singlets {
				singlets[k] = []data.Multiplet{splitLine(0.3+0.25*float64(k), 1, 0)}
			}
			return unmixed(randomMixturesOf(20, seed, singlets...))
		}},
		{"a trace", "ambiguous", func(seed uint64) *bss.Result {
			return unmixed(randomMixturesOf(8, seed, solutes[0].Multiplets, solutes[1].Multiplets, []data.Multiplet{splitLine(3.03, 0.01, 0)}))
		}},
		{"a group that does not react", "reactants share", func(seed uint64) *bss.Result {
			e := randomSolutes(12, seed)
			for n := range 12 {
				left := math.Exp(-float64(n) / 4)
				e.Concentrations.(*mat.Dense).SetRow(n, []float64{left, 1 - left, 1})
			}
			return unmixed(e)
		}},
		{"relatives", "shares most", func(seed uint64) *bss.Result {
			e := closeRelatives(seed)
			e.Shift = 1.5
			return unmixed(e)
		}},
		{"a source of noise", "barely", func(seed uint64) *bss.Result { return unmixed(randomSolutes(8, seed), bss.Sources(4)) }},
		{"a compound under the others' peaks", "no peak of its own", func(seed uint64) *bss.Result {
			singlets := make([][]data.Multiplet, 3)
			for i := range 12 {
				singlets[i%2] = append(singlets[i%2], splitLine(0.4+0.35*float64(i), 1, 0))
			}
			singlets[2] = []data.Multiplet{splitLine(0.4, 0.4, 0), splitLine(0.75, 0.4, 0)}
			return unmixed(randomMixturesOf(8, seed, singlets...))
		}},
		{"a contaminant", `"mix3" holds`, func(seed uint64) *bss.Result {
			e := randomSolutes(6, seed)
			e.Concentrations.(*mat.Dense).SetCol(2, []float64{0, 0, 1, 0, 0, 0})
			return unmixed(e)
		}},
		{"an empty tube", "only noise", func(seed uint64) *bss.Result { return withEmptyMixtures(1, seed) }},
		{"many empty tubes", `"mix4" and "mix5"`, func(seed uint64) *bss.Result { return withEmptyMixtures(5, seed) }},
		{"water", "follows no source", func(seed uint64) *bss.Result {
			e := randomSolutes(8, seed)
			e.Water = 2
			return unmixed(e)
		}},
		{"tangled multiplets", "fits badly", func(seed uint64) *bss.Result {
			e := closeRelatives(seed)
			e.Shift = 2
			return unmixed(e)
		}},
		{"ringing", "unexplained", withRinging},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			var r *bss.Result
			for seed := range uint64(6) {
				if r = c.unmix(seed + 1); mentions(r.Warnings(), c.words) {
					return
				}
			}
			t.Errorf("no seed gave a warning with %q; the last gave %s", c.words, r)
		})
	}
}

func TestCleanMixturesGetNoWarning(t *testing.T) {
	for seed := range uint64(6) {
		if r := unmixed(randomSolutes(8, seed+1)); r.Err() != nil || len(r.Warnings()) > 0 {
			t.Errorf("seed %d: %s", seed+1, r)
		}
	}
}
