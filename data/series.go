package data

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
)

// DOSY returns a simulated diffusion series of one sample, with its weightings:
// 16 gradients from 2 to 98 %. Limonene, nerol and terpinolene are given the
// coefficients of the three sugars that Piersanti's thesis (2021, Table 25) could
// not separate: 2.9, 5.2 and 5.7 × 10⁻¹⁰ m²/s.
func DOSY() (*bss.Dataset, bss.Truth) {
	e, b := diffusionExperiment()
	mixtures, truth := e.Simulate()
	return mixtures.WithDiffusion(b...), truth
}

// DOSYHSQC returns the series of [DOSY] as simulated HSQC spectra of 128 × 512 points.
func DOSYHSQC() (*bss.Dataset, bss.Truth) {
	e, b := diffusionExperiment()
	e.Axis, e.LineWidth = bss.PPMAxis(6.5, 0, 512), 15
	mixtures, truth := e.SimulateHSQC(bss.PPMAxis(140, 0, 128))
	return mixtures.WithDiffusion(b...), truth
}

func diffusionExperiment() (Experiment, []float64) {
	const strongest = 6e9 // s/m²
	b, coefficients := make([]float64, 16), []float64{2.9e-10, 5.2e-10, 5.7e-10}
	for n := range b {
		gradient := 0.02 + 0.96*float64(n)/float64(len(b)-1)
		b[n] = strongest * gradient * gradient
	}
	return seriesExperiment(len(b), func(n, k int) float64 { return math.Exp(-b[n] * coefficients[k]) }), b
}

// InversionRecovery returns a simulated T1 series of one sample, with its 12
// delays. Limonene, nerol and terpinolene are each given one T1, of 0.8, 1.6 and
// 3 s, and the inversion is 95 % complete. The truth holds their spectra.
func InversionRecovery() (*bss.Dataset, bss.Truth) {
	delays, t1 := []float64{0.01, 0.1, 0.25, 0.5, 0.8, 1.2, 2, 3, 4.5, 7, 10, 15}, []float64{0.8, 1.6, 3}
	mixtures, truth := seriesExperiment(len(delays), func(n, k int) float64 { return 1 - 1.9*math.Exp(-delays[n]/t1[k]) }).Simulate()
	return mixtures.WithDelays(delays...), bss.Truth{Sources: truth.Sources}
}

// seriesExperiment gives compound k of three a signal in spectrum n.
func seriesExperiment(spectra int, signal func(n, k int) float64) Experiment {
	amounts := mat.NewDense(spectra, 3, nil)
	amounts.Apply(func(n, k int, _ float64) float64 { return signal(n, k) }, amounts)
	return Experiment{
		Compounds: []Compound{limonene(), nerol(), terpinolene()}, Concentrations: amounts,
		Axis: bss.PPMAxis(6.5, 0, 16384), SNR: 20000, Seed: 1,
	}
}
