package bss

import (
	"errors"
	"fmt"

	"github.com/nmrbss/nmrbss/bss/internal/process"
)

// AttenuateDiagonal multiplies the diagonal of homonuclear 2D spectra, such as
// TOCSY, by a factor from 0 to 1, so that the cross peaks decide a separation.
// The factor holds within halfWidth ppm of the diagonal, and fades out by twice
// that. Every mixture is treated alike, so the concentrations do not change.
func AttenuateDiagonal(halfWidth, factor float64) Step {
	return Step{description: call("AttenuateDiagonal", halfWidth, factor), apply: func(d *Dataset) error {
		if !(halfWidth > 0 && factor >= 0 && factor <= 1) || !isFinite(halfWidth) {
			return errors.New("give a half width in ppm above zero, then a factor from 0 to 1, such as (0.1, 0.05)")
		}
		if len(d.set.Axes) != 2 {
			return fmt.Errorf("these are %dD spectra, with no diagonal; use the step on 2D spectra such as TOCSY", len(d.set.Axes))
		}
		f1, f2 := d.set.Axes[0], d.set.Axes[1]
		for _, axis := range d.set.Axes {
			if err := needPPM(axis); err != nil {
				return err
			}
		}
		if f1.Nucleus != f2.Nucleus && f1.Nucleus != "" && f2.Nucleus != "" {
			return fmt.Errorf("a %s–%s spectrum has no diagonal; leave the step out", f1.Nucleus, f2.Nucleus)
		}
		weights, touched := process.DiagonalWeights(f1.Values, f2.Values, halfWidth, factor)
		if !touched {
			return fmt.Errorf("no point of %s lies that near the diagonal; give a greater half width, or leave the step out", d.set.DescribeAxes())
		}
		d.noise = d.Noise() // the band is about to be quieter than the rest
		d.set = process.Weigh(d.set, func(int) []float64 { return weights })
		return nil
	}}
}
