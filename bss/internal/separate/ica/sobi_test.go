package ica

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// Gaussian sources have no fourth cumulants, so only their correlations tell them
// apart. In the 2D case those run along the slow axis alone.
func TestSOBISeparatesGaussianSourcesOfDifferentWidths(t *testing.T) {
	for stride, shape := range map[int][]int{1: {60000}, 30: {2000, 30}} {
		rng := testkit.Random(1)
		a, s := testkit.Fill(4, 3, rng.Float64), testkit.Fill(3, 60000, rng.NormFloat64)
		for k, memory := range []float64{0, 0.6, 0.9} {
			row := s.RawRowView(k)
			for j := stride; j < len(row); j++ {
				row[j] = memory*row[j-stride] + math.Sqrt(1-memory*memory)*row[j]
			}
		}
		x := testkit.Mix(rng, a, s, 1e-4)
		got, err := SOBI(t.Context(), separate.Problem{X: x, Shape: shape, Sources: 3}, DefaultControl())
		if err != nil {
			t.Fatal(err)
		}
		var model mat.Dense
		model.Mul(got.A, got.S)
		if angle := testkit.WorstAngle(a, got.A); angle > 0.03 || !mat.EqualApprox(&model, x, 1e-3) {
			t.Errorf("%v: a column is %g radians off, or A·S is not X", shape, angle)
		}
	}
}
