package bss_test

import (
	"fmt"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/data"
)

func ExampleResult_Evaluate() {
	mixtures, truth := data.Terpenes()
	score := mixtures.Unmix(bss.STALS, bss.Sources(4), bss.Lambda(10)).Evaluate(truth)
	compounds, _ := score.Scores().Column("compound")
	fmt.Println(compounds.Texts())
	fmt.Println(score.Amari() < 0.01, score.SIR() > 30)
	// Output:
	// [limonene nerol terpinolene caryophyllene]
	// true true
}

func ExampleDataset_PCA() {
	mixtures, _ := data.Terpenes()
	fmt.Println(mixtures.PCA())
	// Output: 4 of 5 components above the noise
}

func ExampleDataset_Plot() {
	mixtures, _ := data.Terpenes()
	methyls := mixtures.Plot().Zoom(1.5, 1.8).WithSize(16, 9)
	methyls.Plots()[0].Title.Text = "Methyl groups"
	fmt.Println(methyls) // or methyls.Save("methyls.pdf")
	// Output: figure of 1 plot, 16.0 × 9.0 cm
}
