package decay

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
)

// mostCounted bounds the search: more exponentials than this are never resolved.
const mostCounted = 6

// A view is the spectra averaged over width points and, if levelled, with their tallest peaks cut down.
type view struct {
	width    int
	levelled bool
}

// candidate is a fit to a view.
type candidate struct {
	estimate
	view
	atNoise bool // nothing but noise is left
	cancels bool
}

// search fits the spectra as they are. If more than noise is left, peaks may
// move or change shape, which their areas do not, or a solvent may outweigh all
// else. So it tries other views, and keeps the fit that resolves most sources,
// and of those the most precise.
func (d data) search(ctx context.Context, sources int) candidate {
	best := d.fitView(ctx, sources, view{width: 1})
	for _, v := range []view{{9, false}, {81, false}, {1, true}, {9, true}} {
		if best.atNoise || ctx.Err() != nil {
			break
		}
		if 20*v.width > d.Shape[len(d.Shape)-1] {
			continue
		}
		next := d.fitView(ctx, sources, v)
		if more := len(next.curves) - len(best.curves); more > 0 || (more == 0 && next.worstError() < 0.6*best.worstError()) {
			best = next
		}
		best.atNoise = next.atNoise && !v.levelled
	}
	return best
}

func (d data) viewed(v view) *mat.Dense {
	y := d.filtered(slices.Repeat([]float64{1 / float64(v.width)}, v.width))
	if !v.levelled {
		return y
	}
	factors := separate.ColumnNorms(y)
	ceiling := dsp.Quantile(factors, 0.9)
	for j, length := range factors {
		if factors[j] = 1; length > ceiling {
			factors[j] = ceiling / length
		}
	}
	return separate.ScaleColumns(y, factors)
}

// fitView fits the given number of sources, or else the most that are real.
//
// On measured data every further exponential lowers the misfit by more than
// noise would. So the K-th counts only if the K-th singular value of the data
// stands clear both of the noise and of all that K curves leave unexplained, if
// the sources do not cancel each other, and if every rate is determined.
func (d data) fitView(ctx context.Context, sources int, v view) candidate {
	const clear, spare = 1.5, 4
	all := compress(d.viewed(v), allSources, max(sources, mostCounted)+spare)
	blocks, edge := []block{all}, separate.NoiseEdge(len(d.order), len(d.strong), 1)
	edge = max(edge, 1e-6*floats.Norm(all.columns[0], 2))
	most := sources
	if sources == 0 {
		most = min(mostCounted, len(d.order)/2, d.model.mostSources())
	}
	var best candidate
	var curves []Curve
	for k := range most {
		singular := floats.Norm(all.columns[k], 2)
		if sources == 0 && k > 0 && singular <= edge {
			break
		}
		curves = d.model.grow(ctx, curves, blocks)
		left, cancels := d.model.largestLeft(curves, all), d.model.cancels(curves, all, len(d.strong))
		needed := k+1 == max(sources, 1)
		if !needed && (sources > 0 || singular <= clear*left || cancels) {
			continue
		}
		if e := d.model.jackknife(ctx, curves, blocks); needed || e.determined() {
			best = candidate{e, v, left <= edge, cancels}
		}
	}
	return best
}

// determined reports whether each rate is known to a half, or is known to be slow.
// A slow one rests on the last spectra, so its error is large even if the source is real.
func (e estimate) determined() bool {
	for k, curve := range e.curves {
		if e.spread(func(curves []Curve) float64 { return curves[k].Rate }) > max(curve.Rate/2, 2) {
			return false
		}
	}
	return true
}

// largestLeft returns the largest singular value of the residual.
func (m model) largestLeft(curves []Curve, b block) float64 {
	singular, _ := separate.Subspace(mat.NewDense(len(b.columns), len(m.Settings), m.residual(curves, []block{b})))
	return singular[0]
}

// cancels reports whether the sources hold much more signal than their sum does,
// beyond what the noise of that many points explains. Spectra of one sign never do.
func (m model) cancels(curves []Curve, b block, points int) bool {
	a := m.Profiles(curves)
	separate.UnitColumns(a)
	if separate.Dependent(a) {
		return true
	}
	var s mat.Dense
	inverse := separate.PseudoInverse(a)
	y := mat.NewDense(len(b.columns), len(m.Settings), slices.Concat(b.columns...))
	s.Mul(inverse, y.T())
	apart, together, gain := mat.Norm(&s, 2), mat.Norm(y, 2), mat.Norm(inverse, 2)
	return apart*apart-gain*gain*float64(points) > 1.5*together*together
}
