package scheme

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"
)

// Course is the amounts of a scheme's species, from the start of the reaction on.
type Course struct {
	scheme  *Scheme
	times   []float64 // of the integrator's steps, from 0
	amounts [][]float64
}

// The integrator extrapolates the linearly implicit Euler method (Deuflhard 1985). That damps
// the fastest steps however stiff the scheme is, and keeps every conserved total.
const (
	order     = 4
	tolerance = 1e-6  // of a step, relative to the most that there has been of each species
	trace     = 1e-6  // of the largest starting amount; less is not followed to that precision
	mostTries = 20000 // after which the amounts count as having run away
)

// Integrate solves the rate equations up to a time above zero, with a constant for
// each step and a starting amount for each species. It reports false if the amounts run away.
func (s *Scheme) Integrate(constants, start []float64, until float64) (*Course, bool) {
	const fewest = 16 // steps, so that they can be interpolated
	e := newEquations(s, constants)
	c := &Course{s, []float64{0}, [][]float64{slices.Clone(start)}}
	scales := slices.Clone(start)
	floats.AddConst(cmp.Or(trace*floats.Max(start), 1), scales)
	for t, h, tries := 0.0, until*tolerance, 0; t < until; tries++ {
		next, errors := e.step(c.amounts[len(c.amounts)-1], h)
		var excess float64
		for i, v := range next {
			excess = max(excess, math.Abs(errors[i])/(tolerance*max(scales[i], v)))
		}
		if tries == mostTries || t+h == t {
			return nil, false
		}
		if excess <= 1 {
			t += h
			c.times, c.amounts = append(c.times, t), append(c.amounts, next)
			for i, v := range next {
				scales[i] = max(scales[i], v)
			}
		}
		if math.IsNaN(excess) {
			excess = math.Inf(1)
		}
		h = min(h*min(max(0.9*math.Pow(excess, -1.0/order), 0.1), 2), until/fewest)
	}
	return c, true
}

// Near returns the course for slightly other values. It takes the same steps, so that the difference is a derivative.
func (c *Course) Near(constants, start []float64) *Course {
	e := newEquations(c.scheme, constants)
	near := &Course{c.scheme, c.times, append(make([][]float64, 0, len(c.times)), slices.Clone(start))}
	for i, t := range c.times[1:] {
		next, _ := e.step(near.amounts[i], t-c.times[i])
		near.amounts = append(near.amounts, next)
	}
	return near
}

// At returns a row of amounts for each time. Before 0 they are the starting amounts.
// It interpolates values alone, since the slopes of a stiff scheme magnify their errors.
func (c *Course) At(times []float64) *mat.Dense {
	const points = order + 1
	at := mat.NewDense(len(times), len(c.scheme.Species), nil)
	for n, t := range times {
		t = max(t, 0)
		row, first := at.RawRowView(n), min(max(sort.SearchFloat64s(c.times, t)-points/2-1, 0), len(c.times)-points)
		knots := c.times[first:][:points]
		for i, knot := range knots {
			above, below := 1.0, 1.0
			for j, other := range knots {
				if j != i {
					above, below = above*(t-other), below*(knot-other)
				}
			}
			floats.AddScaled(row, above/below, c.amounts[first+i])
		}
		for i, v := range row {
			row[i] = max(v, 0)
		}
	}
	return at
}

// equations are those of one scheme and its constants, with room to work in.
type equations struct {
	steps            []Step
	constants        []float64
	jacobian, system []float64 // by rows
	pivots           []int
	change           []float64
	table            [order][]float64
}

func newEquations(s *Scheme, constants []float64) *equations {
	n := len(s.Species)
	e := &equations{steps: s.Steps, constants: constants, jacobian: make([]float64, n*n), system: make([]float64, n*n), pivots: make([]int, n), change: make([]float64, n)}
	for i := range e.table {
		e.table[i] = make([]float64, n)
	}
	return e
}

// transfer takes an amount from the reactants of a step to its products, in every stride-th entry.
func (s *Step) transfer(to []float64, stride int, amount float64) {
	for _, species := range s.Reactants {
		to[species*stride] -= amount
	}
	for _, species := range s.Products {
		to[species*stride] += amount
	}
}

// rate returns that of step i, without the factor of one reactant if that is 0 or 1.
func (e *equations) rate(i int, y []float64, without int) float64 {
	rate := e.constants[i]
	for place, species := range e.steps[i].Reactants {
		if place != without {
			rate *= y[species]
		}
	}
	return rate
}

// step returns the amounts a time h after y, and their errors, which last until the next step.
func (e *equations) step(y []float64, h float64) (next, errors []float64) {
	var lapack gonum.Implementation
	n := len(y)
	clear(e.jacobian)
	for i := range e.steps {
		for place, species := range e.steps[i].Reactants {
			e.steps[i].transfer(e.jacobian[species:], n, e.rate(i, y, place))
		}
	}
	for level, z := range e.table {
		part := h / float64(level+1)
		floats.ScaleTo(e.system, -part, e.jacobian)
		for i := range n {
			e.system[i*n+i]++
		}
		lapack.Dgetf2(n, n, e.system, n, e.pivots)
		copy(z, y)
		for range level + 1 { // (I − part·J)·Δz = part·f(z)
			clear(e.change)
			for i := range e.steps {
				e.steps[i].transfer(e.change, 1, part*e.rate(i, z, -1))
			}
			lapack.Dgetrs(blas.NoTrans, n, 1, e.system, n, e.pivots, e.change, 1)
			floats.Add(z, e.change)
		}
		for lower := level - 1; lower >= 0; lower-- { // Aitken and Neville's scheme
			weight := float64(lower+1) / float64(level-lower)
			for i, finer := range e.table[lower+1] {
				e.table[lower][i] = finer + (finer-e.table[lower][i])*weight
			}
		}
	}
	return slices.Clone(e.table[0]), floats.SubTo(e.change, e.table[0], e.table[1])
}

// HalfLife returns the time in which a step alone would use half of its scarcer
// reactant, from those amounts. It reports false for a second-order step that lacks one.
func (s Step) HalfLife(constant float64, start []float64) (float64, bool) {
	if len(s.Reactants) == 1 {
		return math.Ln2 / constant, occurrences(s.Products, s.Reactants[0]) == 0
	}
	first, second := s.Reactants[0], s.Reactants[1]
	if start[second] < start[first] {
		first, second = second, first
	}
	used := func(species int) float64 {
		return float64(occurrences(s.Reactants, species) - occurrences(s.Products, species))
	}
	if used(first) <= 0 { // a catalyst
		first, second = second, first
	}
	// With a and b of the two, and x turnovers, dx/dt = k·(a − α·x)·(b − β·x).
	a, b, alpha, beta := start[first], start[second], used(first), used(second)
	if a <= 0 || b <= 0 || alpha <= 0 {
		return 0, false
	}
	excess := 1 - beta*a/(alpha*b)
	if excess == 0 {
		return 1 / (constant * alpha * b), true
	}
	return math.Log1p(excess) / excess / (constant * alpha * b), true
}
