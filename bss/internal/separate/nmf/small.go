package nmf

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// This file is the algebra on A and the other small matrices. It works in place,
// where the methods of mat would allocate. All matrices are contiguous.

func values(m *mat.Dense) []float64 { return m.RawMatrix().Data }

func sumOfSquares(m *mat.Dense) float64 { return floats.Dot(values(m), values(m)) }

func columnNorm(m *mat.Dense, k int) float64 {
	raw := m.RawMatrix()
	return blas64.Nrm2(blas64.Vector{N: raw.Rows, Inc: raw.Stride, Data: raw.Data[k:]})
}

func divideColumn(to, from *mat.Dense, k int, by float64) {
	rows, _ := from.Dims()
	for i := range rows {
		to.Set(i, k, from.At(i, k)/by)
	}
}

// gramOfColumns sets gram = AᵀA.
func gramOfColumns(gram, a *mat.Dense) {
	gram.Zero()
	rows, _ := a.Dims()
	for i := range rows {
		row := a.RawRowView(i)
		for k, v := range row {
			floats.AddScaled(gram.RawRowView(k), v, row)
		}
	}
}

// eigenSolver works with Gram matrices of one size through their eigenvalues,
// which stays sound when sources are empty or alike.
type eigenSolver struct {
	vectors                       *mat.Dense
	values, scale, weighted, work []float64
}

func newEigenSolver(n int) *eigenSolver {
	vector := func() []float64 { return make([]float64, n) }
	return &eigenSolver{mat.NewDense(n, n, nil), vector(), vector(), vector(), make([]float64, 3*n)}
}

// decompose finds the rising eigenvalues of the matrix in e.vectors, and
// returns the largest. Should that fail it returns NaN, which ends the fit.
func (e *eigenSolver) decompose(job lapack.EVJob) float64 {
	n := len(e.values)
	symmetric := blas64.Symmetric{N: n, Stride: n, Uplo: blas.Upper, Data: values(e.vectors)}
	if !lapack64.Syev(job, symmetric, e.values, e.work, len(e.work)) {
		return math.NaN()
	}
	return e.values[n-1]
}

// inverseNorm returns 1/‖G‖₂, or 0 if G is zero.
func (e *eigenSolver) inverseNorm(gram *mat.Dense) float64 {
	copy(values(e.vectors), values(gram))
	if norm := e.decompose(lapack.EVNone); norm != 0 {
		return 1 / norm
	}
	return 0
}

// divide sets quotient = B·G⁻¹, leaving out the directions in which G is
// singular. G is first scaled to a unit diagonal, so a weak source is not among them.
func (e *eigenSolver) divide(quotient, b, gram *mat.Dense) {
	const singular = 1e-14
	for k := range e.scale {
		if e.scale[k] = 0; gram.At(k, k) > 0 {
			e.scale[k] = 1 / math.Sqrt(gram.At(k, k))
		}
	}
	for k, scale := range e.scale {
		floats.Scale(scale, floats.MulTo(e.vectors.RawRowView(k), gram.RawRowView(k), e.scale))
	}
	largest := e.decompose(lapack.EVCompute)
	quotient.Zero()
	rows, _ := b.Dims()
	for l, value := range e.values {
		if value <= singular*largest {
			continue
		}
		for k, scale := range e.scale {
			e.weighted[k] = scale * e.vectors.At(k, l)
		}
		for i := range rows {
			floats.AddScaled(quotient.RawRowView(i), floats.Dot(b.RawRowView(i), e.weighted)/value, e.weighted)
		}
	}
}
