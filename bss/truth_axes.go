package bss

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// onResultAxes returns true spectra at the points of a result, and whether any
// had to be interpolated.
func onResultAxes(set *spectrum.Set, axes []spectrum.Axis) (_ *spectrum.Set, interpolated bool, err error) {
	if len(set.Axes) != len(axes) {
		return nil, false, fmt.Errorf("they are %dD, but the result is %dD; give spectra of the same kind as the mixtures", len(set.Axes), len(axes))
	}
	set = set.WithValues(set.Real, nil)
	for dimension, want := range axes {
		have := set.Axes[dimension]
		switch {
		case have.Matches(want):
		case have.Unit == spectrum.Index || want.Unit == spectrum.Index:
			if have.Len() != want.Len() {
				return nil, false, fmt.Errorf("they have %s, but the result has %s; give both a ppm axis with WithAxes, so that their points can be paired", have, want)
			}
		case have.Unit != want.Unit:
			return nil, false, fmt.Errorf("their axis is in %s, but the result's is in %s; give both in one unit", have.Unit, want.Unit)
		default:
			if points := samePoints(have, want); points != nil {
				set = set.Take(dimension, points)
			} else if set, err = interpolateTruth(set, dimension, want); err != nil {
				return nil, false, err
			} else {
				interpolated = true
			}
		}
	}
	set.Axes = axes
	return set, interpolated, nil
}

// samePoints finds the wanted points in order along an axis, forwards or
// backwards, or returns nil. Going in order pairs positions that rounding made equal.
func samePoints(have, want spectrum.Axis) []int {
	tolerance := have.Spacing() / 10
	order := have.Where(func(float64) bool { return true })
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

// interpolateTruth reads a set at other positions along one axis, linearly and never across a gap.
func interpolateTruth(set *spectrum.Set, dimension int, want spectrum.Axis) (*spectrum.Set, error) {
	have := set.Axes[dimension]
	rising, spacing := separate.RisingOrder(have.Values), have.Spacing()
	below, above, weights := make([]int, want.Len()), make([]int, want.Len()), make([]float64, want.Len())
	for j, position := range want.Values {
		next, _ := slices.BinarySearchFunc(rising, position, func(i int, v float64) int { return cmp.Compare(have.Values[i], v) })
		below[j], above[j] = rising[max(next-1, 0)], rising[min(next, len(rising)-1)]
		low, high := have.Values[below[j]], have.Values[above[j]]
		if min(math.Abs(position-low), math.Abs(high-position)) > 1.25*spacing {
			return nil, fmt.Errorf("they have %s and none near %.6g, where the result has one; crop the mixtures to the range of the true spectra", have, position)
		}
		if high > low {
			weights[j] = (position - low) / (high - low)
		}
	}
	blend, upper := set.Take(dimension, below), set.Take(dimension, above)
	inner := spectrum.Strides(set.Shape())[dimension]
	for i, v := range upper.Real {
		blend.Real[i] += weights[i/inner%len(weights)] * (v - blend.Real[i])
	}
	return blend, nil
}
