package separate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/parallel"
)

// Cross returns X·Yᵀ for matrices of very many columns. It sums in an order that does not depend on the number of cores.
func Cross(x, y *mat.Dense) *mat.Dense { return kernel.Cross(x, y) }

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
		vectors.SetCol(k, mat.Col(nil, n-1-k, &rising))
	}
	pointUpwards(vectors)
	return values, vectors
}

// pointUpwards signs each column so that it sums to at least zero.
func pointUpwards(vectors *mat.Dense) {
	for k := range vectors.RawMatrix().Cols {
		if column := mat.Col(nil, k, vectors); floats.Sum(column) < 0 {
			floats.Scale(-1, column)
			vectors.SetCol(k, column)
		}
	}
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
	_, rank := Scree(x, sigma)
	return rank
}

// mostCounted bounds the work of counting components. No method separates nearly as many.
const mostCounted = 128

// Scree returns the leading singular values of X, and how many stand above the noise.
func Scree(x *mat.Dense, sigma float64) (singular []float64, rank int) {
	rows, columns := x.Dims()
	edge := NoiseEdge(rows, columns, sigma)
	_, singular = Above(x, edge, mostCounted)
	return singular, countComponents(singular, min(rows, columns), edge)
}

// RankOf is Rank for a matrix with that many columns and these singular values, one for each row.
func RankOf(singular []float64, columns int, sigma float64) int {
	return countComponents(singular, len(singular), NoiseEdge(len(singular), columns, sigma))
}

// countComponents takes the first singular values of all that a matrix has.
//
// Apodised noise and the small faults of measured spectra both reach beyond the edge of white noise, in
// a tail that falls smoothly. So the last component must also stand clear of the next, and several that are
// all fainter than any spectrometer is linear are such a tail.
func countComponents(singular []float64, all int, edge float64) int {
	const linearity, several = 5e-4, 3
	above := func(edge float64) int { return floats.Count(func(v float64) bool { return v > edge }, singular) }
	rank := above(max(edge, 1e-6*singular[0]))
	if linear := above(linearity * singular[0]); rank-linear >= several {
		rank = linear
	}
	for rank > 0 && rank < all && (rank == len(singular) || singular[rank-1] < margin*singular[rank]) {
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

// negligible is the part of the largest singular value below which another is rounding.
const negligible = 1e-12

// Dependent reports whether some column of A is a combination of the others.
func Dependent(a *mat.Dense) bool {
	var svd mat.SVD
	return !svd.Factorize(a, mat.SVDNone) || svd.Rank(negligible) < a.RawMatrix().Cols
}

// PseudoInverse returns A⁺ = V·Σ⁺·Uᵀ.
func PseudoInverse(a *mat.Dense) *mat.Dense {
	var (
		svd                  mat.SVD
		left, right, inverse mat.Dense
	)
	svd.Factorize(a, mat.SVDThin)
	svd.UTo(&left)
	svd.VTo(&right)
	singular := svd.Values(nil)
	inverses := make([]float64, len(singular))
	for k := range svd.Rank(negligible) {
		inverses[k] = 1 / singular[k]
	}
	inverse.Mul(ScaleColumns(&right, inverses), left.T())
	return &inverse
}

// NoiseGains returns the factor by which least squares on the columns of A carries noise into each source.
func NoiseGains(a *mat.Dense) []float64 { return ColumnNorms(mat.DenseCopyOf(PseudoInverse(a).T())) }

// Identity returns the n × n identity matrix.
func Identity(n int) *mat.Dense {
	return mat.DenseCopyOf(mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)))
}

// Combine returns W·X for an X of very many columns.
func Combine(w mat.Matrix, x *mat.Dense) *mat.Dense { return kernel.Product(w, x) }

// Orthonormal returns the columns of a after Gram and Schmidt's process. One that depends on those before it becomes zero.
func Orthonormal(a *mat.Dense) *mat.Dense {
	return mat.DenseCopyOf(orthonormalRows(mat.DenseCopyOf(a.T())).T())
}

// orthonormalRows does the same to rows, in place.
func orthonormalRows(rows *mat.Dense) *mat.Dense {
	for k := range rows.RawMatrix().Rows {
		row := rows.RawRowView(k)
		before := floats.Norm(row, 2)
		for i := range 2 * k { // twice, for rows that are much alike
			kernel.AddScaled(row, -kernel.Dot(row, rows.RawRowView(i%k)), rows.RawRowView(i%k))
		}
		if length := floats.Norm(row, 2); length > 1e-11*before {
			floats.Scale(1/length, row)
		} else {
			clear(row)
		}
	}
	return rows
}

// Leading returns the first few left singular vectors of X and their values, at a cost that is linear
// in its rows. It iterates on a somewhat larger subspace (Halko et al. 2011), starting from the strongest rows.
func Leading(x *mat.Dense, count int) (left *mat.Dense, singular []float64) {
	const rounds, small = 3, 32 // rows, which are decomposed as quickly in full
	rows, _ := x.Dims()
	count = min(count, rows)
	if size := count + count/8 + 2; rows <= max(2*size, small) {
		singular, left = Subspace(x)
	} else {
		sizes := make([]float64, rows)
		for n := range sizes {
			sizes[n] = kernel.Norm(x.RawRowView(n))
		}
		left = mat.NewDense(rows, size, nil)
		for k, n := range FallingOrder(sizes) {
			left.Set(n, k*size/rows, 1)
		}
		for range rounds { // Each side is made orthonormal, or the faint components would be lost in rounding.
			left = Orthonormal(Cross(x, orthonormalRows(Combine(left.T(), x))))
		}
		var turn *mat.Dense
		singular, turn = Subspace(Combine(left.T(), x))
		left.Mul(mat.DenseCopyOf(left), turn)
		pointUpwards(left)
	}
	return mat.DenseCopyOf(left.Slice(0, rows, 0, count)), singular[:count]
}

// Above is Leading for all the components above an edge and a few more, but no more than most.
func Above(x *mat.Dense, edge float64, most int) (left *mat.Dense, singular []float64) {
	const few = 16
	if x.RawMatrix().Rows > most {
		if left, singular = Leading(x, min(few, most)); most <= few || singular[few-1] <= edge {
			return left, singular
		}
	}
	return Leading(x, most)
}

// AddProduct adds factor·A·S to X, in place.
func AddProduct(x *mat.Dense, factor float64, a, s *mat.Dense) {
	parallel.For(x.RawMatrix().Rows, func(n int) {
		for k, amount := range a.RawRowView(n) {
			kernel.AddScaled(x.RawRowView(n), factor*amount, s.RawRowView(k))
		}
	})
}
