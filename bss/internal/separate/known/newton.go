package known

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// slope is a patch that, times each factor, adds to the model's derivative by each parameter.
type slope struct {
	patch
	parameters []int
	factors    []float64
}

func (f *model) slopes(v *view) (slopes []slope) {
	for j, p := range v.background {
		slopes = append(slopes, slope{p, []int{f.background(j)}, []float64{1}})
	}
	for m, multiplet := range f.lib.multiplets {
		k, area, amount := multiplet.source, f.own(m, ownArea), f.amount(m)
		placed := v.place(f.shaped(v, m), f.shift(m))
		slopes = append(slopes, slope{placed, []int{k, area}, []float64{1 + f.values[area], f.values[k]}})
		if amount == 0 {
			continue
		}
		for axis, limit := range f.lib.limit {
			if limit > 0 {
				derivative := placed.convolved(axis, centred(1.0/12, -2.0/3, 0, 2.0/3, -1.0/12))
				slopes = append(slopes, slope{derivative, []int{f.own(m, axis)}, []float64{amount / float64(v.step[axis])}})
			}
		}
		for distortion, change := range v.templates[m].changes {
			terms := f.shapeTerms(m, distortion)
			slopes = append(slopes, slope{v.place(change, f.shift(m)), terms, slices.Repeat([]float64{amount}, len(terms))})
		}
	}
	return slopes
}

// equations are the normal equations of one Gauss–Newton step.
type equations struct {
	curvature *mat.SymDense
	downhill  []float64
}

func (f *model) equations(views []*view, beliefs []belief) equations {
	n := f.size()
	h, downhill := make([]float64, n*n), make([]float64, n)
	for _, v := range views {
		slopes := f.slopes(v)
		for i, s := range slopes {
			weighted := s.times(v.weights)
			pull := weighted.dot(v.residual)
			for a, p := range s.parameters {
				downhill[p] += s.factors[a] * pull
			}
			for j := range i + 1 {
				t := &slopes[j]
				overlap := weighted.dot(t.patch)
				if j == i {
					overlap /= 2
				}
				for a := 0; a < len(s.parameters) && overlap != 0; a++ {
					for b, q := range t.parameters {
						term := s.factors[a] * t.factors[b] * overlap
						h[s.parameters[a]*n+q] += term
						h[q*n+s.parameters[a]] += term
					}
				}
			}
		}
	}
	for i, b := range beliefs {
		h[i*n+i] += b.precision
		downhill[i] += b.precision * (b.centre - f.values[i])
	}
	return equations{mat.NewSymDense(n, h), downhill}
}

// factorise returns the Cholesky factor for the free parameters, scaled to a
// unit diagonal with the damping added, and the scale of each.
func (e equations) factorise(free []int, damping float64) (*mat.Cholesky, []float64) {
	scales := make([]float64, len(free))
	for i, p := range free {
		scales[i] = 1 / math.Sqrt(e.curvature.At(p, p))
	}
	scaled := mat.NewSymDense(len(free), nil)
	for i, p := range free {
		for j := i; j < len(free); j++ {
			scaled.SetSym(i, j, e.curvature.At(p, free[j])*scales[i]*scales[j])
		}
		scaled.SetSym(i, i, 1+damping)
	}
	var factor mat.Cholesky
	if !factor.Factorize(scaled) {
		return nil, nil
	}
	return &factor, scales
}

// leastDamping keeps the equations solvable when two known spectra are the same.
const leastDamping = 1e-11

// free lists the parameters that the data see and that do not press against a bound.
func (f *model) free(e equations, beliefs []belief) (free []int) {
	for i, b := range beliefs {
		pressing := (f.values[i] <= b.low && e.downhill[i] <= 0) || (f.values[i] >= b.high && e.downhill[i] >= 0)
		if !pressing && (e.curvature.At(i, i) > b.precision || e.downhill[i] != 0) {
			free = append(free, i)
		}
	}
	return free
}

// improve reweighs the views and takes a step.
func (f *model) improve(views []*view, leastMisfit float64) float64 {
	for _, v := range views {
		f.update(v)
		v.reweigh(leastMisfit, 1/math.Sqrt(float64(len(views))))
	}
	return f.step(views)
}

// step takes one damped Gauss–Newton step, and returns the fall in χ².
func (f *model) step(views []*view) float64 {
	beliefs, start := f.beliefs(), slices.Clone(f.values)
	cost := func() (sum float64) {
		for _, v := range views {
			sum += v.cost()
		}
		for i, b := range beliefs {
			sum += b.precision * (f.values[i] - b.centre) * (f.values[i] - b.centre)
		}
		return sum
	}
	before, e := cost(), f.equations(views, beliefs)
	free := f.free(e, beliefs)
	for _, damping := range []float64{leastDamping, 1e-3, 1e-1, 3} {
		step := e.solve(free, damping)
		f.restrain(step, views[0])
		for i, b := range beliefs {
			f.values[i] = min(max(start[i]+step[i], b.low), b.high)
		}
		for _, v := range views {
			f.subtract(v, v.watched, start)
		}
		if fall := before - cost(); fall > 0 {
			return fall
		}
	}
	copy(f.values, start)
	return 0
}

// solve returns the step, which is zero if the equations are singular.
func (e equations) solve(free []int, damping float64) []float64 {
	step := make([]float64, len(e.downhill))
	if len(free) == 0 {
		return step
	}
	factor, scales := e.factorise(free, damping)
	if factor == nil {
		return step
	}
	x := mat.NewVecDense(len(free), nil)
	for i, p := range free {
		x.SetVec(i, e.downhill[p]*scales[i])
	}
	_ = factor.SolveVecTo(x, x) // It only warns of a high condition number, and the step is tried before it is kept.
	for i, p := range free {
		step[p] = x.AtVec(i) * scales[i]
	}
	return step
}

// restrain keeps each shift's step within the range in which it is about linear.
func (f *model) restrain(step []float64, v *view) {
	for m := range f.multiplets {
		for axis, blur := range v.blur {
			i := f.own(m, axis)
			step[i] = min(max(step[i], -1.5*blur), 1.5*blur)
		}
	}
}

// variances returns the posterior variance of each amount and each area, or nil
// if the equations are singular. An amount at zero counts as free.
func (f *model) variances(beliefs []belief) []float64 {
	e := f.equations(f.views, beliefs)
	var free []int
	for i, b := range beliefs {
		if b.low < b.high && (i < f.sources || e.curvature.At(i, i) > b.precision) {
			free = append(free, i)
		}
	}
	variances := make([]float64, f.size())
	for i, b := range beliefs[f.sources:] {
		variances[f.sources+i] = 1 / b.precision
	}
	if len(free) == 0 {
		return variances
	}
	factor, scales := e.factorise(free, leastDamping)
	if factor == nil {
		return nil
	}
	var inverse mat.SymDense
	_ = factor.InverseTo(&inverse) // A high condition number shows as a wide interval.
	for i, p := range free {
		variances[p] = inverse.At(i, i) * scales[i] * scales[i]
	}
	return variances
}

// learnScatter estimates how far multiplets disagree on their source's amount
// (MacKay's update), and returns half the 95 % interval of each amount.
func (f *model) learnScatter() []float64 {
	beliefs := f.beliefs()
	margins, variances := make([]float64, f.sources), f.variances(beliefs)
	if variances == nil {
		floats.AddConst(1, margins) // as tall as the mixture
		return margins
	}
	const priorFreedom = 1
	squares, freedom := priorFreedom*typicalScatter*typicalScatter, float64(priorFreedom)
	for m := range f.multiplets {
		i := f.own(m, ownArea)
		departure := f.scatter * f.values[i]
		squares += beliefs[i].precision * departure * departure
		freedom += max(1-beliefs[i].precision*variances[i], 0)
	}
	f.scatter = math.Sqrt(squares / freedom)
	// The reweighted curvature overstates the information in a Student distribution by this much.
	const overstated = (tails + 3.0) / (tails + 1.0)
	t := distuv.StudentsT{Sigma: math.Sqrt(overstated), Nu: freedom}.Quantile(0.975)
	for k := range margins {
		margins[k] = t * math.Sqrt(variances[k])
	}
	return margins
}
