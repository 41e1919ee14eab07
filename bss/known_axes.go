package bss

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/process"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// onMixtureAxes returns known spectra at the points of the mixtures. They are
// zero where they were not measured.
func onMixtureAxes(set *spectrum.Set, axes []spectrum.Axis) (*spectrum.Set, error) {
	if len(set.Axes) != len(axes) {
		return nil, fmt.Errorf("they are %dD, but the mixtures are %dD; give spectra of the same kind", len(set.Axes), len(axes))
	}
	set = set.WithValues(set.Real, nil)
	for dimension, want := range axes {
		have := set.Axes[dimension]
		switch {
		case nucleiDiffer(have, want):
			return nil, fmt.Errorf("they are %s spectra, but the mixtures are %s; give spectra of the same nucleus", have.Nucleus, want.Nucleus)
		case have.Matches(want):
		case have.Unit == spectrum.Index || want.Unit == spectrum.Index:
			if have.Len() != want.Len() {
				return nil, fmt.Errorf("they have %s and the mixtures %s; give both a ppm axis with WithAxes", have, want)
			}
		case have.Unit != want.Unit:
			return nil, fmt.Errorf("their axis is in %s, but the mixtures' is in %s; give both in one unit", have.Unit, want.Unit)
		default:
			set = process.Redraw(set, dimension, want)
		}
	}
	set.Axes = axes
	for k, name := range set.Names() {
		if floats.Max(set.Row(k)) == floats.Min(set.Row(k)) {
			return nil, fmt.Errorf("%q has no signal within the mixtures' %s; leave it out, or check its axis", name, set.DescribeAxes())
		}
	}
	return set, nil
}
