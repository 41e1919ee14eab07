package data

import (
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
)

// DominantPeaks returns simulated spectra of three mixtures of three compounds
// with no stand-alone peak, and their truth. See [DominantPeakExperiment].
func DominantPeaks() (*bss.Dataset, bss.Truth) { return DominantPeakExperiment().Simulate() }

// DominantPeakExperiment describes three made-up compounds that share four lines.
// Each has one more, which dominates its place but stands on the tails of the
// others'. The concentrations are those of Sun and Xin 2021, example 2.
func DominantPeakExperiment() Experiment {
	compound := func(name string, own float64, shared ...float64) Compound {
		c := Compound{name, []Multiplet{{PPM: own, Nuclei: 3}}}
		for i, ppm := range []float64{3.72, 3.41, 2.95, 2.58} {
			c.Multiplets = append(c.Multiplets, Multiplet{PPM: ppm, Nuclei: shared[i]})
		}
		return c
	}
	return Experiment{
		Compounds: []Compound{compound("first", 2.10, 2, 1, 3, 2), compound("second", 2.06, 1, 3, 2, 2), compound("third", 2.02, 3, 2, 2, 1)},
		Concentrations: mat.NewDense(3, 3, []float64{
			0.6667, 0.2727, 0.2,
			0.2222, 0.4545, 0.3,
			0.1111, 0.2727, 0.5,
		}),
		Axis:      bss.PPMAxis(4, 1.6, 2048),
		LineWidth: 12,
		SNR:       20000,
		Seed:      1,
	}
}
