package decay

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// mostCounted bounds the search: more exponentials than this are never resolved.
const mostCounted = 6

// candidate is a fit to the spectra averaged over width points.
type candidate struct {
	estimate
	width   int
	atNoise bool // nothing but noise is left
	cancels bool
}

// search fits the spectra as they are. If more than noise is left, peaks may
// move or change shape, which their areas do not: so it tries running averages,
// and keeps the fit that resolves most sources, and then the most precise.
func (d data) search(ctx context.Context, sources int) candidate {
	best := d.fitAveraged(ctx, sources, 1)
	for _, width := range []int{9, 81} {
		if best.atNoise || 20*width > d.Shape[len(d.Shape)-1] || ctx.Err() != nil {
			break
		}
		next := d.fitAveraged(ctx, sources, width)
		if more := len(next.curves) - len(best.curves); more > 0 || (more == 0 && next.worstError() < 0.7*best.worstError()) {
			best = next
		}
	}
	return best
}

// fitAveraged fits the given number of sources, or else the most that are real.
//
// On measured data every further exponential lowers the misfit by more than
// noise would. So the K-th counts only if the K-th singular value of the data
// stands clear both of the noise and of all that K curves leave unexplained, and
// if the sources do not cancel each other.
func (d data) fitAveraged(ctx context.Context, sources, width int) candidate {
	const clear, spare = 1.5, 4
	y := d.filtered(slices.Repeat([]float64{1 / float64(width)}, width))
	all := compress(y, allSources, max(sources, mostCounted)+spare)
	blocks, edge := []block{all}, separate.NoiseEdge(len(d.order), len(d.strong), 1)
	edge = max(edge, 1e-6*floats.Norm(all.columns[0], 2))
	most := sources
	if sources == 0 {
		most = min(mostCounted, len(d.order)/2, d.model.mostSources())
	}
	best := candidate{width: width}
	var curves []Curve
	for k := range most {
		singular := floats.Norm(all.columns[k], 2)
		if sources == 0 && k > 0 && singular <= edge {
			break
		}
		curves = d.model.grow(ctx, curves, blocks)
		left, cancels := d.model.largestLeft(curves, all), d.model.cancels(curves, all, len(d.strong))
		if k == 0 || sources > 0 || (singular > clear*left && !cancels) {
			best.curves, best.atNoise, best.cancels = curves, left <= edge, cancels
		}
	}
	best.estimate = d.model.jackknife(ctx, best.curves, blocks)
	return best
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
	var inverse, s mat.Dense
	if inverse.Solve(a, identity(len(m.Settings))) != nil {
		return true
	}
	y := mat.NewDense(len(b.columns), len(m.Settings), slices.Concat(b.columns...))
	s.Mul(&inverse, y.T())
	apart, together, gain := mat.Norm(&s, 2), mat.Norm(y, 2), mat.Norm(&inverse, 2)
	return apart*apart-gain*gain*float64(points) > 1.5*together*together
}
