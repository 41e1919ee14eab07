package bss_test

import (
	"fmt"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/data"
)

// The whole chain, on simulated mixtures.
func Example() {
	mixtures, truth := data.Terpenes() // or bss.Open("runs/*/pdata/1")
	result := mixtures.Preprocess(bss.Crop(0.5, 6)).Unmix()
	score := result.Evaluate(truth)
	if err := score.Err(); err != nil {
		fmt.Println(err) // the first error of any step
		return
	}
	fmt.Println(result.Sources().Len(), "sources; concentrations within 1 %:", score.ConcentrationError() < 1)
	// Output: 4 sources; concentrations within 1 %: true
}

func threeSpectra() *bss.Dataset {
	return bss.FromMatrix(mat.NewDense(3, 4, []float64{
		1, 90, 3, 0,
		2, 80, 2, 4,
		0, 70, 1, 1,
	}), bss.PPMAxis(6, 3, 4))
}

func ExampleDataset_Preprocess() {
	spectra := threeSpectra().Preprocess(bss.Omit("mix3"), bss.Exclude(4.5, 5.5), bss.NormalizeArea())
	fmt.Println(spectra.Table())
	fmt.Printf("%q\n", spectra.History())
	// Output:
	// Spectra
	// ppm  mix1  mix2
	//   6  0.25  0.25
	//   4  0.75  0.25
	//   3     0   0.5
	// ["FromMatrix(3 × 4)" "Omit(\"mix3\")" "Exclude(4.5, 5.5)" "NormalizeArea()"]
}

func ExampleDataset_String() {
	fmt.Println(threeSpectra().WithDelays(0.1, 0.5, 2))
	fmt.Println(threeSpectra().WithClasses("treated", "control", "treated"))
	// Output:
	// 3 spectra of 4 points from 6 to 3 ppm
	// A series in delay, from 0.1 to 2 s.
	// 3 spectra of 4 points from 6 to 3 ppm
	// Classes: control (1), treated (2).
}

func ExampleResult_Save() {
	folder, _ := os.MkdirTemp("", "example")
	defer os.RemoveAll(folder)
	path := filepath.Join(folder, "terpenes.nmrbss")

	mixtures, _ := data.Terpenes()
	if err := mixtures.Unmix(bss.JADE, bss.Sources(4)).Save(path); err != nil {
		fmt.Println(err)
	}
	again := bss.LoadResult(path)
	fmt.Println(again.Method(), again.Sources().Names())
	// Output: jade [source1 source2 source3 source4]
}

func ExampleResult_PlotConcentrations() {
	mixtures, _ := data.Terpenes()
	result := mixtures.Unmix(bss.JADE, bss.Sources(4)).WithNames("a", "b", "c", "d")
	protons := bss.Protons{"a": 16, "b": 16, "c": 16, "d": 16}
	for _, r := range []*bss.Result{result, result.CalibrateByStandard("mM", "a", 2, protons)} {
		fmt.Println(r.PlotConcentrations().Plots()[0].Y.Label.Text)
	}
	// Output:
	// relative concentration
	// concentration (mM)
}

func ExampleNewTable() {
	weighed := bss.NewTable("Weighed (mM)", bss.TextColumn("mixture", "a", "b"), bss.FloatColumn("nerol", 26, 11.93))
	fmt.Println(weighed)
	// Output:
	// Weighed (mM)
	// mixture  nerol
	// a           26
	// b        11.93
}
