package ica

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// rounding is the share of the largest variance below which another is none.
const rounding = 1e-14

// manyMixtures is as many as are decomposed in full, which takes a time of their number cubed.
const manyMixtures = 300

// whitening takes the mixtures to their leading principal components, at unit
// variance, z = forward·(x − mean), and back.
type whitening struct {
	mean          []float64
	forward, back *mat.Dense
}

func whiten(ctx context.Context, x *mat.Dense, sources int) (whitening, error) {
	mixtures, points := x.Dims()
	w := whitening{make([]float64, mixtures), mat.NewDense(sources, mixtures, nil), mat.NewDense(mixtures, sources, nil)}
	for i := range w.mean {
		w.mean[i] = stat.Mean(x.RawRowView(i), nil)
	}
	// Centring moves one dimension, so the leading components of many mixtures hold those of the centred ones.
	if dimensions := 2*sources + 1; mixtures > max(manyMixtures, dimensions) {
		basis, _ := separate.Leading(x, dimensions)
		few, err := whiten(ctx, separate.Combine(basis.T(), x), sources)
		w.forward.Mul(few.forward, basis.T())
		w.back.Mul(basis, few.back)
		return w, err
	}
	rows := kernel.Span{Len: mixtures}
	scatter, err := kernel.Gram(ctx, points, rows, func(b *kernel.Block) {
		b.Load(rows, x)
		for i, mean := range w.mean {
			floats.AddConst(-mean, b.Row(i))
		}
	})
	if err != nil {
		return w, err
	}
	if trace := mat.Trace(scatter); !(trace > 0) || math.IsInf(trace, 0) {
		return w, fmt.Errorf("the squares of the intensities sum to %g; scale the spectra to values nearer 1", trace)
	}
	values, vectors := separate.Eigen(scatter)
	for k := range sources {
		if k == mixtures || values[k] <= rounding*values[0] {
			return w, fmt.Errorf("the mixtures span only %d of the %d dimensions that the sources need; ask for at most %[1]d, or add mixtures of other proportions",
				k, sources)
		}
		deviation := math.Sqrt(values[k] / float64(points))
		for i := range mixtures {
			w.forward.Set(k, i, vectors.At(i, k)/deviation)
			w.back.Set(i, k, vectors.At(i, k)*deviation)
		}
	}
	return w, nil
}

// asMap returns the map from x to z.
func (w whitening) asMap() *kernel.Map {
	toWhite := kernel.MapOf(w.forward)
	for k := range w.forward.RawMatrix().Rows {
		toWhite.SetOffset(k, -floats.Dot(w.forward.RawRowView(k), w.mean))
	}
	return toWhite
}

// rotated returns the matrices of the sources rotation·z, in the scale, sign
// and order that solve promises.
func (w whitening) rotated(rotation *mat.Dense) (mixing, unmixing *mat.Dense) {
	var back, forward mat.Dense
	back.Mul(w.back, rotation.T())
	forward.Mul(rotation, w.forward)
	deviation := separate.UnitColumns(&back)
	mixing, unmixing = mat.DenseCopyOf(&back), mat.DenseCopyOf(&forward)
	for place, k := range separate.FallingOrder(deviation) {
		column := mat.Col(nil, k, &back)
		sign := math.Copysign(1, floats.Sum(column))
		floats.Scale(sign, column)
		mixing.SetCol(place, column)
		floats.ScaleTo(unmixing.RawRowView(place), sign*deviation[k], forward.RawRowView(k))
	}
	return mixing, unmixing
}
