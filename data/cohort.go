package data

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
)

// Cohort returns simulated ¹H spectra of 40 samples of the four terpenes, in the
// classes "control" and "treated". Every concentration varies by about 20 %, and
// the treated samples hold twice as much nerol.
func Cohort() (*bss.Dataset, bss.Truth) {
	const samples, nerol = 40, 1
	e, rng := TerpeneExperiment(), rand.New(rand.NewPCG(1, 1))
	amounts, classes := mat.NewDense(samples, len(e.Compounds), nil), make([]string, samples)
	amounts.Apply(func(_, _ int, _ float64) float64 { return 10 * math.Exp(0.2*rng.NormFloat64()) }, amounts)
	for n := range classes {
		if classes[n] = "control"; n >= samples/2 {
			classes[n] = "treated"
			amounts.Set(n, nerol, 2*amounts.At(n, nerol))
		}
	}
	e.Concentrations, e.Axis, e.LineWidth, e.SNR = amounts, bss.PPMAxis(6, 0.5, 4096), 2.5, 2000
	mixtures, truth := e.Simulate()
	return mixtures.WithClasses(classes...), truth
}
