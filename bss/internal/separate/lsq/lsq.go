// Package lsq solves the normal equations of a Gauss–Newton step, with Gaussian
// priors and bounds, and gives the covariance of the answer.
package lsq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
)

// Prior is what is expected of a parameter before the data are seen.
type Prior struct {
	Centre, Precision float64
	Low, High         float64 // equal for a parameter that is held
}

// Gaussian returns a prior around zero, without bounds.
func Gaussian(deviation float64) Prior {
	return Prior{Precision: 1 / (deviation * deviation), Low: math.Inf(-1), High: math.Inf(1)}
}

// Tails is the degrees of freedom of the Student priors: the fewest that leave a finite variance.
const Tails = 3

// Student returns the precision of the Gaussian that stands in for a Student
// distribution of that scale, at this departure from its centre.
func Student(departure, scale float64) float64 {
	return (Tails + 1) / (Tails*scale*scale + departure*departure)
}

// Equations are JᵀJ and Jᵀr, for residuals r in units of their errors.
type Equations struct {
	Curvature *mat.SymDense
	Downhill  []float64

	held []bool
}

// New returns equations with no data in them.
func New(parameters int) *Equations {
	return &Equations{mat.NewSymDense(parameters, nil), make([]float64, parameters), make([]bool, parameters)}
}

// Reset empties the equations, and keeps their memory.
func (e *Equations) Reset(parameters int) {
	e.Curvature.Reset()
	e.Curvature.ReuseAsSym(parameters)
	e.Downhill, e.held = zeroed(e.Downhill, parameters), zeroed(e.held, parameters)
}

func zeroed[T any](s []T, n int) []T { return append(s[:0], make([]T, n)...) }

// Add adds to an entry of JᵀJ, and so to its mirror image.
func (e *Equations) Add(i, j int, v float64) {
	raw := e.Curvature.RawSymmetric()
	raw.Data[min(i, j)*raw.Stride+max(i, j)] += v
}

// Constrain adds the prior of a parameter that now has that value. Call it after the
// data are in: a parameter that they press against a bound stays there.
func (e *Equations) Constrain(i int, value float64, p Prior) {
	e.Add(i, i, p.Precision)
	e.Downhill[i] += p.Precision * (p.Centre - value)
	e.held[i] = (value <= p.Low && e.Downhill[i] <= 0) || (value >= p.High && e.Downhill[i] >= 0)
}

// Release frees a parameter from its bound.
func (e *Equations) Release(i int) { e.held[i] = false }

// Hold fixes a parameter.
func (e *Equations) Hold(i int) { e.held[i] = true }

// Solution is factorised equations. Cholesky's factor stays within the envelope of JᵀJ, and only that is worked on.
// So of many parameters, number those that interact close together, and put those that interact with all last.
type Solution struct {
	*Equations
	factor []float64 // the lower triangle L of L·Lᵀ, row after row
	first  []int     // the column at which each row of L begins
	scales []float64 // that give a unit diagonal; zero for what is held
	front
}

// Solve factorises the equations with Marquardt's damping. If rounding has made them singular, it damps more.
func (e *Equations) Solve(damping float64) *Solution {
	s := &Solution{}
	s.Factorize(e, damping)
	return s
}

// Factorize is [Equations.Solve] in the memory of an earlier solution.
func (s *Solution) Factorize(e *Equations, damping float64) {
	const leastDamping = 1e-12
	n, curvature := len(e.Downhill), e.Curvature.RawSymmetric()
	*s = Solution{e, slices.Grow(s.factor[:0], n*(n+1)/2)[:n*(n+1)/2], zeroed(s.first, n), zeroed(s.scales, n), s.front}
	for i := n - 1; i >= 0; i-- {
		upper := curvature.Data[i*curvature.Stride:][:n]
		if s.first[i] = i; e.held[i] || !(upper[i] > 0) {
			continue
		}
		s.scales[i] = 1 / math.Sqrt(upper[i])
		for j := i + 1; j < n; j++ {
			if upper[j] != 0 && s.scales[j] != 0 {
				s.first[j] = i
			}
		}
	}
	s.arrange(s.first)
	for damping = max(damping, leastDamping); !s.eliminate(damping); damping *= 100 {
		if damping > 1/leastDamping { // Something is not finite.
			clear(s.scales)
		}
	}
}

func (s *Solution) row(i int) []float64 { return s.factor[i*(i+1)/2:][:i+1] }

// eliminate is Cholesky's method. gonum's also estimates the condition, which takes far longer on small systems.
// Each row of Lᵀ is found as a blend of those above it, so that its entries need not wait for each other.
func (s *Solution) eliminate(damping float64) (definite bool) {
	curvature, n := s.Curvature.RawSymmetric(), len(s.first)
	s.upper, s.columns = zeroed(s.upper, n*s.width), zeroed(s.columns, s.width)
	for i, first := range s.first {
		for j := s.joining[i]; j != 0; j = s.next[j] {
			s.columns[s.slots[j]] = j
		}
		l := s.row(i)
		for j, at := first, first*s.width+s.slots[i]; j < i; j, at = j+1, at+s.width {
			l[j], s.upper[at] = s.upper[at], 0
		}
		pivot := 1 + damping - kernel.Dot(l[first:i], l[first:i])
		if !(pivot > 0) {
			return false
		}
		if l[i] = math.Sqrt(pivot); s.scales[i] == 0 {
			continue
		}
		u, given, scale, inverse := s.upper[i*s.width:][:s.widths[i]], curvature.Data[i*curvature.Stride:][:n], s.scales[i], 1/l[i]
		kernel.Filter(u, s.upper[first*s.width:], l[first:i], s.width)
		for slot, j := range s.columns[:len(u)] {
			if j > i {
				u[slot] = (given[j]*scale*s.scales[j] - u[slot]) * inverse
			} else {
				u[slot] = 0
			}
		}
	}
	return true
}

// Step returns the change of the parameters that the equations call for.
func (s *Solution) Step() []float64 { return s.StepFor(s.Downhill) }

// StepFor returns the change that another Jᵀr would call for.
func (s *Solution) StepFor(downhill []float64) []float64 {
	step := make([]float64, len(downhill))
	for i, scale := range s.scales {
		if scale > 0 {
			step[i] = downhill[i] * scale
		}
	}
	for i, first := range s.first {
		l := s.row(i)
		step[i] = (step[i] - kernel.Dot(l[first:i], step[first:i])) / l[i]
	}
	for i, first := range slices.Backward(s.first) {
		l := s.row(i)
		step[i] /= l[i]
		kernel.AddScaled(step[first:i], -step[i], l[first:i])
	}
	floats.Mul(step, s.scales)
	return step
}

// Variances returns the posterior variance of some parameters: the squared lengths of their columns of L⁻¹.
// Those are found side by side, each row as a blend of the ones above it.
func (s *Solution) Variances(parameters []int) []float64 {
	count := len(parameters)
	variances, start := make([]float64, count), len(s.scales)
	s.upper = zeroed(s.upper, len(s.scales)*count)
	for at, i := range parameters {
		s.upper[i*count+at], start = s.scales[i], min(start, i)
	}
	known := make([]float64, count)
	for j := start; j < len(s.scales); j++ {
		l, from, row := s.row(j), max(start, s.first[j]), s.upper[j*count:][:count]
		kernel.Filter(known, s.upper[from*count:], l[from:j], count)
		inverse := 1 / l[j]
		for at, v := range row {
			v = (v - known[at]) * inverse
			row[at], variances[at] = v, variances[at]+v*v
		}
	}
	return variances
}

// Covariance returns the posterior covariance of the parameters.
func (s *Solution) Covariance() *mat.SymDense {
	n := len(s.scales)
	values, unit := make([]float64, 0, n*n), make([]float64, n)
	for i := range unit {
		unit[i] = 1
		values, unit[i] = append(values, s.StepFor(unit)...), 0
	}
	return mat.NewSymDense(n, values)
}

// Sum adds the data of other equations to the first, and returns that.
func Sum(parts []*Equations) *Equations {
	for _, part := range parts[1:] {
		parts[0].Curvature.AddSym(parts[0].Curvature, part.Curvature)
		floats.Add(parts[0].Downhill, part.Downhill)
	}
	return parts[0]
}
