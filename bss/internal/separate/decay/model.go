package decay

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/lsq"
)

// model is a series whose settings rise from 0 to 1.
type model struct {
	Series
	span             float64 // of the settings as they were given
	slowest, fastest float64 // the rates that the settings can tell from 0 and from ∞
}

// newModel also returns the order in which the model takes the spectra.
func newModel(series Series) (model, []int) {
	order, lowest := separate.RisingOrder(series.Settings), floats.Min(series.Settings)
	m := model{Series: Series{Recovery: series.Recovery}, span: floats.Max(series.Settings) - lowest, slowest: 1e-3}
	for _, n := range order {
		x := (series.Settings[n] - lowest) / m.span
		if m.Settings = append(m.Settings, x); m.fastest == 0 && x > 0 {
			m.fastest = min(10/x, 1e9)
		}
	}
	return m, order
}

// A block is spectra × points that share one set of sources, held by columns.
type block struct {
	columns [][]float64
	only    int // the one source that is present, or allSources
}

const allSources = -1

// compress replaces many points by a few with the same Y·Yᵀ, which is all that
// the misfit depends on. What it drops is too weak to move a curve.
func compress(y *mat.Dense, only, keep int) block {
	left, singular := separate.Leading(y, keep)
	b := block{only: only}
	for k, size := range singular {
		column := mat.Col(nil, k, left)
		floats.Scale(size, column)
		b.columns = append(b.columns, column)
	}
	return b
}

// basis returns orthonormal vectors that span the curves.
func (m model) basis(curves []Curve) [][]float64 {
	var basis [][]float64
	for _, curve := range curves {
		v := make([]float64, len(m.Settings))
		for n, x := range m.Settings {
			v[n] = curve.At(x, m.Recovery)
		}
		before := floats.Norm(v, 2)
		projectOut(v, basis)
		projectOut(v, basis) // once more, for curves that are much alike
		if length := floats.Norm(v, 2); length > 1e-11*before {
			floats.Scale(1/length, v)
			basis = append(basis, v)
		}
	}
	return basis
}

func projectOut(v []float64, basis [][]float64) {
	for _, q := range basis {
		floats.AddScaled(v, -floats.Dot(q, v), q)
	}
}

// residual returns (I − A·A⁺)·Y for every block, column after column.
func (m model) residual(curves []Curve, blocks []block) []float64 {
	var residual []float64
	for _, b := range blocks {
		present := curves
		if b.only != allSources {
			present = curves[b.only : b.only+1]
		}
		basis := m.basis(present)
		for _, column := range b.columns {
			residual = append(residual, column...)
			projectOut(residual[len(residual)-len(column):], basis)
		}
	}
	return residual
}

func (m model) cost(curves []Curve, blocks []block) float64 {
	residual := m.residual(curves, blocks)
	return floats.Dot(residual, residual)
}

// moved returns the curves after a step in their logarithmic rates and their inversions.
func (m model) moved(curves []Curve, step []float64) []Curve {
	next := slices.Clone(curves)
	for k := range next {
		own := step[k*m.parameters():]
		next[k].Rate = min(max(next[k].Rate*math.Exp(own[0]), m.slowest), m.fastest)
		if m.Recovery {
			next[k].Inversion += own[1]
		}
	}
	return next
}

// descend minimises the cost by Levenberg and Marquardt's method.
func (m model) descend(ctx context.Context, curves []Curve, blocks []block) []Curve {
	const mostSteps, settled, longest = 100, 1e-7, 1.0
	damping := 1e-6
	for range mostSteps {
		if ctx.Err() != nil {
			break
		}
		residual := m.residual(curves, blocks)
		cost, e := floats.Dot(residual, residual), m.equations(curves, blocks, residual)
		var step []float64
		for ; ; damping *= 10 {
			if damping > 1e6 {
				return curves
			}
			step = e.Solve(damping).Step()
			floats.Scale(longest/max(floats.Norm(step, math.Inf(1)), longest), step)
			if next := m.moved(curves, step); m.cost(next, blocks) <= cost {
				curves, damping = next, max(damping/10, 1e-14)
				break
			}
		}
		if floats.Norm(step, 2) < settled {
			break
		}
	}
	return curves
}

// equations returns the normal equations, from central differences of the residual.
func (m model) equations(curves []Curve, blocks []block, residual []float64) *lsq.Equations {
	const h = 1e-5
	jacobian := make([][]float64, len(curves)*m.parameters())
	e := lsq.New(len(jacobian))
	for i := range jacobian {
		step := make([]float64, len(jacobian))
		step[i] = h
		above := m.residual(m.moved(curves, step), blocks)
		step[i] = -h
		jacobian[i] = floats.SubTo(above, above, m.residual(m.moved(curves, step), blocks))
		floats.Scale(1/(2*h), jacobian[i])
		for j, other := range jacobian[:i+1] {
			e.Add(i, j, floats.Dot(jacobian[i], other))
		}
		e.Downhill[i] = -floats.Dot(jacobian[i], residual)
	}
	return e
}

// grow returns the best fit with one more curve. It starts from the best new
// rate on a grid, and from each old curve split in two.
func (m model) grow(ctx context.Context, curves []Curve, blocks []block) []Curve {
	const gridStep, split = 1.5, 1.15
	inversions := []float64{0}
	if m.Recovery {
		inversions = []float64{1, 1.5, 2}
	}
	var grid [][]Curve
	for rate := 0.05; rate < m.fastest; rate *= gridStep {
		for _, inversion := range inversions {
			grid = append(grid, append(slices.Clone(curves), Curve{Rate: rate, Inversion: inversion}))
		}
	}
	fits := [][]Curve{m.descend(ctx, m.cheapest(grid, blocks), blocks)}
	for k, curve := range curves {
		start := append(slices.Clone(curves), Curve{Rate: curve.Rate * split, Inversion: curve.Inversion})
		start[k].Rate /= split
		fits = append(fits, m.descend(ctx, start, blocks))
	}
	return m.cheapest(fits, blocks)
}

func (m model) cheapest(candidates [][]Curve, blocks []block) []Curve {
	costs := make([]float64, len(candidates))
	for i, curves := range candidates {
		costs[i] = m.cost(curves, blocks)
	}
	return candidates[floats.MinIdx(costs)]
}
