package kernel

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

func TestFFTIsGonums(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for length := 2; length <= 400; length += 2 {
		sequence, coefficients, plain := make([]float64, length), make([]complex128, length/2+1), fourier.NewFFT(length)
		for i := range sequence {
			sequence[i] = rng.NormFloat64()
		}
		if FFTOf(length).Coefficients(coefficients, sequence); !cmplxs.EqualApprox(coefficients, plain.Coefficients(nil, sequence), 1e-9) {
			t.Fatalf("the coefficients of %d points differ", length)
		}
		cmplxs.Scale(1+2i, coefficients)
		if FFTOf(length).Sequence(sequence, coefficients); !floats.EqualApprox(sequence, plain.Sequence(nil, coefficients), 1e-9) {
			t.Fatalf("the sequences of %d points differ", length)
		}
	}
}

func BenchmarkFFT(b *testing.B) {
	const length = 1280
	sequence, coefficients, plain := make([]float64, length), make([]complex128, length/2+1), fourier.NewFFT(length)
	b.Run("kernel", func(b *testing.B) {
		for b.Loop() {
			FFTOf(length).Coefficients(coefficients, sequence)
		}
	})
	b.Run("gonum", func(b *testing.B) {
		for b.Loop() {
			plain.Coefficients(coefficients, sequence)
		}
	})
}
