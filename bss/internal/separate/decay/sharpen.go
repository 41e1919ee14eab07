package decay

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// sharpen improves on a fit in which every point may hold every source.
//
// Close rates are poorly fixed by such a fit, but a peak of one source alone is
// a single exponential, whose rate is very well fixed. Second differences remove
// the tails of other peaks, and leave many such points. The result is kept only
// if it is more precise, and lies within the errors of the plain fit.
func (d data) sharpen(ctx context.Context, plain estimate) (estimate, bool) {
	const rounds, agreement = 12, 3.5
	if len(plain.curves) < 2 || plain.worstError() < 1e-6 {
		return plain, false
	}
	features := d.features(plain.curves)
	whole := compress(d.filtered([]float64{1}), allSources, len(plain.curves)+2)
	curves := plain.curves
	var blocks []block
	for range rounds {
		if blocks = d.model.pureBlocks(curves, features); len(blocks) == 0 || ctx.Err() != nil {
			return plain, false
		}
		// The whole spectrum serves the sources that have no peak to themselves.
		blocks = append(blocks, whole)
		curves = d.model.descend(ctx, curves, blocks)
	}
	sharp := d.model.jackknife(ctx, curves, blocks)
	for k, curve := range curves {
		if math.Abs(math.Log(curve.Rate/plain.curves[k].Rate)) > agreement*plain.relativeError(k) {
			return plain, false
		}
	}
	return sharp, sharp.worstError() < 0.5*plain.worstError()
}

// features returns the strong second differences at several scales, each scale
// in units of its own typical misfit.
func (d data) features(curves []Curve) (features [][]float64) {
	const mostPerScale, weakest = 4096, 20
	basis := d.model.basis(curves)
	for width := 1; width <= 27 && 30*width <= d.Shape[len(d.Shape)-1]; width *= 3 {
		side, centre := slices.Repeat([]float64{-1}, width), slices.Repeat([]float64{2}, width)
		y := d.filtered(slices.Concat(side, centre, side))
		misfits := make([]float64, len(d.strong))
		for j := range misfits {
			rest := mat.Col(nil, j, y)
			projectOut(rest, basis)
			misfits[j] = floats.Dot(rest, rest) / float64(len(rest)-len(basis))
		}
		sigma := math.Sqrt(floats.Sum(misfits) / float64(len(misfits)))
		if sigma == 0 {
			continue
		}
		for _, j := range separate.StrongColumns(separate.ColumnNorms(y), weakest*sigma, mostPerScale) {
			feature := mat.Col(nil, j, y)
			floats.Scale(1/sigma, feature)
			features = append(features, feature)
		}
	}
	return features
}

// pureBlocks gathers, for each source, the features that its curve alone fits
// about as well as all the curves do, and that no other curve comes near.
func (m model) pureBlocks(curves []Curve, features [][]float64) (blocks []block) {
	const distinct = 20 * 20
	tolerated := 8 + 2*float64(len(curves)-1) // χ² of the other sources, at about 99.7 %
	basis, pure := m.basis(curves), make([][]float64, len(curves))
	var singles [][]float64
	for k := range curves {
		singles = append(singles, m.basis(curves[k:k+1])...)
	}
	if len(singles) < len(curves) {
		return nil
	}
	losses := make([]float64, len(curves))
	for _, feature := range features {
		together := explained(feature, basis)
		for k := range losses {
			losses[k] = together - explained(feature, singles[k:k+1])
		}
		k := floats.MinIdx(losses)
		if losses[k] < tolerated && floats.Count(func(v float64) bool { return v < distinct }, losses) == 1 {
			pure[k] = append(pure[k], feature...)
		}
	}
	for k, values := range pure {
		if n := len(m.Settings); len(values) > 0 {
			blocks = append(blocks, compress(mat.DenseCopyOf(mat.NewDense(len(values)/n, n, values).T()), k, 1))
		}
	}
	return blocks
}

// explained returns the squared length of v's projection on an orthonormal basis.
func explained(v []float64, basis [][]float64) (sum float64) {
	for _, q := range basis {
		along := floats.Dot(q, v)
		sum += along * along
	}
	return sum
}
