package bss_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/bss/internal/separate/nnls"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
	"github.com/nmrbss/nmrbss/data"
)

var (
	knownSeeds = flag.Int("known.seeds", 0, "problems for each row of the table in docs/quantify.md")
	knownFirst = flag.Int("known.first", 1000, "the first of their seeds")
)

// crowdedMixture simulates one mixture of made-up compounds, with most multiplets between 0.8 and 4.2 ppm.
func crowdedMixture(rng *rand.Rand, compounds int) data.Experiment {
	e := data.Experiment{Axis: bss.PPMAxis(8, 0, 16384), LineWidth: 1.5, SNR: 2000, Seed: rng.Uint64()}
	for k := range compounds {
		c := data.Compound{Name: fmt.Sprint("c", k+1)}
		for range 3 + rng.IntN(6) {
			m := data.Multiplet{PPM: 0.8 + 3.4*rng.Float64(), Nuclei: float64(1 + rng.IntN(3)), Carbon: 15 + 120*rng.Float64()}
			if rng.IntN(4) == 0 {
				m.PPM += 3.4
			}
			for range rng.IntN(4) {
				m.Couplings = append(m.Couplings, 1+12*rng.Float64())
			}
			c.Multiplets = append(c.Multiplets, m)
		}
		e.Compounds = append(e.Compounds, c)
	}
	e.Concentrations = testkit.Fill(1, compounds, func() float64 { return 0.1 + 0.9*rng.Float64() })
	return e
}

// knownCase is a kind of simulated problem. The last few compounds are impurities.
type knownCase struct {
	name       string
	impurities int
	spoil      func(e *data.Experiment)
	strays     int // known spectra with a singlet that the mixture lacks
	smear      int // points over which bad shimming draws each line out to one side
}

func withShifts(hz float64) func(*data.Experiment) {
	return func(e *data.Experiment) { e.Shift, e.WidthSpread, e.AreaSpread = hz, 0.3, 0.01 }
}

func withEveryFault(e *data.Experiment) {
	withShifts(6)(e)
	e.Phase, e.Baseline, e.AreaSpread = 2, 0.01, 0.03
}

var knownCases = []knownCase{
	{name: "clean", spoil: func(*data.Experiment) {}},
	{name: "noisy", spoil: func(e *data.Experiment) { withShifts(2)(e); e.SNR = 50 }},
	{name: "shifted", spoil: withShifts(2)},
	{name: "far", spoil: withShifts(12)},
	{name: "shimming", spoil: withShifts(6), smear: 24},
	{name: "faults", spoil: withEveryFault},
	{name: "impure", impurities: 2, spoil: withEveryFault},
	{name: "strays", strays: 3, spoil: withShifts(6)},
	{name: "minor", spoil: func(e *data.Experiment) {
		withShifts(4)(e)
		e.SNR = 20000
		e.Concentrations.(*mat.Dense).Set(0, 0, 0.01)
		e.Concentrations.(*mat.Dense).Set(0, 1, 0)
	}},
	{name: "terpenes", spoil: func(e *data.Experiment) {
		withShifts(6)(e)
		e.Compounds, e.Concentrations = data.TerpeneExperiment().Compounds, e.Concentrations.(*mat.Dense).Slice(0, 1, 0, 4)
	}},
}

// knownScore holds relative errors, of the fit and of plain least squares.
type knownScore struct {
	errors, plain, margins   []float64
	covered, entries, warned int
}

func (c knownCase) score(t testing.TB, first, problems int) (s knownScore) {
	t.Helper()
	for seed := first; seed < first+problems; seed++ {
		e := crowdedMixture(testkit.Random(uint64(seed)), 6+c.impurities)
		c.spoil(&e)
		mixtures, truth := e.Simulate()
		mixtures = smeared(mixtures, c.smear)
		for k := range c.strays {
			stray := data.Multiplet{PPM: 4.7 - 1.3*float64(k), Nuclei: 2 + 3*float64(k)}
			e.Compounds[k].Multiplets = append(e.Compounds[k].Multiplets, stray)
			_, truth = e.Simulate()
		}
		given := len(e.Compounds) - c.impurities
		pure := firstSpectra(truth.Sources, given)
		r := mixtures.Unmix(bss.KnownSpectra(pure))
		if err := r.Err(); err != nil {
			t.Fatal(err)
		}
		s.warned += min(len(r.Warnings()), 1)
		found := r.Concentrations().Matrix()
		plain := nnls.Solve(mat.DenseCopyOf(pure.Matrix().T()), mixtures.Matrix().RawRowView(0))
		for k := range given {
			want, margin := e.Concentrations.At(0, k), marginsOf(r).At(0, k)
			miss := math.Abs(found.At(0, k) - want)
			if s.entries++; miss <= margin {
				s.covered++
			}
			if want > 0 {
				s.errors, s.plain = append(s.errors, miss/want), append(s.plain, math.Abs(plain[k]-want)/want)
				s.margins = append(s.margins, margin/want)
			}
		}
	}
	for _, values := range [][]float64{s.errors, s.plain, s.margins} {
		slices.Sort(values)
	}
	return s
}

// smeared convolves one spectrum with a ramp of unit area.
func smeared(d *bss.Dataset, points int) *bss.Dataset {
	if points == 0 {
		return d
	}
	sharp := d.Matrix().RawRowView(0)
	wide := make([]float64, len(sharp))
	for i := range wide {
		for j := range points {
			wide[i] += 2 * float64(j+1) / float64(points*(points+1)) * sharp[min(max(i+j-2*points/3, 0), len(sharp)-1)]
		}
	}
	return bss.FromMatrix(mat.NewDense(1, len(wide), wide), d.Axes()...)
}

func firstSpectra(d *bss.Dataset, n int) *bss.Dataset {
	all := d.Matrix()
	return bss.FromMatrix(all.Slice(0, n, 0, all.RawMatrix().Cols), d.Axes()...).WithNames(d.Names()[:n]...)
}

func percentile(sorted []float64, p int) float64 { return 100 * sorted[(len(sorted)-1)*p/100] }

func TestKnownSweep(t *testing.T) {
	if *knownSeeds == 0 {
		t.Skip("give -known.seeds to measure the table")
	}
	for _, c := range knownCases {
		t.Run(c.name, func(t *testing.T) {
			s := c.score(t, *knownFirst, *knownSeeds)
			coverage := 100 * float64(s.covered) / float64(s.entries)
			t.Logf("%-8s error: median %.2f %%, 95th %.1f %%, worst %.0f %%; NNLS median %.2f %%; margin %.1f %%; coverage %.1f %%; %d warned", c.name,
				percentile(s.errors, 50), percentile(s.errors, 95), percentile(s.errors, 100), percentile(s.plain, 50), percentile(s.margins, 50), coverage, s.warned)
			if coverage < 88 {
				t.Error("the intervals cover under 88 %")
			}
		})
	}
}
