package bss

import (
	"fmt"

	"github.com/nmrbss/nmrbss/bss/internal/process"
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
			var uncovered float64
			if points := process.SamePoints(have, want); points != nil {
				set = set.Take(dimension, points)
			} else if set, uncovered = process.ReadLinearly(set, dimension, want.Values); set == nil {
				return nil, false, fmt.Errorf("they have %s and none near %.6g, where the result has one; crop the mixtures to the range of the true spectra", have, uncovered)
			} else {
				interpolated = true
			}
		}
	}
	set.Axes = axes
	return set, interpolated, nil
}
