package choose

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

const noise = 0.003

// request returns an area, at a place of its own, for each row of amounts.
func request(seed uint64, a *mat.Dense, amounts ...[]float64) Request {
	rng, mixtures := testkit.Random(seed), a.RawMatrix().Rows
	r := Request{Evidence: profile.Evidence{Gain: 0.002, Usual: 0.003}, Constant: slices.Repeat([]float64{1}, mixtures), Possible: func(*profile.Fit, int) bool { return true }}
	for j, s := range amounts {
		f := profile.NewFeature(testkit.Mix(rng, a, mat.NewVecDense(len(s), s), noise).RawMatrix().Data)
		f.Kind, f.Noise, f.Place.At = profile.Integral, noise, []float64{3 * float64(j)}
		f.Resolved, f.Pure = true, floats.Max(s) == floats.Sum(s)
		r.Features = append(r.Features, f)
	}
	return r
}

// pure returns a few areas of each source alone.
func pure(sources, each int) (amounts [][]float64) {
	for j := range sources * each {
		amounts = append(amounts, separate.Identity(sources).RawRowView(j%sources))
	}
	return amounts
}

func randomAmounts(seed uint64, mixtures, sources int) *mat.Dense {
	rng := testkit.Random(seed + 1000)
	return testkit.Fill(mixtures, sources, func() float64 { return 0.1 + rng.Float64() })
}

func wantProfiles(t *testing.T, r Request, want *mat.Dense) Choice {
	t.Helper()
	c, err := Choose(t.Context(), r)
	if err != nil {
		t.Fatal(err)
	}
	if angle := testkit.WorstAngle(want, c.Refined.A); c.Sources() != want.RawMatrix().Cols || angle > 0.02 {
		t.Fatalf("got %d sources, one %.3f rad off:\n%.3f", c.Sources(), angle, mat.Formatted(c.A))
	}
	return c
}

// The errors of the first choice are given to the columns of the second.
func TestAgainKeepsTheOrderOfTheSources(t *testing.T) {
	for seed := range uint64(8) {
		a := randomAmounts(seed, 10, 4)
		first := wantProfiles(t, request(seed, a, pure(4, 3)...), a)
		again := first.Again(t.Context(), request(seed+100, a, pure(4, 5)...).Evidence)
		if !mat.EqualApprox(again.A, first.A, 0.02) || !mat.EqualApprox(again.Refined.A, first.Refined.A, 0.02) {
			t.Errorf("seed %d: got\n%.3f\nafter\n%.3f", seed, mat.Formatted(again.Refined.A), mat.Formatted(first.Refined.A))
		}
	}
}

func TestCountAndErrors(t *testing.T) {
	var inside, all float64
	for seed := range uint64(15) {
		sources := 1 + int(seed%5)
		a := randomAmounts(seed, 10, sources)
		c := wantProfiles(t, request(seed, a, pure(sources, 3)...), a)
		variances := profile.Variances(c.A, nil, c.Errors())
		for k := range sources {
			found, nearest := mat.Col(nil, k, c.A), make([]float64, 10)
			for l := range sources {
				if truth := mat.Col(nil, l, a); floats.Dot(truth, found) > 0.999*floats.Norm(truth, 2) {
					floats.ScaleTo(nearest, floats.Sum(found)/floats.Sum(truth), truth)
				}
			}
			for n := range found {
				if all++; math.Abs(found[n]-nearest[n]) < 1.96*math.Sqrt(variances.At(n, k)) {
					inside++
				}
			}
		}
	}
	if share := inside / all; share < 0.9 || share == 1 {
		t.Errorf("the 95 %% intervals hold %.3f", share)
	}
}

// Areas that lack a source lie on the faces of the cone, and so pin one that is never alone.
func TestSourceWithNoPeakOfItsOwn(t *testing.T) {
	a := randomAmounts(1, 8, 3)
	r := request(1, a, []float64{1, 0, 0}, []float64{0, 1, 0}, []float64{1, 0, 0}, []float64{0, 1, 0},
		[]float64{1, 0, 1}, []float64{0.4, 0, 1}, []float64{2, 0, 1}, []float64{0, 1, 1}, []float64{0, 0.5, 1}, []float64{0, 2, 1})
	start := testkit.Mix(testkit.Random(1), a, separate.Identity(3), 0.02)
	if got := r.Fit(start).Polish(3 * polished).A; testkit.WorstAngle(a, got) > 0.01 {
		t.Errorf("got\n%.3f", mat.Formatted(got))
	}
}

func TestSharedPartIsNoCompound(t *testing.T) {
	a := randomAmounts(2, 8, 3)
	wantProfiles(t, request(2, a, append(pure(3, 2), slices.Repeat([][]float64{{1, 1, 0}}, 6)...)...), a)
}

func TestMoreSourcesThanMixtures(t *testing.T) {
	a := mat.NewDense(2, 4, []float64{1, 1, 0.5, 0.1, 0.1, 0.6, 1, 1})
	r := request(3, a, pure(4, 4)...)
	wantProfiles(t, r, a)
	r.Sources = 6
	if _, err := Choose(t.Context(), r); err == nil {
		t.Error("six sources were found in four profiles")
	}
}

func TestStandardAmongReactants(t *testing.T) {
	a := mat.NewDense(12, 3, nil)
	for n := range 12 {
		left := math.Exp(-float64(n) / 4)
		a.SetRow(n, []float64{left, 1 - left, 1})
	}
	if c := wantProfiles(t, request(4, a, pure(3, 2)...), a); c.Standard != 2 || c.Dimensions() != 2 {
		t.Errorf("the standard is source %d, in %d dimensions", c.Standard, c.Dimensions())
	}
}

func TestSlightEnrichmentsAreNoStandard(t *testing.T) {
	a := mat.NewDense(5, 4, nil)
	a.Apply(func(n, k int, _ float64) float64 { return 10 + separate.Identity(5).At(n, k) }, a)
	if c := wantProfiles(t, request(6, a, pure(4, 3)...), a); c.Standard >= 0 {
		t.Errorf("source %d was taken for a standard", c.Standard)
	}
}

func TestBlendsOfMaterialsThatShareEveryPeak(t *testing.T) {
	a := mat.NewDense(6, 3, []float64{1, 0, 0, 0, 1, 0, 0, 0, 1, 0.5, 0.5, 0, 0.2, 0.3, 0.5, 0.4, 0.1, 0.5})
	c, err := Blends(request(5, a, slices.Collect(slices.Chunk(randomAmounts(5, 40, 3).RawMatrix().Data, 3))...), nil)
	if err != nil || c.Sources() != 3 || testkit.WorstAngle(a, c.A) > 0.02 {
		t.Errorf("got %v\n%.3f", err, mat.Formatted(c.A))
	}
}

func TestAllFeaturesSettleATie(t *testing.T) {
	a := randomAmounts(1, 8, 3)
	e := request(1, a, pure(3, 3)...).Evidence
	blended := mat.DenseCopyOf(a)
	blended.SetCol(0, floats.AddScaledTo(make([]float64, 8), mat.Col(nil, 0, a), -2, mat.Col(nil, 1, a)))
	c := Choice{Fit: e.Fit(blended), rival: e.Fit(mat.DenseCopyOf(a))}
	if c.refine(e.Features); testkit.WorstAngle(a, c.Refined.A) > 0.02 || testkit.WorstAngle(a, c.A) > 0.02 {
		t.Errorf("got\n%.3f", mat.Formatted(c.Refined.A))
	}
}

func TestCountGoesOnWhileFeaturesAreUnexplained(t *testing.T) {
	a := randomAmounts(1, 12, 8)
	e := request(1, a, pure(8, 2)...).Evidence
	for sources, want := range map[int]bool{4: true, 8: false} {
		last := e.Fit(mat.DenseCopyOf(a.Slice(0, 12, 0, sources)))
		first := e.Fit(mat.DenseCopyOf(a.Slice(0, 12, 0, 1)))
		first.Cost = math.Inf(-1) // as if the score had not fallen since
		if got := promising(append(slices.Repeat([]*profile.Fit{first}, sources-1), last)); got != want {
			t.Errorf("with %d of 8 sources, promising is %t", sources, got)
		}
	}
}

// The features that are trusted to count hold the third profile only in a blend with the first.
func TestAProfileThatTurnsOutImpossibleIsDropped(t *testing.T) {
	a := randomAmounts(1, 10, 3)
	a.SetCol(2, []float64{1, -1, 1, -1, 1, -1, 1, -1, 1, 0})
	blend, alone := []float64{1, 0, 0.5}, []float64{0, 0, 1}
	r := request(1, a, slices.Concat(pure(3, 1)[:2], pure(3, 1)[:2], [][]float64{blend, blend, alone, alone, alone})...)
	for j := 6; j < len(r.Features); j++ {
		r.Features[j].Misfit = 0.06
	}
	r.Possible = func(fit *profile.Fit, k int) bool { return mat.Sum(fit.A.ColView(k)) > 1 }
	c, err := Choose(t.Context(), r)
	if err != nil || c.Sources() != 2 {
		t.Errorf("got %v\n%.3f", err, mat.Formatted(c.A))
	}
}

// As a source fades, it becomes infirm before it is lost.
func TestASourceThatBarelyEarnsItsPlaceIsInfirm(t *testing.T) {
	a, infirm := randomAmounts(1, 10, 3), 0
	for size := 1.0; size > noise; size *= 0.9 {
		amounts := slices.Concat(slices.Repeat([][]float64{{1, 0, 0}, {0, 1, 0}}, 4), slices.Repeat([][]float64{{0, 0, size}}, 3))
		r := request(1, a, amounts...)
		c, err := Choose(t.Context(), r)
		if err != nil {
			t.Fatal(err)
		}
		c = c.Settle(r)
		if infirm += len(c.Infirm); c.Infirm != nil && (size > 30*noise || c.Sources() != 3) {
			t.Errorf("at a size of %.3f, sources %v of %d are infirm", size, c.Infirm, c.Sources())
		}
	}
	if infirm == 0 {
		t.Error("the source was never infirm")
	}
}

func TestAMinorCompoundIsBorneOutByAreasThatAreNotTrusted(t *testing.T) {
	a := randomAmounts(1, 10, 3)
	r := request(1, a, slices.Concat(slices.Repeat([][]float64{{1, 0, 0}, {0, 1, 0}}, 6), slices.Repeat([][]float64{{0, 0, 1}}, 4))...)
	minor := r.Features[12:]
	minor[0].Kind, minor[1].Kind, minor[2].Kind = profile.Crest, profile.Crest, profile.Crest
	minor[3].Misfit = 0.1 // Its only area lies beside a tall peak.
	wantProfiles(t, r, a)
}

// Two reactants keep their total, and one line is constant.
func TestAStandardNeedsAMixtureToSpare(t *testing.T) {
	for mixtures, want := range map[int]int{3: 2, 6: 3} {
		a := mat.NewDense(mixtures, 3, nil)
		for n := range mixtures {
			left := math.Exp(-2 * float64(n) / float64(mixtures))
			a.SetRow(n, []float64{left, 1 - left, 0.5})
		}
		if c, err := Choose(t.Context(), request(1, a, pure(3, 4)...)); err != nil || c.Sources() != want {
			t.Errorf("%d mixtures give %d sources (%v), want %d", mixtures, c.Sources(), err, want)
		}
	}
}

// Five relatives overlap in a different ratio in each place, so the groups leave much. Line shapes put every area 3 % off.
func TestAreasThatAreAllALittleOffMakeNoCrowd(t *testing.T) {
	a, rng := randomAmounts(2, 12, 6), testkit.Random(2)
	amounts := slices.Repeat([][]float64{{1, 0, 0, 0, 0, 0}}, 30)
	for range 100 {
		amounts = append(amounts, testkit.Fill(1, 6, func() float64 { return math.Pow(rng.Float64(), 3) }).RawRowView(0))
	}
	r := request(2, a, amounts...)
	for j, f := range r.Features {
		for n := range f.Y {
			f.Y[n] *= 1 + 0.03*rng.NormFloat64()
		}
		r.Features[j].Size, r.Features[j].Share = floats.Norm(f.Y, 2), 1/float64(len(amounts))
	}
	fit := r.Fit(mat.DenseCopyOf(a))
	if c := (Choice{Fit: fit, Refined: fit, Standard: -1}).Settle(r); c.Crowded {
		t.Errorf("the true profiles were replaced by %d groups", c.Sources()-1)
	}
}

// Only so many features are used, and those of the minor compound are the least precise.
func TestAMinorCompoundIsFoundAmongHundredsOfTallPeaks(t *testing.T) {
	a := randomAmounts(1, 10, 3)
	wantProfiles(t, request(1, a, slices.Concat(slices.Repeat([][]float64{{1, 0, 0}, {0, 1, 0}}, 100), slices.Repeat([][]float64{{0, 0, 0.2}}, 4))...), a)
}
