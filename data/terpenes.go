package data

import (
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
)

// Terpenes returns simulated ¹H spectra of five mixtures of four terpenes, and
// their truth. See [TerpeneExperiment].
func Terpenes() (*bss.Dataset, bss.Truth) { return TerpeneExperiment().Simulate() }

// TerpenesHSQC returns the mixtures of [Terpenes] as simulated HSQC spectra of
// 256 × 1024 points.
func TerpenesHSQC() (*bss.Dataset, bss.Truth) {
	e := TerpeneExperiment()
	e.Axis, e.LineWidth, e.SNR = bss.PPMAxis(6.5, 0, 1024), 9, 10000
	return e.SimulateHSQC(bss.PPMAxis(140, 0, 256))
}

// TerpeneExperiment describes limonene, nerol, terpinolene and caryophyllene at
// the concentrations, in mM, of Cherni et al. 2019, Table 1. Change its fields
// to add shifts or noise.
func TerpeneExperiment() Experiment {
	return Experiment{
		Compounds: []Compound{limonene(), nerol(), terpinolene(), caryophyllene()},
		Concentrations: mat.NewDense(5, 4, []float64{
			23.3, 26, 8.78, 10.87,
			17.1, 11.93, 15.5, 15,
			9.05, 14.23, 18.89, 4.67,
			20.99, 6.86, 13.54, 11.96,
			4.88, 9.01, 10.81, 13.15,
		}),
		Axis: bss.PPMAxis(10, -1, 32768),
		SNR:  5000,
		Seed: 1,
	}
}

// protons is shorthand for the protons on one carbon.
func protons(n, ppm, carbon float64, couplings ...float64) Multiplet {
	return Multiplet{PPM: ppm, Nuclei: n, Carbon: carbon, Couplings: couplings}
}

func limonene() Compound {
	return Compound{"limonene", []Multiplet{
		protons(1, 5.405, 120.6, 4.5, 2.6, 1.4, 1.4),
		protons(2, 4.708, 108.3, 1.3, 1),
		protons(1, 2.095, 41.1, 12.2, 10.8, 4.8, 2.8),
		protons(1, 2.070, 30.8, 16.8, 4.8, 4.5),
		protons(1, 2.045, 30.6, 17.4, 11.5, 5.8),
		protons(1, 1.955, 30.6, 17.4, 5.4, 2.2),
		protons(1, 1.895, 30.8, 16.8, 10.8, 2.6),
		protons(1, 1.795, 27.9, 12.6, 5.8, 2.8, 2.2),
		protons(3, 1.738, 20.8, 1.3, 1),
		protons(3, 1.652, 23.4, 1.4, 1.2),
		protons(1, 1.475, 27.9, 12.6, 12.2, 11.5, 5.4),
	}}
}

func nerol() Compound {
	return Compound{"nerol", []Multiplet{
		protons(1, 5.448, 124.4, 7.2, 7.2, 1.4, 1.4),
		protons(1, 5.102, 123.8, 7.1, 7.1, 1.4, 1.4),
		protons(2, 4.092, 59.0, 7.2, 0.9),
		protons(2, 2.112, 32.0, 7.4, 7.4),
		protons(2, 2.075, 26.5, 7.4, 7.4, 7.1),
		protons(3, 1.757, 23.4, 1.4, 0.9),
		protons(3, 1.694, 25.6, 1.4, 1),
		protons(3, 1.606, 17.6, 1.2),
	}}
}

func terpinolene() Compound {
	return Compound{"terpinolene", []Multiplet{
		protons(1, 5.372, 120.8, 3.4, 3.4, 1.6, 1.6),
		protons(2, 2.732, 29.5, 3.4, 1.8),
		protons(2, 2.318, 26.6, 6.4, 6.4),
		protons(2, 2.005, 31.4, 6.4, 6.4, 1.6),
		protons(3, 1.706, 20.2, 0.9),
		protons(3, 1.678, 23.4, 1.6, 1),
		protons(3, 1.664, 19.7, 0.9),
	}}
}

func caryophyllene() Compound {
	return Compound{"caryophyllene", []Multiplet{
		protons(1, 5.308, 124.3, 10.2, 4.6, 1.4),
		protons(1, 4.944, 111.6, 1.6),
		protons(1, 4.823, 111.6, 1.6),
		protons(1, 2.345, 28.4, 12.2, 10.2, 5.2, 4),
		protons(1, 2.328, 48.5, 9.4, 9.2, 8.4),
		protons(1, 2.205, 34.8, 12.2, 5.8, 4),
		protons(1, 2.088, 40.0, 11.8, 3.6, 3.4),
		protons(1, 2.012, 34.8, 12.2, 7.8, 5.2),
		protons(1, 1.988, 28.4, 12.2, 7.8, 5.8, 4.6),
		protons(1, 1.912, 40.0, 12.2, 11.8, 5),
		protons(1, 1.684, 53.5, 10, 9.2),
		protons(1, 1.662, 40.3, 10.6, 8.4),
		protons(3, 1.614, 16.3, 1.4),
		protons(1, 1.588, 40.3, 10.6, 9.4),
		protons(1, 1.522, 29.3, 14, 5, 3.4),
		protons(1, 1.455, 29.3, 14, 12.2, 10, 3.6),
		protons(3, 1.002, 30.1),
		protons(3, 0.976, 22.6),
	}}
}
