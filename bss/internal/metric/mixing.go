package metric

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// negligible is the relative size below which a value is rounding.
const negligible = 1e-12

// UnitColumns returns a copy of a with columns of unit norm. Amari and Comon
// depend on the scale of the columns, so fix it with this first.
func UnitColumns(a mat.Matrix) *mat.Dense {
	unit := mat.DenseCopyOf(a)
	separate.UnitColumns(unit)
	return unit
}

// Gain returns G = |A⁺Â|, which is a permutation for a perfect estimate. It
// reports false if A's columns are dependent, as they are when there are more
// sources than mixtures: then a perfect estimate gives no permutation.
func Gain(truth, estimate mat.Matrix) (*mat.Dense, bool) {
	_, sources := truth.Dims()
	var svd mat.SVD
	if !svd.Factorize(truth, mat.SVDThin) || svd.Rank(negligible) < sources {
		return nil, false
	}
	var gain mat.Dense
	svd.SolveTo(&gain, estimate, sources)
	gain.Apply(func(_, _ int, v float64) float64 { return math.Abs(v) }, &gain)
	return &gain, true
}

// Amari returns the index of an M × M gain, M ≥ 2, from 0 (perfect) to 1:
//
//	Σ over rows and columns g of (Σg / max g − 1) / 2M(M − 1)
func Amari(gain *mat.Dense) float64 {
	var total float64
	m, rounding := float64(gain.RawMatrix().Rows), negligible*mat.Max(gain)
	for _, g := range rowsAndColumns(gain) {
		if largest := floats.Max(g); largest > rounding {
			total += floats.Sum(g)/largest - 1
		} else {
			total += m - 1
		}
	}
	return total / (2 * m * (m - 1))
}

// Comon returns the index of a square gain (Sun and Xin 2021, definition 2):
//
//	Σ over rows and columns g of (Σg − 1)² + |Σg² − 1|
func Comon(gain *mat.Dense) float64 {
	var total float64
	for _, g := range rowsAndColumns(gain) {
		excess := floats.Sum(g) - 1
		total += excess*excess + math.Abs(floats.Dot(g, g)-1)
	}
	return total
}

func rowsAndColumns(square *mat.Dense) [][]float64 {
	var lines [][]float64
	for i := range square.RawMatrix().Rows {
		lines = append(lines, square.RawRowView(i), mat.Col(nil, i, square))
	}
	return lines
}

// ConcentrationErrors returns 100·(â − a)/a for one compound, once â is scaled
// to the sum of a. Where a is zero, the error is relative to the largest a. The
// truth must not be negative, nor all zero.
func ConcentrationErrors(truth, estimate []float64) []float64 {
	errors, largest := ScaleToSum(estimate, floats.Sum(truth)), floats.Max(truth)
	for i, want := range truth {
		reference := want
		if !Present(want, largest) {
			reference = largest
		}
		errors[i] = 100 * ((errors[i] - want) / reference)
	}
	return errors
}

// ScaleToSum returns the values scaled to a sum, or zeros if they sum to zero.
func ScaleToSum(values []float64, sum float64) []float64 {
	scaled := make([]float64, len(values))
	if total := floats.Sum(values); math.Abs(total) > negligible*floats.Norm(values, 1) {
		for i, v := range values {
			scaled[i] = v / total * sum
		}
	}
	return scaled
}

// Present reports whether a concentration differs from zero, beside the compound's largest.
func Present(concentration, largest float64) bool { return concentration > negligible*largest }

// ErrorSizes lists the size of the errors of compounds [first, end), where they are [Present].
func ErrorSizes(truth, errors *mat.Dense, first, end int) (sizes []float64) {
	for k := first; k < end; k++ {
		largest := mat.Max(truth.ColView(k))
		for i, concentration := range mat.Col(nil, k, truth) {
			if Present(concentration, largest) {
				sizes = append(sizes, math.Abs(errors.At(i, k)))
			}
		}
	}
	return sizes
}
