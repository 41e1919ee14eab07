package model

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

const (
	points = 4096
	half   = 3.0 // of a line's width, in points
	sigma  = 1e-4
)

var (
	amounts = mat.NewDense(6, 2, []float64{1, 0.3, 0.2, 1, 0.7, 0.6, 0.9, 0.9, 0.4, 0.2, 0.5, 0.8})
	lines   = [][]float64{{500, 1400, 2300, 3200}, {900, 1800, 2700, 3600}}
)

// fault is what is wrong with a line, in points and radians.
type fault struct{ shift, wider, phase float64 }

// conditioned draws complex Lorentzians with those faults, lets change have them, and conditions them.
func conditioned(t *testing.T, faults func(mixture, line int) fault, change func(x *mat.Dense)) *Spectra {
	t.Helper()
	return conditionedWith(t, amounts, faults, change)
}

func conditionedWith(t *testing.T, amounts *mat.Dense, faults func(mixture, line int) fault, change func(x *mat.Dense)) *Spectra {
	t.Helper()
	rng, x := testkit.Random(1), dsp.NewStack(amounts.RawMatrix().Rows, []int{points})
	x.Apply(func(n, j int, _ float64) float64 {
		v := sigma * rng.NormFloat64()
		for k, centres := range lines {
			for i, centre := range centres {
				f := faults(n, 4*k+i)
				w, d := half+f.wider/2, float64(j)-centre-f.shift
				v += amounts.At(n, k) * half * (w*math.Cos(f.phase) + d*math.Sin(f.phase)) / (w*w + d*d)
			}
		}
		return v
	}, x.Dense)
	if change != nil {
		change(x.Dense)
	}
	s, err := Condition(t.Context(), Input{Stack: x, Measured: slices.Repeat([]bool{true}, points), Noise: sigma, Constant: slices.Repeat([]float64{1}, x.Len())})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func faultless(int, int) fault { return fault{} }

func TestLineShapesAreThoseThatWereDrawn(t *testing.T) {
	want := []fault{1: {shift: 40.4}, 2: {wider: 1.5}, 3: {phase: 0.3}, 5: {}}
	s := conditioned(t, func(n, _ int) fault { return want[n] }, nil)
	for n, h := range s.LineShapes {
		if got := (fault{h.Shift(), h.Broadening(), h.Phase()}); math.Abs(got.shift-want[n].shift) > 0.1 || math.Abs(got.wider-want[n].wider) > 0.15 || math.Abs(got.phase-want[n].phase) > 0.02 {
			t.Errorf("mixture %d has %+v, want %+v", n, got, want[n])
		}
	}
	if math.Abs(s.width()-2*half) > 0.5 || s.lorentzian < 0.8*half {
		t.Errorf("the lines are %g wide, of which %g is Lorentzian", s.width(), 2*s.lorentzian)
	}
}

func TestSpikesAndBackgroundGo(t *testing.T) {
	clean := conditioned(t, faultless, nil)
	s := conditioned(t, faultless, func(x *mat.Dense) {
		x.Apply(func(n, j int, v float64) float64 { return v + 0.02*math.Sin(float64(j)/1200+float64(n)) }, x)
		x.Set(4, 2000, 0.5)
		for n := range 6 { // What every mixture has is a line, however narrow.
			x.Set(n, 3900, x.At(n, 3900)+amounts.At(n, 0)/10)
		}
	})
	if !slices.Equal(s.Spikes, []Spike{{4, 2000}}) {
		t.Errorf("the spikes are %v", s.Spikes)
	}
	if miss := floats.Distance(s.RawRowView(4)[200:3800], clean.RawRowView(4)[200:3800], math.Inf(1)); miss > 0.002 {
		t.Errorf("%g is left", miss)
	}
}

func TestMultipletsMoveOnTheirOwn(t *testing.T) {
	rng := testkit.Random(2)
	shifts := testkit.Fill(6, 8, func() float64 { return 2 * half * rng.NormFloat64() })
	s := conditioned(t, func(n, line int) fault { return fault{shift: shifts.At(n, line)} }, nil)
	s.Features()
	found, err := s.Sources(t.Context(), amounts, 2, 0.01, false)
	if err != nil || len(found.Multiplets) != 8 || found.Misfit() > 0.02 {
		t.Fatalf("%v, or %d multiplets that leave %g", err, len(found.Multiplets), found.Misfit())
	}
	for _, m := range found.Multiplets {
		line := slices.IndexFunc(lines[m.Source], func(centre float64) bool { return math.Abs(centre-m.Centre[0]) < 20 })
		for n, h := range s.LineShapes {
			if got, want := m.Centre[0]+m.Shifts.At(n, 0)+h.Shift(), lines[m.Source][line]+shifts.At(n, 4*m.Source+line); math.Abs(got-want) > 0.3 {
				t.Errorf("mixture %d has a line at %.1f, want %.1f", n, got, want)
			}
		}
	}
}

func TestWideningPointsAtABlend(t *testing.T) {
	s := conditioned(t, faultless, nil)
	s.Features()
	narrow := mat.DenseCopyOf(amounts)
	narrow.SetCol(0, floats.AddScaledTo(make([]float64, 6), mat.Col(nil, 0, amounts), 0.2, mat.Col(nil, 1, amounts)))
	s.Still = true // so that no multiplet takes up the misfit
	found, err := s.Sources(t.Context(), narrow, 2, 0.01, false)
	if err != nil {
		t.Fatal(err)
	}
	if push, called := found.Widening(); !called || push.Source != 0 || push.Other != 1 {
		t.Errorf("got %+v", push)
	}
}

func TestUnmovedFeaturesLieOnTheProfiles(t *testing.T) {
	rng := testkit.Random(2)
	shifts := testkit.Fill(6, 8, func() float64 { return half * rng.NormFloat64() })
	s := conditioned(t, func(n, line int) fault { return fault{shift: shifts.At(n, line)} }, nil)
	typical := func(e profile.Evidence) float64 {
		var sines []float64
		first, second := profile.NewFeature(mat.Col(nil, 0, amounts)), profile.NewFeature(mat.Col(nil, 1, amounts))
		for _, f := range e.Features {
			if f.Resolved && f.Kind == profile.Crest {
				sines = append(sines, min(profile.Sine(&f, &first), profile.Sine(&f, &second)))
			}
		}
		return dsp.Cleanest(sines)
	}
	moved, before := typical(s.Features()), mat.DenseCopyOf(s)
	found, err := s.Sources(t.Context(), amounts, 2, 0.01, false)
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

func TestOneMultipletReferencesNoMixture(t *testing.T) {
	s := conditioned(t, faultless, func(x *mat.Dense) {
		for n := range 6 { // A tall multiplet, which lies elsewhere in one mixture.
			for j := range points {
				for line := range 11 {
					d := float64(j) - 1030 - 15*float64(line) - 60*float64(n/5)
					x.Set(n, j, x.At(n, j)+10*half*half/(half*half+d*d))
				}
			}
		}
	})
	if lag := s.LineShapes[5].lag; lag != 0 {
		t.Errorf("the mixture was moved by %d points", lag)
	}
}

func TestStrayPeakCastsDoubtOnItsNeighbour(t *testing.T) {
	s := conditioned(t, func(n, line int) fault {
		if n == 2 && line == 0 {
			return fault{shift: 60}
		}
		return fault{}
	}, nil)
	var lacking int
	for _, f := range s.Features().Features {
		if f.Resolved && f.Kind == profile.Integral && f.Y[2] < 0.1*f.Y[0] && f.Y[0] > 0.4*f.Size {
			if lacking++; f.Misfit < 0.1 {
				t.Errorf("the area %.2f has a misfit of %g", f.Y, f.Misfit)
			}
		}
	}
	if lacking == 0 {
		t.Error("no area lacks the mixture")
	}
}

func TestSmallFeaturesOfEitherSignAreNoInversion(t *testing.T) {
	area := func(share float64, y ...float64) profile.Feature {
		f := profile.NewFeature(y)
		f.Kind, f.Share = profile.Integral, share
		return f
	}
	for _, c := range []struct {
		share    float64 // of each of the two that change sign
		inverted bool
	}{{0.05, false}, {0.4, true}} {
		var s Spectra
		s.dropMixedSigns([]profile.Feature{area(c.share, 2, -1), area(c.share, -1, 2), area(1-2*c.share, 1, 2)})
		if s.ChangesSign != c.inverted {
			t.Errorf("with shares of %g, ChangesSign is %t", c.share, s.ChangesSign)
		}
	}
}

// A line that drifts can come out as two sources side by side, though the cleanest crests show no movement.
// Gaussians of variance v that lie d apart have the cosine exp(−d²/4v).
func TestOverlapsAreBlurredByTheMovementOfTheMultiplets(t *testing.T) {
	const deviation, apart, moved = 2.0, 8.0, 3.0
	twins := dsp.NewStack(2, []int{200})
	twins.Apply(func(k, j int, _ float64) float64 {
		return math.Exp(-math.Pow((float64(j)-100-apart*float64(k))/deviation, 2) / 2)
	}, twins.Dense)
	found := Sources{
		S: twins, Multiplets: []Multiplet{{Shifts: mat.NewDense(2, 1, []float64{-moved, moved})}},
		fit: &sourceFit{Spectra: &Spectra{Input: Input{Stack: twins}, Widths: []float64{2.355 * deviation}}},
	}
	if got, want := found.Overlaps().At(0, 1), math.Exp(-apart*apart/(4*(deviation*deviation+moved*moved))); math.Abs(got-want) > 0.01 {
		t.Errorf("the overlap is %g, want %g", got, want)
	}
}
