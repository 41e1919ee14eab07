package bss

import (
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nmrbss/nmrbss/bss/internal/format/formattest"
	"github.com/nmrbss/nmrbss/bss/internal/process"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// bumps returns a spectrum at 500 MHz for each list of centres: Gaussians of
// height 1 and standard deviation 0.01 ppm.
func bumps(axis Axis, centres ...[]float64) *Dataset {
	x := mat.NewDense(len(centres), len(axis.Values), nil)
	x.Apply(func(i, j int, _ float64) (sum float64) {
		for _, centre := range centres[i] {
			z := (axis.Values[j] - centre) / 0.01
			sum += math.Exp(-z * z / 2)
		}
		return sum
	}, x)
	axis.MHz = 500
	return FromMatrix(x, axis)
}

// everyAxis runs a test on a falling axis, a rising one, and one with a gap.
func everyAxis(t *testing.T, test func(t *testing.T, axis Axis)) {
	gapped := PPMAxis(4, 0, 2001)
	gapped.Values = slices.Delete(gapped.Values, 1100, 1200) // from 1.8 to 1.6 ppm
	for name, axis := range map[string]Axis{"falling": PPMAxis(4, 0, 2001), "rising": PPMAxis(0, 4, 2001), "gapped": gapped} {
		t.Run(name, func(t *testing.T) { test(t, axis) })
	}
}

func wantValues(t *testing.T, got *Dataset, want []float64, tolerance float64) {
	t.Helper()
	if miss := floats.Distance(got.set.Real, want, math.Inf(1)); !(miss <= tolerance) {
		t.Errorf("%q: off by %g", got.History(), miss)
	}
}

func meanCorrelation(d *Dataset) float64 {
	var all []float64
	for i := range d.Len() {
		for j := range i {
			all = append(all, stat.Correlation(d.set.Row(i), d.set.Row(j), nil))
		}
	}
	return stat.Mean(all, nil)
}

func TestResampleKeepsHeightsAndAreas(t *testing.T) {
	everyAxis(t, func(t *testing.T, axis Axis) {
		d := bumps(axis, []float64{1, 3.013})
		fine := processed(t, d, Resample(PPMAxis(0.5, 3.5, 4000)))
		wantValues(t, fine, bumps(fine.Axes()[0], []float64{1, 3.013}).set.Real, 1e-4)
		if len(fine.set.Direct().Runs()) != len(d.set.Direct().Runs()) {
			t.Errorf("the gaps have changed: %s", fine)
		}
		coarse := processed(t, d, Resample(PPMAxis(4, 0, 41))) // most of its points miss the peaks
		if got, want := floats.Sum(coarse.set.Real)*0.1, floats.Sum(d.set.Real)*0.002; math.Abs(got/want-1) > 1e-3 {
			t.Errorf("the area went from %g to %g", want, got)
		}
	})
}

func TestResampleRescuesAxesThatDiffer(t *testing.T) {
	dir := t.TempDir()
	for name, axis := range map[string]Axis{"a.csv": PPMAxis(5, 0, 1500), "b.csv": PPMAxis(0.5, 4, 2000)} {
		if err := bumps(axis, []float64{2}).Save(filepath.Join(dir, name)); err != nil {
			t.Fatal(err)
		}
	}
	failed := Open(filepath.Join(dir, "*.csv"))
	formattest.WantError(t, failed.Err(), "add bss.Resample()")
	formattest.WantError(t, failed.Preprocess(Crop(1, 3), Resample()).Err(), "as the first step")
	d := processed(t, failed, Resample())
	wantValues(t, d, bumps(PPMAxis(4, 0.5, 2000), []float64{2}, []float64{2}).set.Real, 1e-3)
	if !slices.Equal(d.Names(), []string{"a", "b"}) || len(d.Inputs()) != 2 || len(d.History()) != 2 || !strings.Contains(d.String(), "Only the range") {
		t.Errorf("got %q, %q: %s", d.Names(), d.History(), d)
	}
	wantValues(t, processed(t, failed, Resample(PPMAxis(3, 1, 900)), Resample()), bumps(PPMAxis(3, 1, 900), []float64{2}, []float64{2}).set.Real, 1e-3)
}

func TestBucketsHoldTheirPeaks(t *testing.T) {
	everyAxis(t, func(t *testing.T, axis Axis) {
		d := processed(t, bumps(axis, []float64{1.1, 3}), Bucket(0.2)) // the second lies on an edge
		area, want := 5*math.Sqrt(2*math.Pi), make([]float64, d.set.Points())
		for j, centre := range d.set.Direct().Values {
			want[j] = area * map[float64]float64{11: 1, 29: 0.5, 31: 0.5}[math.Round(10*centre)]
		}
		if wantValues(t, d, want, 1e-9); floats.Sum(want) != 2*area {
			t.Errorf("the buckets lie at %v", d.set.Direct().Values)
		}
	})
	plane := FromMatrix(testkit.Fill(2, 100*60, func() float64 { return 1 }), PPMAxis(99.5, 0.5, 100), PPMAxis(0.05, 5.95, 60))
	wantValues(t, processed(t, plane, BucketF1(20), Bucket(1.5)), slices.Repeat([]float64{20 * 15}, 2*5*4), 1e-9)
}

func TestSmoothAddsItsWidth(t *testing.T) {
	everyAxis(t, func(t *testing.T, axis Axis) {
		want := make([]float64, len(axis.Values))
		for j, ppm := range axis.Values { // twice the variance
			z := (ppm - 3) / 0.01
			want[j] = math.Exp(-z*z/4) / math.Sqrt2
		}
		wantValues(t, processed(t, bumps(axis, []float64{3}), Smooth(5*math.Sqrt(8*math.Ln2))), want, 1e-3)
	})
}

func TestStepsKeepSigmaTrue(t *testing.T) {
	noise := processed(t, ringing(16384, 0, make([]complex128, 4)))
	for name, d := range map[string]*Dataset{
		"white":      processed(t, noise, FourierTransform()),
		"correlated": processed(t, noise, ApodizeExponential(0.1), ZeroFill(2), FourierTransform()),
	} {
		d = processed(t, d, NoiseLevel(stat.StdDev(d.set.Real, nil)))
		for _, step := range []Step{Bucket(0.02), Smooth(1), Resample(PPMAxis(1, 9, 3000)), Resample(PPMAxis(4, 5, 9000)), CorrectBaseline(), Phase(40, 9), Align()} {
			after := processed(t, d, step)
			if ratio := after.Noise() / stat.StdDev(after.set.Real, nil); math.Abs(ratio-1) > 0.15 {
				t.Errorf("%s noise, %s: σ is %.2f times the truth", name, step, ratio)
			}
		}
	}
}

func TestReferenceMovesEachSpectrum(t *testing.T) {
	everyAxis(t, func(t *testing.T, axis Axis) {
		d := processed(t, bumps(axis, []float64{0.5307, 3.0307}, []float64{0.5, 3}, []float64{0.4811, 2.9811}), Reference(0.4, 0.6, 0))
		peaks := []float64{0, 2.5}
		wantValues(t, d, bumps(d.Axes()[0], peaks, peaks, peaks).set.Real, 1e-3)
	})
	plane := mat.NewDense(1, 25, nil)
	plane.Set(0, 1*5+3, 1)
	d := processed(t, FromMatrix(plane, PPMAxis(40, 0, 5), PPMAxis(4, 0, 5)), NoiseLevel(0.01), ReferenceF1(0, 40, 77), Reference(0, 4, 7.26))
	if f1, f2 := d.Axes()[0].Values[1], d.Axes()[1].Values[3]; f1 != 77 || math.Abs(f2-7.26) > 1e-12 {
		t.Errorf("the peak is at %g, %g", f1, f2)
	}
}

func TestAlignUndoesSeparateShifts(t *testing.T) {
	everyAxis(t, func(t *testing.T, axis Axis) {
		d := bumps(axis, []float64{1, 1.04, 3}, []float64{1.02, 1.06, 2.98}, []float64{0.984, 1.024, 3.014})
		floats.Scale(-1, d.set.Row(2)) // as in inversion recovery
		d = processed(t, d, NoiseLevel(1e-3))
		all := processed(t, d, Align())
		inverted := floats.ScaleTo(make([]float64, len(axis.Values)), -1, all.set.Row(0))
		wantValues(t, all, slices.Concat(all.set.Row(0), all.set.Row(0), inverted), 1e-6)
		one := processed(t, d, AlignWithin(0.05, [2]float64{3.3, 1.3}))
		wantValues(t, processed(t, one, Crop(0, 1.29)), processed(t, d, Crop(0, 1.29)).set.Real, 0)
		if window := processed(t, one, Crop(2, 4)).set; floats.Distance(window.Row(0), window.Row(1), 1) > 1e-6 {
			t.Error("the given interval is not aligned")
		}
		held := processed(t, d, AlignWithin(0.004), Crop(2, 4)).set
		for i, was := range []float64{3, 2.98, 3.014} {
			if now, _, _ := process.TallestPeak(held, i, 0); math.Abs(now-was) > 0.00401 {
				t.Errorf("a peak went from %g to %g", was, now)
			}
		}
		if figure := d.PlotSteps(Align()).Zoom(0.9, 1.2); len(figure.Plots()) != 2 {
			t.Error(figure)
		}
	})
}

func TestAlignWine(t *testing.T) {
	raw := Open(testkit.Shared(t, "data/wine/mixtures.csv"))
	aligned, worst := processed(t, raw, Align()), 0.0
	for i := range raw.Len() {
		worst = max(worst, math.Abs(floats.Sum(aligned.set.Row(i))/floats.Sum(raw.set.Row(i))-1))
	}
	after := meanCorrelation(aligned)
	if t.Logf("correlation %.3f to %.3f, areas within %.2f %%", meanCorrelation(raw), after, 100*worst); after < 0.95 || worst > 0.01 {
		t.Fail()
	}
}

func TestNormalisationsUndoDilution(t *testing.T) {
	common := []float64{0.5, 1, 1.5, 2, 2.5}
	d := bumps(PPMAxis(4, 0, 2001), common, common, append(slices.Repeat([]float64{3}, 20), common...))
	d.scaleRows([]float64{1, 3, 0.2})
	for _, step := range []Step{NormalizePQN(), NormalizeToStandard(0.4, 0.6)} {
		got := processed(t, d, NoiseLevel(1e-4), step, Crop(0, 2.7))
		wantValues(t, got, slices.Repeat(got.set.Row(0), 3), 1e-9*floats.Max(got.set.Real))
	}
}

func TestCorrectGainAndSelect(t *testing.T) {
	d := processed(t, FromMatrix(mat.NewDense(3, 2, []float64{32, 64, 4, 8, 1, 1})), NoiseLevel(1))
	d.set.Records = []spectrum.Record{{Name: "a", Gain: 4, Scans: 8}, {Name: "b", Gain: 2, Scans: 2}, {Name: "c"}}
	d.warnings = []string{"Add bss.CorrectGain().", "another"}
	formattest.WantError(t, d.Preprocess(CorrectGain()).Err(), `"c" gives no receiver gain`)
	got := processed(t, d, Omit("c"), CorrectGain(), CorrectGain(), Select("b", "a"))
	wantValues(t, got, []float64{1, 2, 1, 2}, 0)
	if !slices.Equal(got.Names(), []string{"b", "a"}) || !slices.Equal(got.Warnings(), []string{"another"}) || len(d.warnings) != 2 || d.set.Records[0].Gain != 4 {
		t.Errorf("got %q and %q, from %v", got.Names(), got.Warnings(), d.set.Records)
	}
}

func TestAttenuateDiagonal(t *testing.T) {
	ones := FromMatrix(testkit.Fill(1, 8, func() float64 { return 1 }), Axis{Values: []float64{3, 0}}, Axis{Values: []float64{0, 1, 1.5, 3}})
	wantValues(t, processed(t, ones, AttenuateDiagonal(1, 0.2)), []float64{1, 1, 0.6, 0.2, 0.2, 0.2, 0.6, 1}, 1e-12)
}

func TestStepsExplainThemselves(t *testing.T) {
	line, fids := bumps(PPMAxis(4, 0, 401), []float64{1}, []float64{1}), ringing(64, 0, []complex128{1}, 5)
	raw2D := fids.WithAxes(Axis{Values: []float64{0, 1}}, Axis{Values: spectrum.Linear(0, 1, 32), Unit: Seconds})
	for want, d := range map[string]*Dataset{
		"raw 2D data":                raw2D.Preprocess(FourierTransform()),
		"spectra already":            line.Preprocess(ZeroFill(2)),
		"not a number of points":     fids.Preprocess(ZeroFill(65536)),
		"put bss.FourierTransform()": fids.Preprocess(Crop(1, 2)),
		"no imaginary part":          line.Preprocess(AutoPhase()),
		"no peak stands out":         ringing(512, 0, []complex128{0}).Preprocess(FourierTransform(), AutoPhase()),
		"no peak above 5σ":           line.Preprocess(NoiseLevel(0.01), Reference(2, 3, 0)),
		"tallest at the edge":        line.Preprocess(NoiseLevel(0.01), Reference(0.5, 0.995, 0)),
		"off the axis":               line.Preprocess(Resample(PPMAxis(5, 0, 9))),
		"overlaps":                   line.Preprocess(AlignWithin(0.1, [2]float64{1, 2}, [2]float64{3, 1.5})),
		`choose from "mix1", "mix2"`: line.Preprocess(Select("mix3")),
		"no diagonal":                line.Preprocess(AttenuateDiagonal(0.1, 0)),
	} {
		formattest.WantError(t, d.Err(), want)
	}
}

// Every step, with wild arguments on odd data, fails in its own words or gives
// sound spectra, and leaves its input alone.
func TestStepsSurviveAnything(t *testing.T) {
	rng := testkit.Random(7)
	number := func() float64 {
		return []float64{0, -1, 1e-300, 1e300, math.NaN(), math.Inf(1), 0.05, 0.3, 1, 2, 4, 9}[rng.IntN(12)]
	}
	for range 300 {
		var axes []Axis
		points, scale := 1, []float64{0, 1e-12, 1, 1e12}[rng.IntN(4)]
		for range 1 + rng.IntN(4)/3 {
			axis := PPMAxis(0, 5, []int{1, 2, 3, 9, 70, 300}[rng.IntN(6-len(axes)*2)])
			axis.MHz, axis.Unit = 100, []Unit{PPM, PPM, PPM, Seconds}[rng.IntN(4)]
			switch n := len(axis.Values); rng.IntN(5) {
			case 0:
				slices.Reverse(axis.Values)
			case 1:
				axis.Values = slices.DeleteFunc(axis.Values, func(v float64) bool { return v > 0 && rng.IntN(2) == 0 })
			case 2:
				axis.Values[rng.IntN(n)] = 2
			}
			axes, points = append(axes, axis), points*len(axis.Values)
		}
		d := FromMatrix(testkit.Fill(1+rng.IntN(3), points, func() float64 { return scale * math.Pow(rng.ExpFloat64(), 6) }), axes...)
		d.set.Imag = floats.ScaleTo(make([]float64, len(d.set.Real)), -0.5, d.set.Real)
		before, axesBefore := d.ComplexMatrix(), d.Axes()
		for _, step := range []Step{
			FourierTransform(), ZeroFill(rng.IntN(4)), ApodizeExponential(number()), ApodizeGaussian(number()), ApodizeCosine(), Phase(number(), number()),
			AutoPhase(), AutoPhaseTogether(), Magnitude(), CorrectBaseline(), CorrectBaselineOver(number()), Reference(0, number(), number()),
			ReferenceF1(0, 5, number()), Resample(PPMAxis(number(), number(), rng.IntN(50))), Bucket(number()), BucketF1(number()), Smooth(10 * number()),
			NormalizePQN(), NormalizeToStandard(number(), number()), AttenuateDiagonal(number(), number()), Align(), AlignWithin(number()),
			AlignWithin(number(), [2]float64{number(), number()}),
		} {
			got := d.Preprocess(step)
			if text := got.String(); strings.Contains(text, "internal fault") || strings.Contains(text, "are not finite") || !isFinite(got.Noise()) {
				t.Errorf("%s on %s: σ %g, %s", step, d, got.Noise(), text)
			}
		}
		if !mat.CEqual(before, d.ComplexMatrix()) || !reflect.DeepEqual(axesBefore, d.Axes()) {
			t.Fatalf("a step altered %s", d)
		}
	}
}
