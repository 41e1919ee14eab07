package dsp

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// Smoother draws a curve z through weighted values y, and across those without
// weight. It minimises Σ w(y − z)² + Σ (Δ²z)²·(period/2π)⁴, and so halves a wave of
// that period (Whittaker's smoother; Eilers 2003).
type Smoother struct {
	weights []float64
	factor  blas64.TriangularBand
}

// NewSmoother prepares for any values with these weights.
func NewSmoother(weights []float64, period float64) Smoother {
	const band = 3
	n, stiffness := len(weights), min(math.Pow(period/(2*math.Pi), 4), 1e10) // Rounding sets the limit.
	system, difference := make([]float64, band*n), [band]float64{1, -2, 1}
	for i := range n {
		system[band*i] += weights[i] + 1e-15*stiffness // definite even with a single weight
		for a := 0; a < band && i+band <= n; a++ {
			for b := a; b < band; b++ {
				system[band*(i+a)+b-a] += stiffness * difference[a] * difference[b]
			}
		}
	}
	factor, _ := lapack64.Pbtrf(blas64.SymmetricBand{Uplo: blas.Upper, N: n, K: band - 1, Data: system, Stride: band})
	return Smoother{weights, factor}
}

// Curve returns z.
func (s Smoother) Curve(y []float64) []float64 {
	z := floats.MulTo(make([]float64, len(y)), s.weights, y)
	lapack64.Pbtrs(s.factor, blas64.General{Rows: len(y), Cols: 1, Data: z, Stride: 1})
	return z
}
