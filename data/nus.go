package data

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sync"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
)

// TerpenesNUS returns the spectra of [TerpenesHSQC] from a fraction of their 128
// increments, such as 0.25, 0.125 or 0.0625. The truth is fully sampled.
func TerpenesNUS(fraction float64) (*bss.Dataset, bss.Truth) {
	mixtures, truth := TerpenesHSQC()
	return Undersample(mixtures, fraction, 1), truth
}

// Undersample simulates non-uniform sampling of 2D spectra. It takes each back
// to t1, where n points of F1 are n/2 complex increments, keeps a fraction of
// those, and reconstructs the rest by iterative soft thresholding. That is not
// linear: weak peaks shrink, and strong ones leave ridges along F1. All spectra
// share one schedule, drawn with the seed, which favours early increments.
func Undersample(spectra *bss.Dataset, fraction float64, seed uint64) *bss.Dataset {
	if spectra.Err() != nil {
		return bss.FailedDataset(spectra.Err())
	}
	shape := spectra.Shape()
	if len(shape) != 2 {
		return bss.FailedDataset(fmt.Errorf("Undersample: the spectra are %dD; give 2D spectra", len(shape)))
	}
	increments := shape[0] / 2
	if !(fraction <= 1 && fraction*float64(increments) >= 2) {
		return bss.FailedDataset(fmt.Errorf("Undersample: cannot keep a fraction of %g of %d increments; give one up to 1, such as 0.25, that keeps at least 2", fraction, increments))
	}
	sampled := schedule(increments, int(math.Round(fraction*float64(increments))), seed)
	// This is the noise of a spectrum in which the missing increments are zero.
	floor := 3 * spectra.Noise() * math.Sqrt(fraction)
	x := spectra.Matrix()
	var group sync.WaitGroup
	for n := range spectra.Len() {
		group.Go(func() {
			plane, fft := mat.NewDense(shape[0], shape[1], x.RawRowView(n)), fourier.NewFFT(shape[0])
			for j := range shape[1] {
				plane.SetCol(j, reconstruct(fft, fft.Coefficients(nil, mat.Col(nil, j, plane)), sampled, floor))
			}
		})
	}
	group.Wait()
	return bss.FromMatrix(x, spectra.Axes()...).WithNames(spectra.Names()...).
		WithHistory(append(spectra.History(), fmt.Sprintf("Simulated undersampling(%g, seed %d)", fraction, seed))...)
}

// schedule draws the first increment and others, with a weight that falls as the
// signal does. Its last entry is the Nyquist term, which only full sampling has.
func schedule(increments, keep int, seed uint64) []bool {
	const fall = 4
	rng, waits, order := rand.New(rand.NewPCG(seed, 0)), make([]float64, increments), make([]int, increments)
	for i := 1; i < increments; i++ {
		waits[i] = rng.ExpFloat64() * math.Exp(fall*float64(i)/float64(increments))
	}
	floats.Argsort(waits, order)
	sampled := make([]bool, increments+1)
	for _, i := range order[:keep] {
		sampled[i] = true
	}
	sampled[increments] = keep == increments
	return sampled
}

// reconstruct is iterative soft thresholding of one column. In turn it puts the
// measured increments back, and shrinks the spectrum by a threshold that falls to floor.
func reconstruct(fft *fourier.FFT, measured []complex128, sampled []bool, floor float64) []float64 {
	const mostSteps, fall = 200, 0.95
	spectrum, signal := make([]float64, fft.Len()), make([]complex128, len(measured))
	restore := func() {
		for i, known := range sampled {
			if known {
				signal[i] = measured[i]
			}
		}
		floats.Scale(1/float64(len(spectrum)), fft.Sequence(spectrum, signal))
	}
	restore()
	threshold := floats.Norm(spectrum, math.Inf(1))
	for range mostSteps {
		if threshold *= fall; threshold <= floor {
			break
		}
		for i, v := range spectrum {
			spectrum[i] = v - min(max(v, -threshold), threshold)
		}
		fft.Coefficients(signal, spectrum)
		restore()
	}
	return spectrum
}
