package nmf

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// mostRevivals is how often a source may die before it is left empty.
const mostRevivals = 3

// reviveOne turns the column of an empty source towards what the others explain
// least. That leaves A·S, and so the objective, as it is.
func (f *factors) reviveOne(ctx context.Context) error {
	for k, total := range f.sums.Totals {
		if total > 0 || f.revivals[k] == mostRevivals {
			continue
		}
		f.revivals[k]++
		if err := f.storeS(ctx); err != nil {
			return err
		}
		residual, err := f.largestResidual(ctx)
		if err != nil {
			return err
		}
		// The largest of many noise values is about σ√(2 ln points) above their typical length.
		mixtures, points := f.x.Dims()
		noise := separate.NoiseEdge(mixtures, int(2*math.Log(float64(points))), f.noise)
		if norm := floats.Norm(residual, 2); norm > f.thresholds[k]+noise {
			floats.Scale(1/norm, residual)
			f.a.SetCol(k, residual)
			if f.bounds != nil {
				f.bounds.project(f.a, k, k)
			}
		} else {
			f.revivals[k] = mostRevivals
		}
		break
	}
	return nil
}

// largestResidual returns the longest column of max(X − A·S, 0).
func (f *factors) largestResidual(ctx context.Context) ([]float64, error) {
	mixtures, points := f.x.Dims()
	largest, residual := make([]float64, mixtures), make([]float64, mixtures)
	sources, record := make([]float64, len(f.thresholds)), 0.0
	for j := 0; j < points && ctx.Err() == nil; j++ {
		mat.Col(sources, j, f.s)
		for i := range residual {
			residual[i] = max(f.x.At(i, j)-floats.Dot(f.a.RawRowView(i), sources), 0)
		}
		if length := floats.Dot(residual, residual); length > record {
			record, largest, residual = length, residual, largest
		}
	}
	return largest, ctx.Err()
}
