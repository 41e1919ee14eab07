package data

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss"
)

// carbonOverProton is the ratio of the ¹³C and ¹H frequencies.
const carbonOverProton = 0.25145

// SimulateHSQC returns ¹H–¹³C HSQC spectra of the mixtures, with carbon as F1
// and the experiment's axis as F2. Along F1 the peaks are Gaussian and 3 points
// wide at half height, as when the number of increments limits the resolution.
// The carbons are decoupled, so there are no satellites.
func (e Experiment) SimulateHSQC(carbon bss.Axis) (*bss.Dataset, bss.Truth) {
	e, err := e.withDefaults()
	if err != nil {
		return failed(err)
	}
	if len(carbon.Values) < 2 || cmp.Or(carbon.Unit, bss.PPM) != bss.PPM {
		return failed(fmt.Errorf("the carbon axis has %d points; give one in ppm, such as bss.PPMAxis(160, 0, 256)", len(carbon.Values)))
	}
	carbon.Nucleus, carbon.MHz = cmp.Or(carbon.Nucleus, "13C"), cmp.Or(carbon.MHz, carbonOverProton*e.Axis.MHz)
	return e.simulate([]bss.Axis{carbon, e.Axis}, func(spectrum []float64, m Multiplet, s state) {
		if m.Carbon != 0 {
			addCrossPeak(spectrum, carbon, m.Carbon, e.Axis, m, s)
		}
	})
}

// addCrossPeak adds a multiplet along F2 at a position on F1.
func addCrossPeak(spectrum []float64, f1 bss.Axis, f1PPM float64, f2 bss.Axis, m Multiplet, s state) {
	const pointsWide = 3
	width := pointsWide * (floats.Max(f1.Values) - floats.Min(f1.Values)) / float64(len(f1.Values)-1)
	trace := make([]float64, len(f2.Values))
	addMultiplet(trace, f2, m, s)
	for i, ppm := range f1.Values {
		offset := (ppm - f1PPM - s.indirectShift/f1.MHz) / width
		if height := math.Exp2(-4 * offset * offset); height > 1e-12 {
			floats.AddScaled(spectrum[i*len(trace):(i+1)*len(trace)], height, trace)
		}
	}
}
