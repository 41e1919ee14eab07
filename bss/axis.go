package bss

import (
	"errors"
	"fmt"
	"slices"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Unit is what the values of an [Axis] measure.
type Unit string

// The units of an axis.
const (
	PPM     Unit = Unit(spectrum.PPM)
	Hertz   Unit = Unit(spectrum.Hertz)
	Seconds Unit = Unit(spectrum.Second) // the axis of a FID
	Index   Unit = Unit(spectrum.Index)  // data that came without an axis
)

// Axis gives the position of every point along one dimension of a spectrum.
// The values may rise or fall, and may have gaps.
type Axis struct {
	Values  []float64
	Unit    Unit    // PPM if empty
	Nucleus string  // such as "1H"; optional
	MHz     float64 // the spectrometer frequency for this nucleus; optional

	// Carrier is the ppm of a FID's zero frequency. Spectra do not use it.
	Carrier float64
}

// PPMAxis returns an axis of evenly spaced points from first to last ppm.
func PPMAxis(first, last float64, points int) Axis {
	return Axis{Values: spectrum.Linear(first, last, max(points, 0)), Unit: PPM}
}

func (a Axis) validate() error {
	switch {
	case !slices.Contains([]Unit{"", PPM, Hertz, Seconds, Index}, a.Unit):
		return fmt.Errorf("%q is not the unit of an axis; use bss.PPM, bss.Hertz, bss.Seconds or bss.Index", a.Unit)
	case !isFinite(a.Values...):
		return errors.New("an axis has a position that is not finite; give every point a finite one")
	case a.MHz < 0 || !isFinite(a.MHz, a.Carrier):
		return fmt.Errorf("an axis has MHz %g and carrier %g; give finite values, or 0 if unknown", a.MHz, a.Carrier)
	}
	return nil
}

func (a Axis) internal() spectrum.Axis {
	if a.Unit == "" {
		a.Unit = PPM
	}
	return spectrum.Axis{Values: slices.Clone(a.Values), Unit: spectrum.Unit(a.Unit), Nucleus: a.Nucleus, MHz: a.MHz, Carrier: a.Carrier}
}

func exportAxis(a spectrum.Axis) Axis {
	return Axis{Values: slices.Clone(a.Values), Unit: Unit(a.Unit), Nucleus: a.Nucleus, MHz: a.MHz, Carrier: a.Carrier}
}
