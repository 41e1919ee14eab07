package bss

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/process"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

const radiansPerDegree = math.Pi / 180

// Phase multiplies complex spectra by exp(i·(zero + first·x)), in degrees, where
// x runs from 0 at the highest ppm of the directly detected axis to 1 at the lowest.
func Phase(zero, first float64) Step {
	return Step{description: call("Phase", zero, first), apply: func(d *Dataset) error {
		if !isFinite(zero, first) {
			return errors.New("give two finite angles, in degrees")
		}
		if err := needComplexSpectra(d.set); err != nil {
			return err
		}
		d.set = process.Turn(d.set, slices.Repeat([]process.Phase{{Zero: zero * radiansPerDegree, First: first * radiansPerDegree}}, d.Len()))
		return nil
	}}
}

// AutoPhase finds and applies the [Phase] of each complex 1D spectrum, and puts
// the angles in the history. Peaks may have both signs; most of the signal ends
// up positive. A series that the files mark as one, such as inversion recovery,
// is phased as by [AutoPhaseTogether].
func AutoPhase() Step {
	return Step{description: call("AutoPhase"), apply: func(d *Dataset) error { return d.autoPhase(d.set.Series.Variable != "") }}
}

// AutoPhaseTogether gives all the spectra one phase, so that they keep their
// signs. The spectrum that ends up positive is the last of the series that has
// not died away: in inversion recovery, that of the longest delay.
func AutoPhaseTogether() Step {
	return Step{description: call("AutoPhaseTogether"), apply: func(d *Dataset) error { return d.autoPhase(true) }}
}

func (d *Dataset) autoPhase(together bool) error {
	if err := needComplexSpectra(d.set); err != nil {
		return err
	}
	if len(d.set.Axes) > 1 {
		return errors.New("only 1D spectra are phased automatically; phase these in the spectrometer's software, or use bss.Magnitude")
	}
	if err := needOrder(d.set.Direct()); err != nil {
		return err
	}
	phases, found := make([]process.Phase, d.Len()), make([]bool, d.Len())
	if together {
		phase, ok := process.FindPhase(d.set)
		phases, found = slices.Repeat([]process.Phase{phase}, d.Len()), slices.Repeat([]bool{ok}, d.Len())
	} else {
		parallel.For(d.Len(), func(i int) { phases[i], found[i] = process.FindPhase(d.set.Pick([]int{i})) })
	}
	if !slices.Contains(found, true) {
		return errors.New("no peak stands out of the noise; apodise more strongly, or use bss.Phase or bss.Magnitude")
	}
	var chosen []string
	for i, phase := range phases {
		if !found[i] {
			d.warnings = append(d.warnings, fmt.Sprintf("%q has no clear peak, and was not phased. Omit it, or use bss.AutoPhaseTogether.", d.set.Records[i].Name))
		}
		if i == 0 || !together {
			chosen = append(chosen, call("Phase", inDegrees(phase.Zero), inDegrees(phase.First)))
		}
	}
	d.record("%s", strings.Join(chosen, ", "))
	d.set = process.Turn(d.set, phases)
	return nil
}

// inDegrees rounds to a hundredth of a degree, and never gives −0.
func inDegrees(radians float64) float64 {
	return float64(int(math.Round(100*radians/radiansPerDegree))) / 100
}

// Magnitude replaces complex spectra by their absolute values. They need no
// phase, but their lines are broader and overlapping peaks no longer add up, so
// prefer [AutoPhase] before a separation.
func Magnitude() Step {
	return Step{description: call("Magnitude"), apply: func(d *Dataset) error {
		if err := needComplexSpectra(d.set); err != nil {
			return err
		}
		d.noise = d.Noise() // peaks keep this noise, though the baseline will show less
		sizes := make([]float64, len(d.set.Real))
		for j := range sizes {
			sizes[j] = math.Hypot(d.set.Real[j], d.set.Imag[j])
		}
		d.set = d.set.WithValues(sizes, nil)
		return nil
	}}
}

func needComplexSpectra(set *spectrum.Set) error {
	switch {
	case isTime(set.Direct()):
		return errStillFIDs
	case set.Imag == nil:
		return errors.New("the spectra have no imaginary part; leave the step out, or open files that hold one, such as the FIDs")
	}
	return nil
}
