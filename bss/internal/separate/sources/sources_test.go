package sources

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/condition"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/feature"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// correctedLines draws lines with those faults, and corrects them.
func correctedLines(t *testing.T, amounts *mat.Dense, faults func(mixture, line int) testkit.Fault) *condition.Spectra {
	t.Helper()
	x := dsp.Stack{Dense: testkit.DrawLines(amounts, faults), Shape: []int{testkit.LinePoints}}
	s, err := condition.Correct(t.Context(), condition.Input{Stack: x, Measured: slices.Repeat([]bool{true}, x.Points()), Noise: testkit.LineNoise, Constant: slices.Repeat([]float64{1}, x.Len())})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestMultipletsMoveOnTheirOwn(t *testing.T) {
	rng := testkit.Random(2)
	shifts := testkit.Fill(6, 8, func() float64 { return 2 * testkit.HalfWidth * rng.NormFloat64() })
	s := correctedLines(t, testkit.SixAmounts, func(n, line int) testkit.Fault { return testkit.Fault{Shift: shifts.At(n, line)} })
	movement := feature.Measure(s).Movement
	found, err := Fit(t.Context(), s, Request{A: testkit.SixAmounts, Dimensions: 2, Gain: 0.01, Movement: movement})
	if err != nil || len(found.Multiplets) != 8 || found.Misfit() > 0.02 {
		t.Fatalf("%v, or %d multiplets that leave %g", err, len(found.Multiplets), found.Misfit())
	}
	for _, m := range found.Multiplets {
		line := slices.IndexFunc(testkit.LineCentres[m.Source], func(centre float64) bool { return math.Abs(centre-m.Centre[0]) < 20 })
		for n, h := range s.LineShapes {
			if got, want := m.Centre[0]+m.Shifts.At(n, 0)+h.Shift(), testkit.LineCentres[m.Source][line]+shifts.At(n, 4*m.Source+line); math.Abs(got-want) > 0.3 {
				t.Errorf("mixture %d has a line at %.1f, want %.1f", n, got, want)
			}
		}
	}
}

func TestMultipletsArePlacedInMixturesBeyondTheTraining(t *testing.T) {
	a, rng := testkit.ManyAmounts(70), testkit.Random(3)
	shifts := testkit.Fill(70, 8, func() float64 { return testkit.HalfWidth * rng.NormFloat64() })
	s := correctedLines(t, a, func(n, line int) testkit.Fault { return testkit.Fault{Shift: shifts.At(n, line)} })
	movement := feature.Measure(s).Movement
	training := NewTraining(s, a)
	learnt, err := Fit(t.Context(), training.Spectra, Request{A: training.Pick(a), Dimensions: 2, Movement: movement})
	if err != nil {
		t.Fatal(err)
	}
	found, err := training.Extend(learnt, a)
	if err != nil || training.Whole() || len(found.Multiplets) != 8 {
		t.Fatal(err, len(found.Multiplets))
	}
	for _, m := range found.Multiplets {
		line := slices.IndexFunc(slices.Concat(testkit.LineCentres...), func(centre float64) bool { return math.Abs(centre-m.Centre[0]) < 2*testkit.HalfWidth })
		misses := mat.Col(nil, line, shifts)
		for n, h := range s.LineShapes {
			misses[n] -= m.Shifts.At(n, 0) + h.Shift()
		}
		if spread := floats.Max(misses) - floats.Min(misses); spread > testkit.HalfWidth/5 {
			t.Errorf("the shifts of line %d are off by %g points from one mixture to another", line, spread)
		}
	}
	if left := mat.Max(found.Residual().Dense); left > 0.03 {
		t.Errorf("the model leaves %g of lines about 1 tall", left)
	}
}

func TestWideningPointsAtABlend(t *testing.T) {
	s := correctedLines(t, testkit.SixAmounts, testkit.Faultless)
	movement := feature.Measure(s).Movement
	narrow := mat.DenseCopyOf(testkit.SixAmounts)
	narrow.SetCol(0, floats.AddScaledTo(make([]float64, 6), mat.Col(nil, 0, testkit.SixAmounts), 0.2, mat.Col(nil, 1, testkit.SixAmounts)))
	s.Still = true // so that no multiplet takes up the misfit
	found, err := Fit(t.Context(), s, Request{A: narrow, Dimensions: 2, Gain: 0.01, Movement: movement})
	if err != nil {
		t.Fatal(err)
	}
	if push, called := found.Widening(); !called || push.Source != 0 || push.Other != 1 {
		t.Errorf("got %+v", push)
	}
}

func TestUnmovedFeaturesLieOnTheProfiles(t *testing.T) {
	rng := testkit.Random(2)
	shifts := testkit.Fill(6, 8, func() float64 { return testkit.HalfWidth * rng.NormFloat64() })
	s := correctedLines(t, testkit.SixAmounts, func(n, line int) testkit.Fault { return testkit.Fault{Shift: shifts.At(n, line)} })
	typical := func(e profile.Evidence) float64 {
		var sines []float64
		first, second := profile.NewFeature(mat.Col(nil, 0, testkit.SixAmounts)), profile.NewFeature(mat.Col(nil, 1, testkit.SixAmounts))
		for _, f := range e.Features {
			if f.Resolved && f.Kind == profile.Crest {
				sines = append(sines, min(profile.Sine(&f, &first), profile.Sine(&f, &second)))
			}
		}
		return dsp.Cleanest(sines)
	}
	features := feature.Measure(s)
	movement := features.Movement
	moved, before := typical(features.Evidence), mat.DenseCopyOf(s)
	found, err := Fit(t.Context(), s, Request{A: testkit.SixAmounts, Dimensions: 2, Gain: 0.01, Movement: movement})
	if err != nil {
		t.Fatal(err)
	}
	if unmoved := typical(found.Unmoved()); !(0 < unmoved && unmoved < moved/10) {
		t.Errorf("crests lie %g from the profiles, and unmoved %g", moved, unmoved)
	}
	if !mat.EqualApprox(s, before, 1e-12) {
		t.Error("the spectra have changed")
	}
}

// gaussians returns a model of two sources that each have the Gaussian lines at some places, and one mixture each.
func gaussians(deviation float64, places ...[]float64) *Model {
	s := dsp.NewStack(2, []int{200})
	s.Apply(func(k, j int, sum float64) float64 {
		for _, place := range places[k] {
			sum += math.Exp(-math.Pow((float64(j)-place)/deviation, 2) / 2)
		}
		return sum
	}, s.Dense)
	spectra := &condition.Spectra{Input: condition.Input{Stack: s}, Widths: []float64{2.355 * deviation}, White: 1e-6}
	return &Model{S: s, fit: &sourceFit{Spectra: spectra, a: separate.Identity(2)}}
}

// A line that drifts can come out as two sources side by side, though the cleanest crests show no movement.
// Gaussians of variance v that lie d apart have the area erfc(d/√(8v)) in common.
func TestOverlapsAreBlurredByTheMovementOfTheMultiplets(t *testing.T) {
	const deviation, apart, moved = 2.0, 8.0, 2.5
	found := gaussians(deviation, []float64{102}, []float64{102 + apart})
	found.Multiplets = []Multiplet{{Shifts: mat.NewDense(2, 1, []float64{-moved, moved})}}
	if got, want := found.Overlaps().At(0, 1), math.Erfc(apart/math.Sqrt(8*(deviation*deviation+moved*moved))); math.Abs(got-want) > 0.01 {
		t.Errorf("the overlap is %g, want %g", got, want)
	}
}

func TestOverlapsAreTheAreaInCommonAndHoldNoNoise(t *testing.T) {
	found, rng := gaussians(2, []float64{20, 60, 100, 140}, []float64{20, 40, 80, 120}), testkit.Random(1)
	found.fit.White = 0.03
	found.S.Apply(func(_, _ int, v float64) float64 { return v + found.fit.White*rng.NormFloat64() }, found.S.Dense)
	if got := found.Overlaps().At(0, 1); math.Abs(got-0.25) > 0.02 {
		t.Errorf("one line of four is shared, but the overlap is %g", got)
	}
}

// The misfit of a tall line leaves a false one on its flank, which is taller there than the flank itself.
func TestAMinorSourceKeepsItsResolvedLineAndLosesOneBesideATallLine(t *testing.T) {
	found := gaussians(2, []float64{100}, []float64{106, 160})
	floats.Scale(20, found.S.RawRowView(0))
	described := Region{Misfit: 2}
	found.settle(region{points: separate.Indices(200), areas: []float64{floats.Sum(found.S.RawRowView(0)), 0}}, &described, []float64{1, 1})
	if beside, resolved := found.S.At(1, 106), found.S.At(1, 160); beside != 0 || resolved < 0.99 {
		t.Errorf("the lines are %g and %g high, want 0 and 1", beside, resolved)
	}
}
