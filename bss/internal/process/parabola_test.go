package process

import (
	"math"
	"slices"
	"testing"
)

// A third difference is orthogonal to every parabola, so it is exactly what the best one leaves.
func TestDeviationFromAParabolaOfAnyHeight(t *testing.T) {
	var curve parabola
	for _, points := range []int{4, 9, 128, 9} {
		for _, height := range []float64{0, 1, 1e3, 1e8} {
			values := make([]float64, points)
			copy(values, []float64{1, -3, 3, -1})
			for i := range values {
				values[i] += height * (2 + float64(i*(i-5))/float64(points*points))
			}
			if got, want := curve.deviation(values), math.Sqrt(20/float64(points-3)); math.Abs(got/want-1) > 1e-6 {
				t.Errorf("%d points at %g: got %g, want %g", points, height, got, want)
			}
		}
	}
	if got := curve.deviation(slices.Repeat([]float64{0.3}, 50)); got != 0 {
		t.Errorf("a flat block has a deviation of %g", got)
	}
}
