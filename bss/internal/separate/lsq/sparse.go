package lsq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
)

// Sparse is [Equations] for many parameters of which each meets few others. Number
// them so that neighbours are close, and those that meet all come last: Cholesky's
// factor then stays within the envelope of JᵀJ, and only that is worked on.
// One value serves step after step without allocating.
type Sparse struct {
	Downhill []float64

	curvature, factor []float64 // lower triangles, row after row
	first             []int     // where each row of the factor begins
	scales            []float64 // that give a unit diagonal; zero for what is held
	held              []bool
}

func zeroed[T any](s []T, n int) []T {
	s = slices.Grow(s[:0], n)[:n]
	clear(s)
	return s
}

func row(triangle []float64, i int) []float64 { return triangle[i*(i+1)/2:][:i+1] }

// Reset empties the equations.
func (e *Sparse) Reset(parameters int) {
	e.curvature = zeroed(e.curvature, parameters*(parameters+1)/2)
	e.factor = slices.Grow(e.factor[:0], len(e.curvature))[:len(e.curvature)]
	e.Downhill, e.scales = zeroed(e.Downhill, parameters), zeroed(e.scales, parameters)
	e.first, e.held = zeroed(e.first, parameters), zeroed(e.held, parameters)
}

// Add adds to an entry of JᵀJ, and so to its mirror image.
func (e *Sparse) Add(i, j int, v float64) {
	i, j = max(i, j), min(i, j)
	e.curvature[i*(i+1)/2+j] += v
}

// Constrain is [Equations.Constrain].
func (e *Sparse) Constrain(i int, value float64, p Prior) {
	e.Add(i, i, p.Precision)
	e.Downhill[i] += p.Precision * (p.Centre - value)
	e.held[i] = (value <= p.Low && e.Downhill[i] <= 0) || (value >= p.High && e.Downhill[i] >= 0)
}

// Release frees a parameter from its bound.
func (e *Sparse) Release(i int) { e.held[i] = false }

// Hold fixes a parameter.
func (e *Sparse) Hold(i int) { e.held[i] = true }

// Factorize is [Equations.Solve]. The methods below use its factor.
func (e *Sparse) Factorize(damping float64) {
	const leastDamping = 1e-12
	for i := range e.scales {
		entries := row(e.curvature, i)
		if e.scales[i], e.first[i] = 0, i; !e.held[i] && entries[i] > 0 {
			e.scales[i], e.first[i] = 1/math.Sqrt(entries[i]), slices.IndexFunc(entries, func(v float64) bool { return v != 0 })
		}
	}
	for damping = max(damping, leastDamping); !e.eliminate(damping); damping *= 100 {
		if damping > 1/leastDamping { // Something is not finite.
			clear(e.scales)
			for i := range e.first {
				e.first[i] = i
			}
		}
	}
}

func (e *Sparse) eliminate(damping float64) (definite bool) {
	for i, first := range e.first {
		entries, l := row(e.curvature, i), row(e.factor, i)
		for j := first; j < i; j++ {
			l[j] = entries[j] * e.scales[i] * e.scales[j]
		}
		e.substitute(l[:i], first)
		pivot := 1 + damping - kernel.Dot(l[first:i], l[first:i])
		if !(pivot > 0) {
			return false
		}
		l[i] = math.Sqrt(pivot)
	}
	return true
}

// substitute overwrites x, which counts as zero before start, with L⁻¹x.
func (e *Sparse) substitute(x []float64, start int) {
	for j := start; j < len(x); j++ {
		l, from := row(e.factor, j), max(start, e.first[j])
		x[j] = (x[j] - kernel.Dot(l[from:j], x[from:j])) / l[j]
	}
}

// StepFor returns the change of the parameters that a Jᵀr, such as Downhill, calls for.
func (e *Sparse) StepFor(downhill []float64) []float64 {
	step := make([]float64, len(downhill))
	for i, scale := range e.scales {
		if scale > 0 {
			step[i] = downhill[i] * scale
		}
	}
	e.substitute(step, 0)
	for i, first := range slices.Backward(e.first) {
		l := row(e.factor, i)
		step[i] /= l[i]
		kernel.AddScaled(step[first:i], -step[i], l[first:i])
	}
	floats.Mul(step, e.scales)
	return step
}

// Variances returns the posterior variance of some parameters.
func (e *Sparse) Variances(parameters []int) []float64 {
	variances, x := make([]float64, len(parameters)), make([]float64, len(e.scales))
	for at, i := range parameters {
		clear(x[i:])
		x[i] = e.scales[i]
		e.substitute(x, i)
		variances[at] = kernel.Dot(x[i:], x[i:])
	}
	return variances
}
