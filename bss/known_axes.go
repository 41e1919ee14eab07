package bss

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/known"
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
			set = redraw(set, dimension, want)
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

// redraw reads a set at other positions along one axis. Each new point is a
// triangular average as wide as the coarser spacing, which keeps areas.
func redraw(set *spectrum.Set, dimension int, want spectrum.Axis) *spectrum.Set {
	have := set.Axes[dimension]
	if points := samePoints(have, want); points != nil && want.Spacing() < 1.5*have.Spacing() {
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

// movingAxes says how far peaks may move along each axis. An indirect axis
// that spans more ppm than the direct one, as ¹³C does, allows more in proportion.
func movingAxes(set *spectrum.Set, tolerance shiftToleranceOption) []known.Axis {
	const (
		multipletPPM = 0.01 // 6 Hz at 600 MHz, so that couplings up to 12 Hz leave no valley
		protonRange  = 11   // ppm that an axis without a ppm scale is taken to span
		widestRange  = 15   // times that of ¹H
	)
	moving := make([]known.Axis, len(set.Axes))
	for i, heavyAtTheEnd := range separate.HeavyAtTheEnd(set.Matrix(), set.Shape()) {
		axis := withDistinctPositions(set.Axes[i])
		if axis.Unit == spectrum.Index && heavyAtTheEnd == slices.IsSorted(axis.Values) {
			axis.Values = floats.ScaleTo(make([]float64, axis.Len()), -1, axis.Values)
		}
		span := floats.Max(axis.Values) - floats.Min(axis.Values)
		onePPM := span / protonRange
		switch {
		case axis.Unit == spectrum.PPM && i < len(set.Axes)-1:
			onePPM = min(max(onePPM, 1), widestRange)
		case axis.Unit == spectrum.PPM:
			onePPM = 1
		case axis.Unit == spectrum.Hertz && axis.MHz > 0:
			onePPM = axis.MHz
		}
		moving[i] = known.Axis{Positions: axis.Values, Spacing: axis.Spacing(), Reach: float64(tolerance) * onePPM, Multiplet: multipletPPM * onePPM}
	}
	return moving
}

// withDistinctPositions spreads out the points of an axis that was printed with
// so few decimals that most neighbours share a position.
func withDistinctPositions(axis spectrum.Axis) spectrum.Axis {
	first, last := axis.Values[0], axis.Values[axis.Len()-1]
	switch {
	case axis.Spacing() > 0:
	case first == last:
		return spectrum.IndexAxis(axis.Len())
	default:
		axis.Values = spectrum.Linear(first, last, axis.Len())
	}
	return axis
}
