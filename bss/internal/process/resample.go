package process

import (
	"cmp"
	"math"
	"slices"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Finest returns the points of the axis with the smallest spacing, in the
// direction of the first. All must be [Monotonic].
func Finest(axes []spectrum.Axis) []float64 {
	finest := axes[0]
	for _, axis := range axes {
		if axis.Spacing() < 0.999*finest.Spacing() {
			finest = axis
		}
	}
	points := slices.Clone(finest.Values)
	if (points[1] > points[0]) != (axes[0].Values[1] > axes[0].Values[0]) {
		slices.Reverse(points)
	}
	return points
}

// SamePoints finds the wanted points in order along an axis, forwards or
// backwards, or returns nil. Going in order pairs positions that rounding made equal.
func SamePoints(have, want spectrum.Axis) []int {
	tolerance, order := have.Spacing()/10, spectrum.Indices(have.Len())
	for range 2 {
		points := make([]int, 0, want.Len())
		for _, i := range order {
			if math.Abs(have.Values[i]-want.Values[len(points)]) <= tolerance {
				if points = append(points, i); len(points) == want.Len() {
					return points
				}
			}
		}
		slices.Reverse(order)
	}
	return nil
}

// ReadLinearly reads the real parts at other positions along one axis, which may
// be in any order. If a position lies in a gap or off the axis, it returns nil and that position.
func ReadLinearly(set *spectrum.Set, dimension int, positions []float64) (_ *spectrum.Set, uncovered float64) {
	have := set.Axes[dimension]
	rising, spacing := spectrum.Indices(have.Len()), have.Spacing()
	slices.SortStableFunc(rising, func(i, j int) int { return cmp.Compare(have.Values[i], have.Values[j]) })
	below, above, weights := make([]int, len(positions)), make([]int, len(positions)), make([]float64, len(positions))
	for j, position := range positions {
		next, _ := slices.BinarySearchFunc(rising, position, func(i int, v float64) int { return cmp.Compare(have.Values[i], v) })
		below[j], above[j] = rising[max(next-1, 0)], rising[min(next, len(rising)-1)]
		low, high := have.Values[below[j]], have.Values[above[j]]
		if min(math.Abs(position-low), math.Abs(high-position)) > 1.25*spacing {
			return nil, position
		}
		if high > low {
			weights[j] = (position - low) / (high - low)
		}
	}
	set = set.WithValues(set.Real, nil)
	blend, upper, inner := set.Take(dimension, below), set.Take(dimension, above), innerSize(set, dimension)
	for i, v := range upper.Real {
		blend.Real[i] += weights[i/inner%len(weights)] * (v - blend.Real[i])
	}
	blend.Axes[dimension].Values = positions
	return blend, 0
}
