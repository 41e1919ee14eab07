package known

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/lsq"
)

// improve reweighs the views and takes a step. It is given the fall in χ² of the step before, or infinity, and returns its own.
func (f *model) improve(views []*view, leastMisfit, fall float64) float64 {
	for _, v := range views {
		f.update(v)
		v.reweigh(leastMisfit, 1/math.Sqrt(float64(len(views))))
	}
	// A step of less than two standard errors in each parameter leaves the curvature much as it was.
	return f.step(views, fall < 4*float64(len(f.free)))
}

// step takes one damped Gauss–Newton step, and returns the fall in χ². With sameCurvature,
// it first tries the factorised equations of the step before, which spares most of the work.
func (f *model) step(views []*view, sameCurvature bool) float64 {
	priors, start := f.priors(), slices.Clone(f.values)
	cost := func() (sum float64) {
		for _, v := range views {
			sum += v.cost()
		}
		for _, i := range f.free {
			sum += priors[i].Precision * (f.values[i] - priors[i].Centre) * (f.values[i] - priors[i].Centre)
		}
		return sum
	}
	subtract := func() {
		for _, v := range views {
			f.subtract(v, v.watched, start)
		}
	}
	before := cost()
	try := func(step []float64) (fall float64) {
		f.restrain(step, views[0])
		for row, i := range f.free {
			f.values[i] = min(max(start[i]+step[row], priors[i].Low), priors[i].High)
		}
		subtract()
		return before - cost()
	}
	if sameCurvature {
		if fall := try(f.solution.StepFor(f.downhill(views, priors))); fall > 0 {
			return fall
		}
		copy(f.values, start)
		subtract()
	}
	f.equate(views, priors)
	for _, damping := range []float64{0, 1e-3, 1e-1, 3} {
		f.solution.Factorize(f.equations, damping)
		if fall := try(f.solution.Step()); fall > 0 {
			return fall
		}
	}
	copy(f.values, start)
	subtract()
	return 0
}

// restrain keeps each shift's step within the range in which it is about linear.
func (f *model) restrain(step []float64, v *view) {
	for _, m := range f.live {
		for axis, blur := range v.blur {
			if row := f.rows[f.own(m, axis)]; row != none {
				step[row] = dsp.Clamp(step[row], 1.5*blur)
			}
		}
	}
}

// learnScatter estimates how far multiplets disagree on their source's amount (MacKay's
// update), and the standard errors of the amounts. It uses the equations of the last step.
func (f *model) learnScatter() {
	priors := f.priors()
	for row, i := range f.free {
		if priors[i].Low < priors[i].High { // An amount at zero counts as free.
			f.equations.Release(row)
		}
	}
	f.solution.Factorize(f.equations, 0)
	var rows []int
	for _, m := range f.live {
		rows = append(rows, f.rows[f.own(m, ownArea)])
	}
	for _, k := range f.admitted {
		rows = append(rows, f.rows[k])
	}
	variances := f.solution.Variances(rows)
	const priorFreedom = 1
	squares := priorFreedom * typicalScatter * typicalScatter
	freedom := float64(priorFreedom)
	for at, m := range f.live {
		i := f.own(m, ownArea)
		departure := f.scatter * f.values[i]
		squares += priors[i].Precision * departure * departure
		freedom += max(1-priors[i].Precision*variances[at], 0)
	}
	f.scatter, f.coverage = math.Sqrt(squares/freedom), distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(0.975)
	for at, k := range f.admitted {
		f.errors[k] = math.Sqrt(overstated * variances[len(f.live)+at])
	}
}

// The reweighted curvature overstates the information in a Student distribution by this much.
const overstated = (lsq.Tails + 3.0) / (lsq.Tails + 1.0)
