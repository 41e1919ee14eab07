package decay

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// sharpen improves on a fit in which every point may hold every source.
//
// Close rates are poorly fixed by such a fit, but a peak of one source alone is
// a single exponential, whose rate is very well fixed. Fourth differences remove
// the tails of other peaks, and leave many such points. The result is kept only
// if it is more precise, and lies within the errors of the plain fit.
func (d data) sharpen(ctx context.Context, plain estimate) (estimate, bool) {
	const agreement = 3.5
	if len(plain.curves) < 2 || plain.worstError() < 1e-6 {
		return plain, false
	}
	features := d.features(plain.curves)
	// The whole spectrum serves the sources that have no peak to themselves.
	whole := compress(d.filtered([]float64{1}), allSources, len(plain.curves)+1)
	settle := func(features []feature) (curves []Curve, blocks []block) {
		curves = plain.curves
		var chosen []int
		// Slack at first lets in the strong peaks, which the plain curves miss by more than the noise.
		for _, slack := range []float64{16, 4, 1, 1, 1, 1, 1, 1} {
			before := chosen
			if chosen = d.model.owners(curves, features, slack); slices.Equal(chosen, before) && blocks != nil {
				continue
			}
			blocks = append(pureBlocks(features, chosen, len(curves)), whole)
			curves = d.model.descend(ctx, curves, blocks)
		}
		return curves, blocks
	}
	curves, blocks := settle(features)
	sharp := d.model.jackknife(ctx, curves, blocks)
	for k, curve := range curves {
		if math.Abs(math.Log(curve.Rate/plain.curves[k].Rate)) > agreement*plain.relativeError(k) {
			return plain, false
		}
	}
	// A peak that passes for pure may hide a little of another source. That error is
	// the same in every spectrum, and shows only when the peak is left out.
	byStretch := make([][]Curve, stretches)
	parallel.For(stretches, func(stretch int) {
		byStretch[stretch], _ = settle(slices.DeleteFunc(slices.Clone(features), func(f feature) bool { return f.stretch == stretch }))
	})
	sharp.replicates = append(sharp.replicates, byStretch)
	return sharp, sharp.worstError() < 0.5*plain.worstError()
}

// stretches is the number of parts, with equal shares of the strong points, that are left out in turn.
const stretches = 16

// A feature is the fourth difference at one place, in every spectrum.
type feature struct {
	values  []float64
	stretch int
}

// features returns the strong crests of the fourth difference at several scales, each
// scale in units of its own typical misfit.
func (d data) features(curves []Curve) (features []feature) {
	const mostPerScale, weakest = 1024, 20
	basis := d.model.basis(curves)
	for width := 1; width <= 27 && 30*width <= d.Shape[len(d.Shape)-1]; width *= 3 {
		var filter []float64
		for _, weight := range []float64{1, -4, 6, -4, 1} {
			filter = append(filter, slices.Repeat([]float64{weight}, width)...)
		}
		y := d.filtered(filter)
		var misfit float64
		for j := range d.strong {
			rest := mat.Col(nil, j, y)
			projectOut(rest, basis)
			misfit += floats.Dot(rest, rest)
		}
		sigma := math.Sqrt(misfit / float64(len(d.strong)*(len(d.order)-len(basis))))
		if sigma == 0 {
			continue
		}
		for _, j := range separate.StrongColumns(crests(separate.ColumnNorms(y), 4*width), weakest*sigma, mostPerScale) {
			values := mat.Col(nil, j, y)
			floats.Scale(1/sigma, values)
			features = append(features, feature{values, (2*j + 1) * stretches / (2 * len(d.strong))})
		}
	}
	return features
}

// crests clears the values that another within reach exceeds.
func crests(values []float64, reach int) []float64 {
	kept := make([]float64, len(values))
	for j, v := range values {
		if v == floats.Max(values[max(j-reach, 0):min(j+reach+1, len(values))]) {
			kept[j] = v
		}
	}
	return kept
}

// owners returns, for each feature, the source whose curve alone fits it about as
// well as all the curves do while no other comes near, or else allSources.
func (m model) owners(curves []Curve, features []feature, slack float64) []int {
	const distinct = 20 * 20
	tolerated := 8 + 2*float64(len(curves)-1) // χ² of the other sources, at about 99.7 %
	basis, singles := m.basis(curves), make([][][]float64, len(curves))
	for k := range curves {
		singles[k] = m.basis(curves[k : k+1])
	}
	owners, losses := slices.Repeat([]int{allSources}, len(features)), make([]float64, len(curves))
	for i, f := range features {
		together := explained(f.values, basis)
		for k := range losses {
			losses[k] = together - explained(f.values, singles[k])
		}
		k := floats.MinIdx(losses)
		if losses[k] < slack*tolerated && floats.Count(func(v float64) bool { return v < distinct }, losses) == 1 {
			owners[i] = k
		}
	}
	return owners
}

// pureBlocks gathers the features of each source.
func pureBlocks(features []feature, owners []int, sources int) (blocks []block) {
	for k := range sources {
		var values []float64
		for i, f := range features {
			if owners[i] == k {
				values = append(values, f.values...)
			}
		}
		if len(values) > 0 {
			n := len(features[0].values)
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
