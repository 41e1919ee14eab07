package separate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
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

// margin allows for error in σ.
const margin = 1.25

// NoiseEdge returns the singular value that noise of level σ stays below, in a
// matrix of that size.
func NoiseEdge(rows, columns int, sigma float64) float64 {
	return margin * sigma * (math.Sqrt(float64(rows)) + math.Sqrt(float64(columns)))
}

// Rank returns the number of singular values of X that stand above the noise.
func Rank(x *mat.Dense, sigma float64) int {
	singular, _ := Subspace(x)
	return RankOf(singular, x.RawMatrix().Cols, sigma)
}

// RankOf is Rank for a matrix with that many columns and these singular values, one for each row.
//
// Apodised noise and the small faults of measured spectra both reach beyond the edge of white noise, in
// a tail that falls smoothly. So the last component must also stand clear of the next, and several that are
// all fainter than any spectrometer is linear are such a tail.
func RankOf(singular []float64, columns int, sigma float64) int {
	const linearity, several = 5e-4, 3
	above := func(edge float64) int { return floats.Count(func(v float64) bool { return v > edge }, singular) }
	rank := above(max(NoiseEdge(len(singular), columns, sigma), 1e-6*singular[0]))
	if linear := above(linearity * singular[0]); rank-linear >= several {
		rank = linear
	}
	for rank > 0 && rank < len(singular) && singular[rank-1] < margin*singular[rank] {
		rank--
	}
	return rank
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

// Combine returns W·X for a small W and an X of very many columns.
func Combine(w mat.Matrix, x *mat.Dense) *mat.Dense {
	product, _ := kernel.MapOf(w).Transform(context.Background(), x) // Only the context could fail.
	return product
}

// Orthonormal returns the columns of a after Gram and Schmidt's process. One that depends on those before it becomes zero.
func Orthonormal(a *mat.Dense) *mat.Dense {
	columns := mat.DenseCopyOf(a.T())
	for k := range columns.RawMatrix().Rows {
		column := columns.RawRowView(k)
		before := floats.Norm(column, 2)
		for i := range 2 * k { // twice, for columns that are much alike
			floats.AddScaled(column, -floats.Dot(column, columns.RawRowView(i%k)), columns.RawRowView(i%k))
		}
		if length := floats.Norm(column, 2); length > 1e-11*before {
			floats.Scale(1/length, column)
		} else {
			clear(column)
		}
	}
	return mat.DenseCopyOf(columns.T())
}

// Leading returns the first few left singular vectors of X and their values, at a cost that is linear
// in its rows. It iterates on a subspace (Halko et al. 2011), starting from the strongest rows.
func Leading(x *mat.Dense, count int) (left *mat.Dense, singular []float64) {
	const rounds, small = 4, 32 // rows, which are decomposed as quickly in full
	rows, _ := x.Dims()
	if count = min(count, rows); rows <= max(4*count, small) {
		singular, left = Subspace(x)
		return mat.DenseCopyOf(left.Slice(0, rows, 0, count)), singular[:count]
	}
	sizes := make([]float64, rows)
	for n := range sizes {
		sizes[n] = floats.Norm(x.RawRowView(n), 2)
	}
	left = mat.NewDense(rows, count, nil)
	for k, order := 0, FallingOrder(sizes); k < rows; k++ {
		left.Set(order[k], k*count/rows, 1)
	}
	for range rounds {
		left = Orthonormal(Cross(x, Combine(left.T(), x)))
	}
	singular, turn := Subspace(Combine(left.T(), x))
	left.Mul(mat.DenseCopyOf(left), turn)
	return left, singular
}
