package feature

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate/condition"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// correctedLines draws lines with those faults, and corrects them.
func correctedLines(t *testing.T, amounts *mat.Dense, faults func(mixture, line int) testkit.Fault) *condition.Spectra {
	t.Helper()
	return corrected(t, dsp.Stack{Dense: testkit.DrawLines(amounts, faults), Shape: []int{testkit.LinePoints}})
}

func corrected(t *testing.T, x dsp.Stack) *condition.Spectra {
	t.Helper()
	s, err := condition.Correct(t.Context(), condition.Input{Stack: x, Measured: slices.Repeat([]bool{true}, x.Points()), Noise: testkit.LineNoise, Constant: slices.Repeat([]float64{1}, x.Len())})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestStrayPeakRaisesTheMisfitOfItsNeighbour(t *testing.T) {
	s := correctedLines(t, testkit.SixAmounts, func(n, line int) testkit.Fault {
		if n == 2 && line == 0 {
			return testkit.Fault{Shift: 60}
		}
		return testkit.Fault{}
	})
	var lacking int
	for _, f := range Measure(s).Features {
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
		s := survey{Spectra: &condition.Spectra{}}
		s.dropMixedSigns([]profile.Feature{area(c.share, 2, -1), area(c.share, -1, 2), area(1-2*c.share, 1, 2)})
		if s.changesSign != c.inverted {
			t.Errorf("with shares of %g, ChangesSign is %t", c.share, s.changesSign)
		}
	}
}

func TestOnlyBroadBandsHaveFlanks(t *testing.T) {
	const points = 2048
	for deviation, want := range map[float64]bool{3: false, 15: true} {
		rng, bands := testkit.Random(1), mat.NewDense(2, points, nil)
		bands.Apply(func(k, j int, _ float64) float64 { return math.Exp(-math.Pow(float64(j-700*(k+1))/deviation, 2) / 2) }, bands)
		x := dsp.Stack{Dense: testkit.Mix(rng, testkit.Fill(8, 2, rng.ExpFloat64), bands, testkit.LineNoise), Shape: []int{points}}
		if got := (&survey{Spectra: corrected(t, x)}).flanks() != nil; got != want {
			t.Errorf("bands with a deviation of %g points have flanks: %t", deviation, got)
		}
	}
}
