// Package matrix makes spectra of the bare arrays in NumPy and MATLAB files.
package matrix

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/format/number"
	"github.com/nmrbss/nmrbss/bss/internal/format/source"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Spectra returns the spectra that the first dimension of a row-major array counts.
func Spectra(shape []int, re, im []float64) (*spectrum.Set, error) {
	records, err := source.Records(shape[0])
	set := &spectrum.Set{Records: records, Real: re, Imag: im}
	for _, length := range shape[1:] {
		set.Axes = append(set.Axes, spectrum.IndexAxis(length))
	}
	return set, err
}

// LastFirst returns a row-major array with its last dimension moved to the front.
func LastFirst(shape []int, re, im []float64) (movedShape []int, movedRe, movedIm []float64) {
	last := shape[len(shape)-1]
	move := func(values []float64) []float64 {
		moved := slices.Clone(values)
		walk := number.NewWalk(number.Loop{Count: last, Stride: len(values) / last}, number.Loop{Count: len(values) / last, Stride: 1})
		for _, v := range values {
			moved[walk.Next()] = v
		}
		return moved
	}
	return slices.Concat([]int{last}, shape[:len(shape)-1]), move(re), move(im)
}

// IsRuler reports whether the values are too many and too evenly spaced to be a spectrum.
func IsRuler(values []float64) bool {
	n := len(values)
	if n < 16 {
		return false
	}
	return floats.Distance(values, spectrum.Linear(values[0], values[n-1], n), math.Inf(1)) < math.Abs(values[n-1]-values[0])/float64(10*n)
}

// Axis returns the axis of positions that came without a unit: ppm, unless they are too large for that.
func Axis(positions []float64) spectrum.Axis {
	const widestPPM = 5000
	axis := spectrum.Axis{Values: slices.Clone(positions), Unit: spectrum.PPM}
	if n := float64(len(positions)); (positions[0] == 0 || positions[0] == 1) && positions[len(positions)-1] == positions[0]+n-1 {
		axis.Unit = spectrum.Index
	} else if floats.Norm(positions, math.Inf(1)) > widestPPM {
		axis.Unit = spectrum.Hertz
	}
	return axis
}

// TakeAxis turns the first of several 1D spectra into their axis, if it is one.
func TakeAxis(s *source.Source, set *spectrum.Set) {
	if set.Len() < 2 || len(set.Axes) > 1 || !IsRuler(set.Row(0)) || IsRuler(set.Row(1)) {
		return
	}
	set.Axes[0] = Axis(set.Row(0))
	set.Records, set.Real = set.Records[1:], set.Real[set.Points():]
	if set.Imag != nil {
		set.Imag = set.Imag[set.Points():]
	}
	s.Warn("The first of its spectra is a straight line, and was taken for the axis: %s.", set.Axes[0])
}
