package bss_test

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/data"
)

func ExampleKnownSpectra() {
	// One simulated mixture, with each multiplet a few Hz from its place.
	experiment := data.TerpeneExperiment()
	experiment.Concentrations, experiment.Shift = mat.NewDense(1, 4, []float64{20, 10, 5, 15}), 3
	mixture, truth := experiment.Simulate()

	result := mixture.Unmix(bss.KnownSpectra(truth.Sources))
	fmt.Printf("%s %.0f\n", result.Sources().Names(), result.Concentrations().Matrix().RawRowView(0))
	// Output: [limonene nerol terpinolene caryophyllene] [20 10 5 15]
}

func ExampleResult_MoleFractions() {
	mixture, truth := threeSolutes(5, 3, 2).Simulate()
	pure := truth.Sources.Preprocess(bss.NormalizeMax()) // their scale does not matter

	result := mixture.Unmix(bss.KnownSpectra(pure)).MoleFractions(bss.Protons{"ethanol": 5, "lactate": 4, "creatine": 5})
	fmt.Printf("%.2f\n", result.Concentrations().Matrix().RawRowView(0))
	// Output: [0.50 0.30 0.20]
}

func ExampleResult_Calibrate() {
	mixtures, truth := threeSolutes(2, 1, 0.5, 1, 3, 1).Simulate()
	result := mixtures.Unmix(bss.KnownSpectra(truth.Sources.Preprocess(bss.NormalizeMax())))

	table := result.Calibrate("mM",
		bss.Amount{Mixture: "mix1", Compound: "ethanol", Value: 2},
		bss.Amount{Mixture: "mix1", Compound: "lactate", Value: 1},
		bss.Amount{Mixture: "mix1", Compound: "creatine", Value: 0.5},
	).Concentrations()
	fmt.Printf("%s %.1f\n", table.Title(), table.Matrix().RawRowView(1))
	// Output: Concentrations (mM) [1.0 3.0 1.0]
}

func ExampleDataset_Peaks() {
	creatine, _ := threeSolutes(0, 0, 1).Simulate()
	ppm, _ := creatine.Peaks(10).Column("ppm")
	fmt.Printf("%.2f\n", ppm.Floats())
	// Output: [3.92 3.03]
}
