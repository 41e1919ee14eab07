package process

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Redraw reads a set at other positions along one axis. Each new point is a
// triangular average as wide as the coarser spacing, which keeps areas.
func Redraw(set *spectrum.Set, dimension int, want spectrum.Axis) *spectrum.Set {
	have := set.Axes[dimension]
	if points := SamePoints(have, want); points != nil && want.Spacing() < 1.5*have.Spacing() {
		return set.Take(dimension, points)
	}
	rising, order := slices.Clone(have.Values), make([]int, have.Len())
	floats.ArgsortStable(rising, order)
	radius, inner := max(have.Spacing(), want.Spacing()), spectrum.Strides(set.Shape())[dimension]
	next := set.Take(dimension, make([]int, want.Len()))
	clear(next.Real)
	for j, position := range want.Values {
		first, _ := slices.BinarySearch(rising, position-radius)
		var weights []float64
		for i := first; i < len(rising) && rising[i] < position+radius; i++ {
			weights = append(weights, max(1-math.Abs(rising[i]-position)/radius, 0))
		}
		total := floats.Sum(weights)
		for line := 0; total > 0 && line < len(next.Real)/(want.Len()*inner); line++ {
			for i, weight := range weights {
				floats.AddScaled(next.Real[(line*want.Len()+j)*inner:][:inner], weight/total, set.Real[(line*have.Len()+order[first+i])*inner:][:inner])
			}
		}
	}
	return next
}
