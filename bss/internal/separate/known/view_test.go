package known

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
)

func TestQuantileAgreesWithSorting(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for selection := range 500 {
		values, share := make([]float64, 1+rng.IntN(40)), float64(rng.IntN(11))/10
		for i := range values {
			values[i] = float64(rng.IntN(2 + selection%30)) // with ties
		}
		sorted := slices.Sorted(slices.Values(values))
		below, fraction := math.Modf(share * float64(len(values)-1))
		want := stat.Mean([]float64{sorted[int(below)], sorted[min(int(below)+1, len(sorted)-1)]}, []float64{1 - fraction, fraction})
		if got := dsp.Select(values, share); math.Abs(got-want) > 1e-12 {
			t.Fatalf("%g of %v is %g, want %g", share, sorted, got, want)
		}
	}
}

// Six points interpolate a polynomial of the fifth degree exactly.
func TestAShiftIsExactForAPolynomial(t *testing.T) {
	curve := func(x float64) float64 { return math.Pow(x/10, 5) - x*x/50 }
	p := newPatch(box{0, 0, 1, 30})
	for i := range p.values {
		p.values[i] = curve(float64(i))
	}
	for _, by := range []float64{-2.3, 0.5, 1, 3.9} {
		moved := newPatch(p.box)
		moved.box = new(workSpace).move([2]int{1, 1}, moved.values, p, pair{along: by})
		if got := moved.line(box{0, 15, 1, 1}, 0)[0]; math.Abs(got-curve(15-by)) > 1e-12 {
			t.Errorf("by %g: %g, want %g", by, got, curve(15-by))
		}
	}
}
