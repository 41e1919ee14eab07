package basis

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/nnls"
)

// rounding is the relative size below which a value counts as zero.
const rounding = 1e-10

// programme solves the linear programmes that share one A.
//
// Which bases can be optimal depends on A alone: they are the facets of the
// hull of its columns. A point belongs to the facet whose cone holds it, and the
// dual simplex method walks there from the last point's. Facets are enumerated
// as the walk first meets them, so a point costs a few small products.
type programme struct {
	unit, gram *mat.Dense
	span       *mat.Dense // orthonormal rows that span the columns of A
	columns    *mat.Dense // A in those coordinates, so of full row rank
	costs      []float64

	facets  map[string]*facet
	current *facet
	nearest *nnls.Solver

	reduced, weights, products []float64 // scratch
}

// A facet is a basis with no negative reduced cost.
type facet struct {
	members    []int
	inverse    *mat.Dense
	neighbours map[int]*facet // by the position of the member that leaves; nil at the cone's wall
}

func newProgramme(unit *mat.Dense) *programme {
	mixtures, sources := unit.Dims()
	left, singular := separate.Leading(unit, sources)
	rank := floats.Count(func(v float64) bool { return v > 1e-6*singular[0] }, singular)
	p := &programme{
		unit: unit, gram: &mat.Dense{}, columns: &mat.Dense{}, span: mat.DenseCopyOf(left.Slice(0, mixtures, 0, rank).T()),
		costs: make([]float64, sources), facets: map[string]*facet{},
		reduced: make([]float64, rank), weights: make([]float64, rank), products: make([]float64, sources),
	}
	p.gram.Mul(unit.T(), unit)
	p.columns.Mul(p.span, unit)
	for k := range p.costs {
		p.costs[k] = 1 + 1e-10*math.Sqrt(float64(k)) // breaks ties, so that the answer does not depend on the walk
	}
	p.nearest, p.current = nnls.NewSolver(p.gram), p.firstFacet()
	return p
}

func (p *programme) solve(s, x []float64) {
	clear(s)
	multiply(p.reduced, p.span, x)
	if p.walk(s) {
		return
	}
	multiplyTransposed(p.products, p.unit, x)
	p.nearest.Solve(s, p.products)
	multiply(p.reduced, p.columns, s)
	p.walk(s) // A wall with more edges than dimensions still leaves a choice.
}

// walk sets s to the optimum for p.reduced, or reports that it is outside the cone.
func (p *programme) walk(s []float64) bool {
	tolerance := rounding * floats.Norm(p.reduced, math.Inf(1))
	if tolerance == 0 {
		return true
	}
	for range 20 * len(s) {
		multiply(p.weights, p.current.inverse, p.reduced)
		leaving := floats.MinIdx(p.weights)
		if p.weights[leaving] >= -tolerance {
			clear(s)
			for i, k := range p.current.members {
				s[k] = max(p.weights[i], 0)
			}
			return true
		}
		next, known := p.current.neighbours[leaving]
		if !known {
			next = p.pivot(p.current, leaving)
			p.current.neighbours[leaving] = next
		}
		if next == nil {
			return false
		}
		p.current = next
	}
	return false
}

// pivot returns the facet across the ridge opposite one member, or nil.
func (p *programme) pivot(f *facet, leaving int) *facet {
	costs, dual := make([]float64, len(f.members)), make([]float64, len(f.members))
	for i, k := range f.members {
		costs[i] = p.costs[k]
	}
	multiplyTransposed(dual, f.inverse, costs)
	direction := slices.Clone(f.inverse.RawRowView(leaving))
	floats.Scale(-1, direction)
	entering := p.advance(dual, direction, f.members)
	if entering < 0 {
		return nil
	}
	members := slices.Clone(f.members)
	members[leaving] = entering
	return p.facetOf(members)
}

// advance moves the dual point along a direction until the constraint of some
// other column is tight, and returns that column, or −1 if none ever is.
func (p *programme) advance(dual, direction []float64, members []int) int {
	used, rates := make([]float64, len(p.costs)), make([]float64, len(p.costs))
	multiplyTransposed(used, p.columns, dual)
	multiplyTransposed(rates, p.columns, direction)
	entering, step, least := -1, 0.0, rounding*floats.Norm(direction, 2)
	for k, rate := range rates {
		if room := (p.costs[k] - used[k]) / rate; rate > least && !slices.Contains(members, k) && (entering < 0 || room < step) {
			entering, step = k, room
		}
	}
	floats.AddScaled(dual, step, direction)
	return entering
}

// firstFacet moves the dual point out from the origin, each time at right
// angles to the columns that it has already met.
func (p *programme) firstFacet() *facet {
	rest, dual := mat.DenseCopyOf(p.columns), make([]float64, len(p.reduced))
	var members []int
	for range dual {
		entering := p.advance(dual, mat.Col(nil, floats.MaxIdx(separate.ColumnNorms(rest)), rest), members)
		members = append(members, entering)
		var along mat.VecDense
		met := mat.VecDenseCopyOf(rest.ColView(entering))
		along.MulVec(rest.T(), met)
		rest.RankOne(rest, -1/mat.Dot(met, met), met, &along)
	}
	return p.facetOf(members)
}

func (p *programme) facetOf(members []int) *facet {
	const mostKept = 1 << 14
	slices.Sort(members)
	key := fmt.Sprint(members)
	if f, known := p.facets[key]; known {
		return f
	}
	f := &facet{members: members, inverse: &mat.Dense{}, neighbours: map[int]*facet{}}
	_ = f.inverse.Inverse(separate.PickColumns(p.columns, members)) // advance admits no dependent column.
	if len(p.facets) == mostKept {
		clear(p.facets)
	}
	p.facets[key] = f
	return f
}

// shrink sets fit to A·s for the s ≥ 0 that minimises ½‖A s − x‖² + λ Σ s. That
// is the shortest vector with Aᵀ·fit ≥ h, where h = Aᵀx − λ, which Lawson and
// Hanson's least distance programming finds by one NNLS.
func shrink(fit []float64, a, gram *mat.Dense, x []float64, lambda float64) {
	clear(fit)
	length := floats.Norm(x, 2)
	if length <= lambda {
		return
	}
	_, sources := a.Dims()
	h, u := make([]float64, sources), make([]float64, sources)
	multiplyTransposed(h, a, x)
	floats.AddConst(-lambda, h)
	floats.Scale(1/length, h)
	var augmented mat.Dense
	augmented.RankOne(gram, 1, mat.NewVecDense(sources, h), mat.NewVecDense(sources, h))
	nnls.NewSolver(&augmented).Solve(u, h)
	multiply(fit, a, u)
	floats.Scale(length/(1-floats.Dot(h, u)), fit)
}
