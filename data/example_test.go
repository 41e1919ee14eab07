package data_test

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/data"
)

func ExampleExperiment_Simulate() {
	experiment := data.Experiment{
		Compounds: []data.Compound{
			{Name: "lactate", Multiplets: []data.Multiplet{{PPM: 1.33, Nuclei: 3, Couplings: []float64{6.9}}}},
			{Name: "acetate", Multiplets: []data.Multiplet{{PPM: 1.92, Nuclei: 3}}},
		},
		Concentrations: mat.NewDense(3, 2, []float64{1, 2, 3, 1, 2, 2}),
		Axis:           bss.PPMAxis(2.5, 1, 4096),
		SNR:            1000,
	}
	mixtures, truth := experiment.Simulate()
	fmt.Println(mixtures)
	fmt.Println(truth.Sources.Names())
	// Output:
	// 3 spectra of 4096 points from 2.5 to 1 ppm
	// [lactate acetate]
}
