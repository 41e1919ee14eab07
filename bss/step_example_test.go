package bss_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
)

func ExampleFourierTransform() {
	// A simulated FID: one line, 250 Hz above a carrier at 4.7 ppm, out of phase.
	times, fid := make([]float64, 4096), mat.NewCDense(1, 4096, nil)
	for j := range times {
		times[j] = float64(j) / 2000
		fid.Set(0, j, cmplx.Exp(complex(-6*times[j], 2*math.Pi*250*times[j]+2)))
	}
	spectrum := bss.FromComplexMatrix(fid, bss.Axis{Values: times, Unit: bss.Seconds, MHz: 500, Carrier: 4.7}).
		Preprocess(bss.ApodizeExponential(0.3), bss.ZeroFill(2), bss.FourierTransform(), bss.AutoPhase())
	fmt.Printf("%.3f ppm\n", spectrum.Axes()[0].Values[floats.MaxIdx(spectrum.Matrix().RawRowView(0))])
	// Output: 5.200 ppm
}

func ExampleAlignWithin() {
	shifted := bss.FromMatrix(mat.NewDense(3, 9, []float64{
		0, 0, 0, 1, 4, 1, 0, 0, 0,
		0, 0, 0, 2, 8, 2, 0, 0, 0,
		0, 0, 0, 0, 0, 1, 4, 1, 0,
	}), bss.PPMAxis(2.08, 2, 9))
	fmt.Println(shifted.Preprocess(bss.NoiseLevel(0.1), bss.AlignWithin(0.02)).Matrix().RawRowView(2))
	// Output: [0 0 0 1 4 1 0 0 0]
}

func ExampleLoadDataset() {
	folder, _ := os.MkdirTemp("", "")
	defer os.RemoveAll(folder)
	path := filepath.Join(folder, "mixtures.nmrbss")

	mixtures := bss.FromMatrix(mat.NewDense(1, 3, []float64{1, 2, 1})).Preprocess(bss.NormalizeArea())
	fmt.Println(mixtures.Save(path), bss.LoadDataset(path).History())
	// Output: <nil> [FromMatrix(1 × 3) NormalizeArea()]
}
