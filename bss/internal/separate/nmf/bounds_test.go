package nmf

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate/nnls"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// The cone is spanned by the corners of the box, so least squares on those is the projection.
func TestProjectionAgainstLeastSquaresOnTheCorners(t *testing.T) {
	rng := testkit.Random(1)
	for range 100 {
		unit := math.Pow(10, float64(rng.IntN(25)-12))
		lower := testkit.Fill(3, 1, func() float64 { return max(rng.Float64()-0.2, 0) })
		upper := plus(lower, 0.3, testkit.Fill(3, 1, rng.Float64))
		corners := each(mat.NewDense(3, 8, nil), func(i, corner int, _ float64) float64 {
			return []*mat.Dense{lower, upper}[corner>>i&1].At(i, 0)
		})
		a := testkit.Fill(3, 1, rng.NormFloat64)
		want := times(corners, mat.NewVecDense(8, nnls.Solve(corners, values(a))))
		lower.Scale(unit, lower)
		upper.Scale(unit, upper)
		if (&Bounds{lower, upper}).confine(a); !mat.EqualApprox(a, want, 1e-7) {
			t.Fatalf("got %v, want %v", values(a), values(want))
		}
	}
}

func TestFitsStayWithinTheirBounds(t *testing.T) {
	p, a, _ := simulated(3, 5, 3, 800)
	a.Set(0, 0, 1.3*a.At(0, 0)) // so that the data pull against the bounds
	a.Set(1, 2, 0)
	bounds := &Bounds{plus(a, -0.02, a), plus(a, 0.02, a)}
	bounds.Upper.Set(4, 1, math.Inf(1))
	for _, name := range []string{"STALS", "PALM", "BCVMFB", "NNSC", "PALMWavelet", "BCVMFBWavelet"} {
		got := mustSolve(t, methods[name], p, Settings{Lambda: []float64{10}, Start: RandomStart(1), Control: exactly(100), Bounds: bounds})
		if name != "STALS" {
			wantFalling(t, name, got)
		}
		for k := range 3 {
			var least, most []float64 // multiples of the bounds that each mixture allows
			for i, v := range mat.Col(nil, k, got.A) {
				if a.At(i, k) > 0 {
					least, most = append(least, v/bounds.Upper.At(i, k)), append(most, v/bounds.Lower.At(i, k))
				}
			}
			if !(floats.Max(least) <= floats.Min(most)*(1+1e-12)) || floats.Min(most) == 0 || got.A.At(1, 2) != 0 {
				t.Errorf("%s: source %d is at %v, outside its bounds", name, k, mat.Col(nil, k, got.A))
			}
		}
	}
}
