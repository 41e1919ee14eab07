package sharpen

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

func line(shape func(t float64) float64, halfWidth float64) *spectrum.Set {
	set := &spectrum.Set{Axes: []spectrum.Axis{spectrum.IndexAxis(2001)}, Records: spectrum.Named("line")}
	for j := range 2001 {
		set.Real = append(set.Real, shape(float64(j-1000)/halfWidth))
	}
	return set
}

func lorentzian(t float64) float64 { return 1 / (1 + t*t) }

func TestTheBoundGains25NinthsAndIsTight(t *testing.T) {
	const w = 40
	set := line(lorentzian, w)
	sharp := New(Bound(w), 0).Apply(set.Real, set.Direct())
	if gain := floats.Max(sharp); math.Abs(gain-25.0/9) > 2e-3 {
		t.Errorf("gain %v, want 25/9", gain)
	}
	if lowest := floats.Min(sharp[900:1100]); math.Abs(lowest) > 1e-3 {
		t.Errorf("the wings reach %v, want them to touch 0", lowest)
	}
	if lowest := floats.Min(New(1.05*Bound(w), 0).Apply(set.Real, set.Direct())); lowest > -0.01 {
		t.Errorf("above the bound the wings stay at %v", lowest)
	}
	if ratio := floats.Sum(sharp) / floats.Sum(set.Real); math.Abs(ratio-1) > 1e-3 {
		t.Errorf("the area changed by a factor of %v", ratio)
	}
}

func TestHalfWidthFindsTheNarrowestLines(t *testing.T) {
	for _, w := range []float64{2, 7, 30} {
		for _, height := range []float64{1, -1e-9} {
			rng := testkit.Random(1)
			set := line(func(t float64) float64 {
				return height * (lorentzian(t) + lorentzian((t-25)/2) + 0.002*rng.NormFloat64())
			}, w)
			if got := HalfWidth(set, 0.002*math.Abs(height)); math.Abs(got/w-1) > 0.08 {
				t.Errorf("half width %v, want %v", got, w)
			}
		}
	}
	rng := testkit.Random(2)
	if got := HalfWidth(line(func(float64) float64 { return rng.NormFloat64() }, 1), 1); got != 0 {
		t.Errorf("noise has lines of half width %v", got)
	}
}

func TestGaussianLinesGetLessWeight(t *testing.T) {
	set := line(func(t float64) float64 { return math.Exp2(-t * t) }, 10)
	safe := SafeHalfWidth(set, 1e-9, 10)
	if lowest := floats.Min(New(Bound(safe), 0).Apply(set.Real, set.Direct())); lowest < -0.005 {
		t.Errorf("the wings reach %v", lowest)
	}
	if got := SafeHalfWidth(line(lorentzian, 10), 1e-9, 10); got != 10 {
		t.Errorf("a Lorentzian's half width was lowered to %v", got)
	}
}

func TestNoiseGain(t *testing.T) {
	noise, f := testkit.Fill(1, 50000, testkit.Random(3).NormFloat64).RawRowView(0), ForNoise(Bound(10), 10, 500)
	got := stat.StdDev(f.Apply(noise, spectrum.IndexAxis(len(noise))), nil)
	if math.Abs(got/f.NoiseGain()-1) > 0.05 || got > 2 {
		t.Errorf("noise grew by %v; predicted %v, and at most 2 wanted", got, f.NoiseGain())
	}
}

func TestGapsAreNotCrossed(t *testing.T) {
	axis := spectrum.Axis{Values: []float64{0, 1, 2, 3, 20, 21, 22, 40}}
	values := []float64{1, 2, 3, 4, 90, 80, 70, 5}
	if got := New(3, 0).Apply(values, axis); !floats.EqualApprox(got, values, 1e-9) {
		t.Errorf("straight stretches became %v", got)
	}
}
