package known

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nmrbss/nmrbss/bss/internal/separate/lsq"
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

// equations returns the normal equations of one Gauss–Newton step.
func (f *model) equations(views []*view, priors []lsq.Prior) *lsq.Equations {
	e := lsq.New(f.size())
	for _, v := range views {
		slopes := f.slopes(v)
		for i, s := range slopes {
			weighted := s.times(v.weights)
			pull := weighted.dot(v.residual)
			for a, p := range s.parameters {
				e.Downhill[p] += s.factors[a] * pull
			}
			for j := range i + 1 {
				t := &slopes[j]
				overlap := weighted.dot(t.patch)
				for a := 0; a < len(s.parameters) && overlap != 0; a++ {
					for b, q := range t.parameters {
						term := s.factors[a] * t.factors[b] * overlap
						if p := s.parameters[a]; j < i && p == q {
							e.Add(p, q, 2*term)
						} else if j < i || b <= a {
							e.Add(p, q, term)
						}
					}
				}
			}
		}
	}
	for i, prior := range priors {
		e.Constrain(i, f.values[i], prior)
	}
	return e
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
	priors, start := f.priors(), slices.Clone(f.values)
	cost := func() (sum float64) {
		for _, v := range views {
			sum += v.cost()
		}
		for i, b := range priors {
			sum += b.Precision * (f.values[i] - b.Centre) * (f.values[i] - b.Centre)
		}
		return sum
	}
	before, e := cost(), f.equations(views, priors)
	for _, damping := range []float64{0, 1e-3, 1e-1, 3} {
		step := e.Solve(damping).Step()
		f.restrain(step, views[0])
		for i, b := range priors {
			f.values[i] = min(max(start[i]+step[i], b.Low), b.High)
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

// restrain keeps each shift's step within the range in which it is about linear.
func (f *model) restrain(step []float64, v *view) {
	for m := range f.multiplets {
		for axis, blur := range v.blur {
			i := f.own(m, axis)
			step[i] = min(max(step[i], -1.5*blur), 1.5*blur)
		}
	}
}

// learnScatter estimates how far multiplets disagree on their source's amount
// (MacKay's update), and returns half the 95 % interval of each amount.
func (f *model) learnScatter() []float64 {
	priors := f.priors()
	e := f.equations(f.views, priors)
	for i, prior := range priors {
		if prior.Low < prior.High { // An amount at zero counts as free.
			e.Release(i)
		}
	}
	margins, covariance := make([]float64, f.sources), e.Solve(0).Covariance()
	const priorFreedom = 1
	squares, freedom := priorFreedom*typicalScatter*typicalScatter, float64(priorFreedom)
	for m := range f.multiplets {
		i := f.own(m, ownArea)
		departure := f.scatter * f.values[i]
		squares += priors[i].Precision * departure * departure
		freedom += max(1-priors[i].Precision*covariance.At(i, i), 0)
	}
	f.scatter = math.Sqrt(squares / freedom)
	// The reweighted curvature overstates the information in a Student distribution by this much.
	const overstated = (lsq.Tails + 3.0) / (lsq.Tails + 1.0)
	t := distuv.StudentsT{Sigma: math.Sqrt(overstated), Nu: freedom}.Quantile(0.975)
	// What makes multiplets disagree, such as incomplete relaxation, makes whole compounds disagree as much. That part does not average out.
	for k := range margins {
		margins[k] = t * math.Hypot(math.Sqrt(covariance.At(k, k)), f.scatter*f.values[k])
	}
	return margins
}
