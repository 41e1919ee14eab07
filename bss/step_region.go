package bss

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/nmrbss/nmrbss/bss/internal/process"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Crop keeps the points between two positions, in ppm and in either order, on
// the directly detected axis.
func Crop(from, to float64) Step { return regionStep("Crop", direct, from, to, true) }

// Exclude removes the points between two positions, in ppm and in either
// order, from the directly detected axis. Use it on solvent peaks.
func Exclude(from, to float64) Step { return regionStep("Exclude", direct, from, to, false) }

// CropF1 is [Crop] on the first indirect axis of 2D and higher spectra.
func CropF1(from, to float64) Step { return regionStep("CropF1", indirect, from, to, true) }

// ExcludeF1 is [Exclude] on the first indirect axis of 2D and higher spectra.
func ExcludeF1(from, to float64) Step { return regionStep("ExcludeF1", indirect, from, to, false) }

// A dimensionOf picks one of a set's axes.
type dimensionOf func(*spectrum.Set) (int, error)

func direct(set *spectrum.Set) (int, error) { return len(set.Axes) - 1, nil }

func indirect(set *spectrum.Set) (int, error) {
	if len(set.Axes) < 2 {
		return 0, errors.New("these are 1D spectra, with no F1 axis; use the step without F1")
	}
	return 0, nil
}

func regionStep(name string, pick dimensionOf, from, to float64, keepInside bool) Step {
	return Step{description: call(name, from, to), apply: func(d *Dataset) error {
		dimension, err := pick(d.set)
		if err != nil {
			return err
		}
		axis := d.set.Axes[dimension]
		kept, err := pointsWithin(axis, from, to)
		if err != nil {
			return err
		}
		if !keepInside {
			kept = axis.Where(func(v float64) bool { return v < min(from, to) || v > max(from, to) })
		}
		if len(kept) == 0 {
			return fmt.Errorf("nothing would remain of %s; exclude a narrower range", axis)
		}
		d.noise = d.Noise() // the quiet regions may be about to go
		d.set = d.set.Take(dimension, kept)
		return nil
	}}
}

// pointsWithin returns the points of a ppm range that the user named: at least one.
func pointsWithin(axis spectrum.Axis, from, to float64) ([]int, error) {
	if err := needPPM(axis); err != nil {
		return nil, err
	}
	points := axis.Within(from, to)
	if len(points) == 0 {
		return nil, fmt.Errorf("no point lies in that range, as the axis has %s; choose a range on it", axis)
	}
	return points, nil
}

func needPPM(axis spectrum.Axis) error {
	if axis.Unit == spectrum.Second {
		return errStillFIDs
	}
	if axis.Unit != spectrum.PPM {
		return fmt.Errorf("the axis is in %s, not ppm; give the spectra a ppm axis with WithAxes", axis.Unit)
	}
	return nil
}

var errStillFIDs = errors.New("these are FIDs; put bss.FourierTransform() first")

// orderedPPM returns the dimension that a step works along, which must be in ppm and in order.
func orderedPPM(set *spectrum.Set, pick dimensionOf) (int, spectrum.Axis, error) {
	dimension, err := pick(set)
	if err != nil {
		return 0, spectrum.Axis{}, err
	}
	axis := set.Axes[dimension]
	return dimension, axis, cmp.Or(needPPM(axis), needOrder(axis))
}

func needOrder(axis spectrum.Axis) error {
	if !process.Monotonic(axis) {
		return fmt.Errorf("the axis of %s neither rises nor falls throughout; give two points or more, in order and without repeats", axis)
	}
	return nil
}
