// Package lsq solves the normal equations of a Gauss–Newton step, with Gaussian
// priors and bounds, and gives the covariance of the answer.
package lsq

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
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

// Solution is factorised equations.
type Solution struct {
	*Equations
	factor mat.Cholesky
	scales []float64 // that give a unit diagonal; zero for what is held
}

// Solve factorises the equations with Marquardt's damping. If rounding has made them singular, it damps more.
func (e *Equations) Solve(damping float64) *Solution {
	const leastDamping = 1e-12
	n := len(e.Downhill)
	s, scaled := &Solution{Equations: e, scales: make([]float64, n)}, mat.NewSymDense(n, nil)
	for i := range n {
		if diagonal := e.Curvature.At(i, i); !e.held[i] && diagonal > 0 {
			s.scales[i] = 1 / math.Sqrt(diagonal)
		}
		for j := range i {
			scaled.SetSym(j, i, e.Curvature.At(j, i)*s.scales[i]*s.scales[j])
		}
	}
	for damping = max(damping, leastDamping); ; damping *= 100 {
		if damping > 1/leastDamping { // Something is not finite.
			scaled.Zero()
			clear(s.scales)
		}
		for i := range n {
			scaled.SetSym(i, i, 1+damping)
		}
		if s.factor.Factorize(scaled) {
			return s
		}
	}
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
	x := mat.NewVecDense(len(step), step)
	_ = s.factor.SolveVecTo(x, x) // It only warns of a high condition number, which the covariance shows.
	for i, scale := range s.scales {
		step[i] *= scale
	}
	return step
}

// Covariance returns the posterior covariance of the parameters.
func (s *Solution) Covariance() *mat.SymDense {
	var inverse mat.SymDense
	_ = s.factor.InverseTo(&inverse) // As in StepFor.
	for i, first := range s.scales {
		for j, second := range s.scales[:i+1] {
			inverse.SetSym(j, i, inverse.At(j, i)*first*second)
		}
	}
	return &inverse
}

// Sum adds the data of other equations to the first, and returns that.
func Sum(parts []*Equations) *Equations {
	for _, part := range parts[1:] {
		parts[0].Curvature.AddSym(parts[0].Curvature, part.Curvature)
		floats.Add(parts[0].Downhill, part.Downhill)
	}
	return parts[0]
}
