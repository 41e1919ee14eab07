package separate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
)

// Cross returns X·Yᵀ for matrices of few rows and very many columns. It sums
// in an order that does not depend on the number of cores.
func Cross(x, y *mat.Dense) *mat.Dense {
	const block, chunks = 512, 16
	rowsX, columns := x.Dims()
	rowsY, _ := y.Dims()
	partial := make([]*mat.Dense, chunks)
	parallel.For(chunks, func(chunk int) {
		sum, end := mat.NewDense(rowsX, rowsY, nil), (chunk+1)*columns/chunks
		for start := chunk * columns / chunks; start < end; start += block {
			stop := min(start+block, end)
			for i := range rowsX {
				row, out := x.RawRowView(i)[start:stop], sum.RawRowView(i)
				if x == y {
					out = out[:i+1]
				}
				for j := range out {
					out[j] += floats.Dot(row, y.RawRowView(j)[start:stop])
				}
			}
		}
		partial[chunk] = sum
	})
	total := partial[0]
	for _, sum := range partial[1:] {
		total.Add(total, sum)
	}
	if x == y {
		for i := range rowsX {
			for j := range i {
				total.Set(j, i, total.At(i, j))
			}
		}
	}
	return total
}

// Eigen returns the eigenvalues of a symmetric matrix, falling, and its
// eigenvectors as columns, each signed so that it sums to at least zero.
func Eigen(symmetric *mat.Dense) (values []float64, vectors *mat.Dense) {
	n, _ := symmetric.Dims()
	var eigen mat.EigenSym
	eigen.Factorize(mat.NewSymDense(n, mat.DenseCopyOf(symmetric).RawMatrix().Data), true)
	values, vectors = eigen.Values(nil), mat.NewDense(n, n, nil)
	slices.Reverse(values)
	var rising mat.Dense
	eigen.VectorsTo(&rising)
	for k := range n {
		column := mat.Col(nil, n-1-k, &rising)
		if floats.Sum(column) < 0 {
			floats.Scale(-1, column)
		}
		vectors.SetCol(k, column)
	}
	return values, vectors
}

// Subspace returns the singular values of X, falling, and its left singular
// vectors as columns. Values below 10⁻⁷ of the largest are rounding.
func Subspace(x *mat.Dense) (singular []float64, left *mat.Dense) {
	singular, left = Eigen(Cross(x, x))
	for i, v := range singular {
		singular[i] = math.Sqrt(max(v, 0))
	}
	return singular, left
}

// NoiseEdge returns the singular value that noise of level σ stays below, in a
// matrix of that size. The margin allows for error in σ and for coloured noise.
func NoiseEdge(rows, columns int, sigma float64) float64 {
	const margin = 1.25
	return margin * sigma * (math.Sqrt(float64(rows)) + math.Sqrt(float64(columns)))
}

// Rank returns the number of singular values of X that stand above the noise.
func Rank(x *mat.Dense, sigma float64) int {
	singular, _ := Subspace(x)
	return RankOf(singular, x.RawMatrix().Cols, sigma)
}

// RankOf is Rank for a matrix with that many columns and these singular values, one for each row.
func RankOf(singular []float64, columns int, sigma float64) int {
	edge := max(NoiseEdge(len(singular), columns, sigma), 1e-6*singular[0])
	return floats.Count(func(v float64) bool { return v > edge }, singular)
}

// UnitColumns scales each column of a to unit norm, in place, and returns the
// norms it had. A column of zeros stays as it is.
func UnitColumns(a *mat.Dense) []float64 {
	rows, columns := a.Dims()
	norms := make([]float64, columns)
	for k := range norms {
		if norms[k] = mat.Norm(a.ColView(k), 2); norms[k] > 0 {
			for i := range rows {
				a.Set(i, k, a.At(i, k)/norms[k])
			}
		}
	}
	return norms
}

// PseudoInverse returns A⁺.
func PseudoInverse(a *mat.Dense) *mat.Dense {
	rows, _ := a.Dims()
	var (
		svd     mat.SVD
		inverse mat.Dense
	)
	svd.Factorize(a, mat.SVDThin)
	svd.SolveTo(&inverse, Identity(rows), max(svd.Rank(1e-12), 1))
	return &inverse
}

// Identity returns the n × n identity matrix.
func Identity(n int) *mat.Dense {
	return mat.DenseCopyOf(mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)))
}
