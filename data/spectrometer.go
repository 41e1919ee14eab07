package data

import (
	"errors"
	"math"
	"math/bits"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// shim is the error of the field, in Hz, in each of equal slices along the sample. Nil is a perfect one.
type shim []float64

// shimOf draws errors of Z1 to Z4 for a mixture. The lock keeps the mean field.
func (e Experiment) shimOf(mixture int) shim {
	if e.Shim == 0 {
		return nil
	}
	// Enough slices that neighbours lie well within a line width.
	layers := 64 + int(min(32*e.Shim/e.LineWidth, 4096))
	rng, field := e.random(shimStream, mixture), make(shim, layers)
	// An odd order spans twice the range of an even one, so it is drawn half as large.
	z1, z2, z3, z4 := rng.NormFloat64()/2, rng.NormFloat64(), rng.NormFloat64()/2, rng.NormFloat64()
	for i := range field {
		z := (2*float64(i)+1)/float64(layers) - 1
		field[i] = e.Shim * z * (z1 + z*(z2+z*(z3+z*z4)))
	}
	floats.AddConst(-stat.Mean(field, nil), field)
	return field
}

// dephase multiplies a signal by the mean over the slices of exp(2πi·error·t).
func (s shim) dephase(signal []complex128, dwell float64) {
	if s == nil {
		return
	}
	turns, steps := slices.Repeat([]complex128{complex(1/float64(len(s)), 0)}, len(s)), make([]complex128, len(s))
	for i, hz := range s {
		steps[i] = cmplx.Rect(1, 2*math.Pi*hz*dwell)
	}
	for j := range signal {
		var envelope complex128
		for i, turn := range turns {
			envelope, turns[i] = envelope+turn, turn*steps[i]
		}
		signal[j] *= envelope
	}
}

// filter does to a real spectrum what is done to its FID, which is the
// spectrum's Fourier transform. A nil filter does nothing.
type filter struct {
	points int // of a trace along the experiment's axis
	fft    *fourier.FFT
	dwell  float64   // seconds between coefficients; its sign follows the direction of the axis
	window []float64 // over the coefficients that were acquired
	white  bool      // the window is flat
}

func (e Experiment) newFilter() (*filter, error) {
	white := e.Broadening == 0 && e.ZeroFill <= 2
	if white && e.Shim == 0 {
		return nil, nil
	}
	ppm := e.Axis.Values
	step := (ppm[len(ppm)-1] - ppm[0]) / float64(len(ppm)-1)
	for j, at := range ppm {
		if !(math.Abs(at-ppm[0]-float64(j)*step) < math.Abs(step)/10) {
			return nil, errors.New("Shim, Broadening and ZeroFill need an evenly spaced axis; simulate on one, then cut it with bss.Exclude")
		}
	}
	// A margin keeps one end of the spectrum from leaking into the other.
	size := 1 << bits.Len(uint(len(ppm)+len(ppm)/4))
	f := &filter{points: len(ppm), fft: fourier.NewFFT(size), dwell: -1 / (step * e.Axis.MHz * float64(size)), white: white}
	for k := range 1 + int(float64(size)/max(e.ZeroFill, 2)) {
		f.window = append(f.window, math.Exp(-math.Pi*e.Broadening*math.Abs(f.dwell)*float64(k)))
	}
	return f, nil
}

// apply gives each trace of a spectrum the line shape of the shim and the window.
func (f *filter) apply(spectrum []float64, s shim) {
	if f == nil || f.white && s == nil {
		return
	}
	response := f.response(s)
	for trace := range slices.Chunk(spectrum, f.points) {
		// A straight line passes unchanged. Without it the trace meets its margin with no step.
		ramp, padded := floats.Span(make([]float64, f.points), trace[0], trace[f.points-1]), make([]float64, f.fft.Len())
		floats.SubTo(padded[:f.points], trace, ramp)
		floats.AddTo(trace, f.convolve(padded, response), ramp)
	}
}

func (f *filter) response(s shim) []complex128 {
	response := make([]complex128, f.fft.Len()/2+1)
	for k, w := range f.window {
		response[k] = complex(w/float64(f.fft.Len()), 0)
	}
	s.dephase(response[:len(f.window)], f.dwell)
	return response
}

func (f *filter) convolve(padded []float64, response []complex128) []float64 {
	signal := f.fft.Coefficients(nil, padded)
	for k := range signal {
		signal[k] *= response[k]
	}
	return f.fft.Sequence(padded, signal)[:f.points]
}

// noise returns a trace of Gaussian noise that has a σ of 1 after the window.
func (f *filter) noise(points int, rng *rand.Rand) []float64 {
	coloured := f != nil && !f.white
	if coloured {
		points = f.fft.Len()
	}
	values := make([]float64, points)
	for j := range values {
		values[j] = rng.NormFloat64()
	}
	if coloured {
		// Every coefficient but the first stands for two.
		floats.Scale(math.Sqrt(float64(points)/(2*floats.Dot(f.window, f.window)-1)), values)
		return f.convolve(values, f.response(nil))
	}
	return values
}
