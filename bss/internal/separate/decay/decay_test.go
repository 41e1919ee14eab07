package decay

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/finding"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/pipeline"
	"github.com/nmrbss/nmrbss/bss/internal/separate/told"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// simulate returns a series whose tallest peaks are about 1, with its true factors.
func simulate(seed uint64, series Series, sigma float64, curves ...Curve) (p separate.Problem, a, s *mat.Dense) {
	const points = 1500
	rng := testkit.Random(seed)
	a, s = mat.NewDense(len(series.Settings), len(curves), nil), testkit.Peaks(rng, len(curves), points, 6, 3)
	a.Apply(func(n, k int, _ float64) float64 {
		fall := math.Exp(-curves[k].Rate * series.Settings[n])
		if series.Recovery {
			return 1 - curves[k].Inversion*fall
		}
		return fall
	}, a)
	return separate.Problem{X: testkit.Mix(rng, a, s, sigma), Shape: []int{points}, Noise: max(sigma, 1e-10)}, a, s
}

// Fit is a separation with the curve of each source.
type Fit struct {
	separate.Solution
	Curves []Curve
}

func (f Fit) warnings() []finding.Finding {
	return slices.DeleteFunc(slices.Clone(f.Findings), func(f finding.Finding) bool { return !f.IsWarning() })
}

// Solve runs the pipeline with the model of a series.
func Solve(ctx context.Context, p separate.Problem, series Series) (Fit, error) {
	model := &Model{Series: series, Diffusion: !series.Recovery}
	found, err := pipeline.Solve(ctx, pipeline.Problem{
		Problem: p, Axes: []spectrum.Axis{{Values: spectrum.Linear(10, 0, p.Shape[0]), Unit: spectrum.PPM}},
		Knowledge: told.Knowledge{Model: model, Runs: [][]int{separate.RisingOrder(series.Settings)}, RunNames: []string{""}},
	})
	return Fit{found.Solution, model.Curves}, err
}

func falling(rates ...float64) (curves []Curve) {
	for _, rate := range rates {
		curves = append(curves, Curve{Rate: rate})
	}
	return curves
}

func even(n int, last float64) Series { return Series{Settings: spectrum.Linear(0, last, n)} }

func byRate(curves []Curve) []Curve {
	return slices.SortedFunc(slices.Values(curves), func(a, b Curve) int { return cmp.Compare(a.Rate, b.Rate) })
}

func wantRates(t *testing.T, name string, fit Fit, err error, want []Curve, tolerance float64) {
	t.Helper()
	if err != nil || !slices.EqualFunc(byRate(fit.Curves), byRate(want), func(a, b Curve) bool {
		return math.Abs(a.Rate/b.Rate-1) < tolerance && math.Abs(a.Inversion-b.Inversion) < tolerance
	}) {
		t.Errorf("%s: got %v, %v; want %v", name, fit.Curves, err, want)
	}
}

func TestSolveCountsAndMeasures(t *testing.T) {
	recovery := Series{Settings: []float64{10, 5, 4, 3, 2, 1, 0.5, 0.25, 0.1, 0}, Recovery: true}
	for name, c := range map[string]struct {
		series           Series
		curves           []Curve
		sigma, tolerance float64
	}{
		"one":        {even(8, 1), falling(3), 5e-3, 0.01},
		"close":      {even(16, 0.6), falling(2.9, 5.2, 5.7), 5e-5, 0.005},
		"four":       {even(24, 1), falling(0.7, 2, 6, 20), 1e-4, 0.002},
		"no noise":   {even(12, 1e10), falling(2e-10, 3e-10), 0, 1e-4},
		"three rows": {even(3, 1), falling(2), 1e-3, 0.01},
		"inversion":  {recovery, []Curve{{Rate: 0.4, Inversion: 1.9}, {Rate: 1.5, Inversion: 1.8}}, 1e-3, 0.01},
		"saturation": {recovery, []Curve{{Rate: 0.4, Inversion: 1}, {Rate: 1.5, Inversion: 1}}, 1e-3, 0.01},
	} {
		p, _, s := simulate(1, c.series, c.sigma, c.curves...)
		fit, err := Solve(t.Context(), p, c.series)
		wantRates(t, name, fit, err, c.curves, c.tolerance)
		if err == nil && (testkit.WorstAngle(s.T(), fit.S.T()) > 0.06 || len(fit.warnings()) > 0 || Recovers(p.X, c.series.Settings) != c.series.Recovery) {
			t.Errorf("%s: the spectra are %g rad off, with warnings %v", name, testkit.WorstAngle(s.T(), fit.S.T()), fit.warnings())
		}
	}
}

var coverageSeeds = flag.Uint64("seeds", 8, "simulations for each case of TestErrorsCoverTheTruth")

// TestErrorsCoverTheTruth logs the figures of docs/decay.md when run with -v -seeds 40.
func TestErrorsCoverTheTruth(t *testing.T) {
	seeds := *coverageSeeds
	for name, c := range map[string]struct {
		curves      []Curve
		sigma, gain float64
	}{
		"noise":          {falling(2, 6), 3e-3, 0},
		"close rates":    {falling(2.9, 5.2, 5.7), 5e-5, 0},
		"gain off by 1%": {falling(2, 6), 1e-4, 0.01},
	} {
		var covered, inside, squares float64
		series := even(16, 0.6)
		for seed := range seeds {
			p, a, _ := simulate(seed, series, c.sigma, c.curves...)
			rng := testkit.Random(seed + 1000)
			for n := range series.Settings {
				floats.Scale(1+c.gain*rng.NormFloat64(), p.X.RawRowView(n))
			}
			fit, err := Solve(t.Context(), p, series)
			if err != nil || len(fit.Curves) != len(c.curves) {
				t.Fatalf("%s, seed %d: %v, %v", name, seed, fit.Curves, err)
			}
			for k, curve := range byRate(fit.Curves) {
				z, column := (curve.Rate-c.curves[k].Rate)/curve.RateError, slices.Index(fit.Curves, curve)
				if squares += z * z; math.Abs(z) < 2.13 { // Student's t for 16 spectra
					covered++
				}
				if math.Abs(fit.A.At(8, column)-a.At(8, k)) < fit.Margins.At(8, column) {
					inside++
				}
			}
		}
		n := float64(seeds) * float64(len(c.curves))
		t.Logf("%s: %.0f %% covered; the error is %.2f standard errors, rms", name, 100*covered/n, math.Sqrt(squares/n))
		if min(covered, inside)/n < 0.95-0.6/math.Sqrt(float64(seeds)) || squares/n < 0.25 || squares/n > 2 {
			t.Errorf("%s: the intervals hold %g rates and %g concentrations of %g; mean z² is %g", name, covered, inside, n, squares/n)
		}
	}
}

// The spectra of one tube can repeat to better than a part in ten thousand, and the errors must follow them down.
func TestErrorsFallWithTheNoise(t *testing.T) {
	series, curves := even(16, 0.6), falling(2.9, 5.2, 5.7)
	var errors []float64
	for _, sigma := range []float64{1e-4, 2e-5} {
		p, _, _ := simulate(1, series, sigma, curves...)
		fit, err := Solve(t.Context(), p, series)
		wantRates(t, "close rates", fit, err, curves, 0.001)
		errors = append(errors, byRate(fit.Curves)[0].RateError)
	}
	if t.Log(errors); errors[1] > errors[0]/2 {
		t.Errorf("a fifth of the noise takes the error from %.2g only to %.2g", errors[0], errors[1])
	}
}

// No real gradient is log-normal, so in precise spectra a spread for each source fits a little better than one unevenness.
func TestASpreadThatAllSourcesShareIsUnevenness(t *testing.T) {
	series, rates := even(20, 1), []float64{2, 5}
	p, a, s := simulate(0, series, 1e-4, falling(rates...)...)
	a.Apply(func(n, k int, _ float64) (sum float64) {
		for _, z := range spectrum.Linear(0, 0.95, 20) {
			sum += math.Exp(-rates[k]*series.Settings[n]*(1-z*z/4)*(1-z*z/4)) / 20
		}
		return sum
	}, a)
	p.X = testkit.Mix(testkit.Random(1), a, s, p.Noise)
	fit, err := Solve(t.Context(), p, series)
	if err != nil || len(fit.Curves) != len(rates) || slices.ContainsFunc(fit.Curves, func(c Curve) bool { return c.Spread > 0 || c.Unevenness == 0 }) {
		t.Errorf("got %v, %v", fit.Curves, err)
	}
}

func TestMisfitIsNotCountedAsSources(t *testing.T) {
	// A gradient that varies over the sample bends every decay away from an exponential.
	series, rates := even(20, 1), []float64{2, 5}
	p, a, s := simulate(2, series, 1e-5, falling(rates...)...)
	a.Apply(func(n, k int, _ float64) float64 {
		x := rates[k] * series.Settings[n]
		return math.Exp(-x + 0.005*x*x)
	}, a)
	p.X = testkit.Mix(testkit.Random(1), a, s, p.Noise)
	fit, err := Solve(t.Context(), p, series)
	wantRates(t, "bent", fit, err, falling(rates...), 0.05)
}

func TestSignedPeaksStay(t *testing.T) {
	series, curves := even(12, 1), falling(1, 4)
	p, a, s := simulate(3, series, 1e-3, curves...)
	floats.Scale(-1, s.RawRowView(0)[:700])
	p.X = testkit.Mix(testkit.Random(1), a, s, p.Noise)
	fit, err := Solve(t.Context(), p, series)
	wantRates(t, "signed", fit, err, curves, 0.01)
	if angle := testkit.WorstAngle(s.T(), fit.S.T()); angle > 0.02 {
		t.Errorf("the spectra are %g rad off", angle)
	}
}

func TestOrderAndScaleDoNotMatter(t *testing.T) {
	series := even(10, 1)
	p, _, _ := simulate(4, series, 1e-3, falling(2, 3.5)...)
	want, _ := Solve(t.Context(), p, series)
	slices.Reverse(p.X.RawMatrix().Data) // both the spectra and the axis
	slices.Reverse(series.Settings)
	for _, scale := range []float64{1e12, 1e-24} {
		p.X.Scale(scale, p.X)
		p.Noise *= scale
		fit, err := Solve(t.Context(), p, series)
		wantRates(t, "reversed", fit, err, want.Curves, want.Curves[0].RateError/want.Curves[0].Rate/2)
	}
}

func TestDECRA(t *testing.T) {
	series, curves := even(12, 1), falling(1, 3, 7)
	for sigma, tolerance := range map[float64]float64{0: 1e-6, 1e-4: 0.01} {
		p, _, _ := simulate(5, series, sigma, curves...)
		p.Sources = len(curves)
		solution, found, err := DECRA(p, series)
		wantRates(t, "DECRA", Fit{solution, found}, err, curves, tolerance)
	}
	series.Settings[3] *= 1.1
	if err := series.CheckEven(); err == nil || !strings.Contains(err.Error(), "equal steps") {
		t.Errorf("uneven steps: %v", err)
	}
}

func TestTooManySourcesAndCancelling(t *testing.T) {
	series := even(12, 1)
	p, _, _ := simulate(6, series, 1e-3, falling(2)...)
	for p.Sources = 2; p.Sources <= 11; p.Sources += 3 {
		if fit, err := Solve(t.Context(), p, series); err == nil && (p.Sources == 11 || math.IsNaN(mat.Sum(fit.S)+mat.Sum(fit.Margins))) {
			t.Errorf("%d sources: %v", p.Sources, fit.Curves)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	p.Sources = 0
	if _, err := Solve(ctx, p, series); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}

func TestSummits(t *testing.T) {
	if got := summits([]float64{0, 9, 8.5, 10, 1, 5, 5, 0, 2, 0}, []int{10}, 3, 2); !slices.Equal(got, []int{3, 5}) {
		t.Errorf("1D: %v", got)
	}
	if got := summits([]float64{0, 5, 0, 0, 9, 0, 0, 6, 0}, []int{3, 3}, 3, 2); !slices.Equal(got, []int{4}) {
		t.Errorf("2D: %v", got)
	}
}

func TestPurePeaksFixCloseRates(t *testing.T) {
	series, curves := even(16, 0.6), falling(2.9, 5.2, 5.7)
	p, a, _ := simulate(1, series, 5e-5, curves...)
	rng := testkit.Random(1)
	p.X, p.Shape = testkit.Mix(rng, a, testkit.Peaks(rng, 3, 8000, 8, 2), p.Noise), []int{8000}
	fit, err := Solve(t.Context(), p, series)
	wantRates(t, "resolved peaks", fit, err, curves, 3e-4)
}
