package dsp

import (
	"math"
	"math/bits"
	"math/cmplx"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
)

// FastLength returns a length of at least n, and at most a quarter more, whose Fourier transform is quick.
func FastLength(n int) int {
	unit := 1 << max(bits.Len(uint(n))-3, 1)
	multiple := (n + unit - 1) / unit
	if multiple == 7 {
		multiple++
	}
	return multiple * unit
}

// Transform returns the Fourier coefficients of a line, at the frequencies 2πi/length
// radians a point. A straight stretch from its end back to its start fills that length.
func Transform(line []float64, length int) (coefficients []complex128) {
	closed, first, last := make([]float64, length), line[0], line[len(line)-1]
	for i := copy(closed, line); i < length; i++ {
		closed[i] = last + (first-last)*float64(i-len(line)+1)/float64(length-len(line)+1)
	}
	coefficients = make([]complex128, length/2+1)
	kernel.FFTOf(length).Coefficients(coefficients, closed)
	return coefficients
}

// Filter returns the line whose coefficients these are, after a convolution with
// that frequency response. A response with fewer frequencies keeps fewer points.
func Filter(coefficients, response []complex128) (line []float64) {
	product, scale := make([]complex128, len(response)), complex(0.5/float64(len(coefficients)-1), 0)
	for i, gain := range response {
		product[i] = coefficients[i] * gain * scale
	}
	line = make([]float64, 2*(len(response)-1))
	kernel.FFTOf(len(line)).Sequence(line, product)
	return line
}

// Response samples a frequency response for lines of that length, of which every step-th point is to be kept.
func Response(length, step int, at func(frequency float64) complex128) []complex128 {
	response := make([]complex128, length/step/2+1)
	for i := range response {
		response[i] = at(2 * math.Pi * float64(i) / float64(length))
	}
	return response
}

// Correlation returns Σⱼ x[j+lag]·y[j] at each lag, for periodic sequences of one even length.
func Correlation(x, y []float64) []float64 {
	response := Transform(y, len(y))
	for i, c := range response {
		response[i] = cmplx.Conj(c)
	}
	return Filter(Transform(x, len(x)), response)
}
