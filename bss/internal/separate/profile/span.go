package profile

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// Span is the space that the features fill beyond their uncertainty.
type Span struct {
	Rank int

	// Weakest and Next are the evidence for the last dimension counted and the
	// first left out. Above 1, a dimension counts.
	Weakest, Next float64

	axes *mat.Dense // orthonormal columns, the most significant first
}

// Basis returns the first n axes.
func (s Span) Basis(n int) *mat.Dense {
	rows, _ := s.axes.Dims()
	return mat.DenseCopyOf(s.axes.Slice(0, rows, 0, n))
}

// Span counts dimensions until what is left is noise, both over all features
// and in each one. The second test finds a minor compound with a few peaks.
func (f Features) Span() Span {
	if f.Independent != nil {
		f.Noise = f.Independent
	}
	z := f.standardized()
	mixtures, features := z.Dims()
	singular, axes := separate.Subspace(z)
	var rest mat.Dense // the features on those axes
	rest.Mul(axes.T(), z)
	span := Span{axes: axes, Weakest: math.Inf(1)}
	for ; span.Rank < min(mixtures, features); span.Rank++ {
		left := mixtures - span.Rank
		tail := rest.Slice(span.Rank, mixtures, 0, features).(*mat.Dense)
		lengths := separate.ColumnNorms(tail)
		overall := singular[span.Rank] / separate.NoiseEdge(left, features-span.Rank, 1.1)
		local := floats.Max(lengths) / separate.NoiseLength(left, 1.1)
		if span.Next = max(overall, local); span.Next <= 1 && span.Rank > 0 {
			return span
		}
		if overall <= 1 {
			turnTowards(axes.Slice(0, mixtures, span.Rank, mixtures).(*mat.Dense), tail, floats.MaxIdx(lengths))
		}
		span.Weakest = span.Next
	}
	span.Next = 0
	return span
}

// turnTowards reflects the axes, and the coordinates on them, so that the first points at one feature.
func turnTowards(axes, coordinates *mat.Dense, feature int) {
	normal := mat.VecDenseCopyOf(coordinates.ColView(feature))
	normal.SetVec(0, normal.AtVec(0)+math.Copysign(normal.Norm(2), normal.AtVec(0)))
	normal.ScaleVec(1/normal.Norm(2), normal)
	var ofFeatures, ofAxes mat.VecDense
	ofFeatures.MulVec(coordinates.T(), normal)
	coordinates.RankOne(coordinates, -2, normal, &ofFeatures)
	ofAxes.MulVec(axes, normal)
	axes.RankOne(axes, -2, &ofAxes, normal)
}
