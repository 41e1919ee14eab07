package bss_test

import (
	"fmt"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/data"
)

func ExampleResult_Decays() {
	series, _ := data.DOSY()
	coefficients, _ := series.Unmix(bss.Decay).Decays().Column("D")
	fmt.Printf("%.3g\n", coefficients.Floats())
	// Output: [5.7e-10 5.2e-10 2.9e-10]
}

func ExampleDataset_PeakDecays() {
	series, _ := data.InversionRecovery()
	t1, _ := series.Preprocess(bss.Crop(3.9, 4.3)).PeakDecays().Table().Column("T1")
	fmt.Printf("%.2f s\n", t1.Floats()[0])
	// Output: 1.60 s
}

func ExampleDataset_OPLSDA() {
	cohort, _ := data.Cohort()
	fmt.Println(cohort.OPLSDA(bss.Pareto, bss.Folds(7)).Predicts())
	// Output: true
}

func ExampleDataset_STOCSY() {
	cohort, _ := data.Cohort()
	fmt.Println(cohort.STOCSY(4.092))
	// Output: STOCSY of 40 spectra from 4.0915 ppm: 215 other points with r ≥ 0.9
}
