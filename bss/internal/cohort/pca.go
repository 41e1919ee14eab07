package cohort

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Component returns the scores and the loading that belong to a singular value
// of x and its left vector. The loading has unit length and its tallest peak upwards.
func Component(x *mat.Dense, singular float64, left mat.Vector) (scores, loading []float64) {
	scores, loading = mat.Col(nil, 0, left), make([]float64, x.RawMatrix().Cols)
	for i, weight := range scores {
		floats.AddScaled(loading, weight, x.RawRowView(i))
	}
	sign := math.Copysign(1, floats.Max(loading)+floats.Min(loading))
	if length := floats.Norm(loading, 2); length > 0 {
		floats.Scale(sign/length, loading)
	}
	floats.Scale(sign*singular, scores)
	return scores, loading
}

// VarianceShares returns each component's share of the total sum of squares, in per cent.
func VarianceShares(singular []float64) []float64 {
	shares, total := make([]float64, len(singular)), floats.Dot(singular, singular)
	for i, v := range singular {
		shares[i] = 100 * v * v / total
	}
	return shares
}
