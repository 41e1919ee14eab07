package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate/lsq"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// Posterior is the best values, and how far they may be off.
type Posterior struct {
	*Trial           // on all the features
	Distinct *Trial  // the same values on those that are evidence of their own
	Coverage float64 // standard errors in half of a 95 % interval
	Misfit   float64 // what the sources leave of the lines, which may be missing from their amounts all alike

	Rivals [][]float64 // other minima that fit as well

	independent     *mat.SymDense // the covariance if each distinct feature had errors of its own
	byPlace, byTime *mat.SymDense // as the residuals show it, if errors are common to a place in the spectra, or to a mixture
	walks           [][][]float64 // to the ends of the wide intervals; the last values of each lie beyond
}

// Linear is the half width of a logarithm's interval up to which the columns are about linear in it.
const Linear = 0.4

// NewPosterior takes minima on the distinct features, the best first, and refines that on all the features.
func NewPosterior(minima []*Trial, all []profile.Feature) *Posterior {
	best, p := minima[0], &Posterior{Trial: minima[0].Refine(all)}
	p.Distinct = p.On(best.Evidence)
	p.independent = p.Distinct.information(nil).Solve(0).Covariance()
	values := p.A.RawMatrix().Rows
	if p.Fit != nil {
		values = p.Fit.Mixtures()
	}
	p.Coverage = distuv.StudentsT{Sigma: 1, Nu: float64(max(values-p.shared(), lsq.Tails))}.Quantile(0.975)
	p.sandwich(values)
	for _, other := range minima[1:] {
		if other.Cost < best.Cost+profile.ColumnCost && p.Differ(other.Values, best.Values) != nil &&
			!slices.ContainsFunc(p.Rivals, func(seen []float64) bool { return p.Differ(other.Values, seen) == nil }) {
			p.Rivals = append(p.Rivals, other.Values)
		}
	}
	walks, unknowns := make([][][]float64, 2*len(p.Values)), p.Columns.Unknowns()
	parallel.For(len(walks), func(i int) {
		if u := i / 2; unknowns[u].Searched && p.HalfWidth(Value(u)) > Linear {
			walks[i] = best.walk(u, float64(i%2*2-1), p.Coverage*p.Coverage)
		}
	})
	p.walks = slices.DeleteFunc(walks, func(way [][]float64) bool { return way == nil })
	return p
}

// information returns the equations from which errors follow. Where many local unknowns share Student's prior,
// the weights of a descent overstate what that tells, by (ν + 3)/(ν + 1) on average.
func (t *Trial) information(visit func(place int, term profile.Term)) *lsq.Equations {
	e := t.equations(visit)
	for i, u := range t.Columns.Unknowns() {
		if u.Local {
			e.Add(i, i, -2/(lsq.Tails+3.0)*lsq.Student(t.Values[i]-u.Centre, u.Scale))
		}
	}
	return e
}

// shared counts the unknowns that are not local.
func (p *Posterior) shared() int {
	return len(slices.DeleteFunc(slices.Clone(p.Columns.Unknowns()), func(u Unknown) bool { return u.Local }))
}

// Differ lists the searched unknowns in which two sets of values lie further apart than their errors allow.
func (p *Posterior) Differ(first, second []float64) (unknowns []int) {
	for i, u := range p.Columns.Unknowns() {
		if u.Searched && math.Abs(first[i]-second[i]) > 2*p.HalfWidth(Value(i)) {
			unknowns = append(unknowns, i)
		}
	}
	return unknowns
}

// sandwich measures how far the unknowns would move without each place in the spectra (Huber 1967), and without each value of the features.
// That includes the overlaps, drifts and changes of gain that the model lacks.
//
// A residual shows only the part of an error that the fit has not taken up, and the few strongest spectra of a series
// have most of theirs taken up. So each value is left out of the curvature too (MacKinnon and White 1985).
func (p *Posterior) sandwich(values int) {
	const leastLeft = 0.1 // of an error, after the amounts have taken theirs; less would magnify mere noise
	var byPlace [][]float64
	byTime := make([]*lsq.Equations, values)
	for i := range byTime {
		byTime[i] = lsq.New(len(p.Values))
	}
	all := p.information(func(place int, t profile.Term) {
		if place == len(byPlace) {
			byPlace = append(byPlace, make([]float64, len(p.Values)))
		}
		if floats.AddScaled(byPlace[place], t.Weight*t.Residual, t.Slopes); t.Value >= 0 {
			own, weight := byTime[t.Value], t.Weight/max(1-t.Leverage, leastLeft)
			floats.AddScaled(own.Downhill, weight*t.Residual, t.Slopes)
			own.Curvature.SymRankOne(own.Curvature, -weight, mat.NewVecDense(len(t.Slopes), t.Slopes))
		}
	})
	p.byPlace, p.byTime = mat.NewSymDense(len(p.Values), nil), mat.NewSymDense(len(p.Values), nil)
	// Residuals are smaller than errors by what the unknowns have taken up, which matters where the terms are few.
	add := func(sum *mat.SymDense, count int, step []float64) {
		sum.SymRankOne(sum, 1+float64(p.shared())/float64(count), mat.NewVecDense(len(step), step))
	}
	solution := all.Solve(0)
	for _, pull := range byPlace {
		add(p.byPlace, len(byPlace), solution.StepFor(pull))
	}
	for n, own := range byTime {
		without := *all
		without.Curvature = own.Curvature
		without.Curvature.AddSym(own.Curvature, all.Curvature)
		step := without.Solve(0).StepFor(own.Downhill)
		if local := p.shared() + n; local < len(step) { // Without a mixture nothing is known of its own setting, so that step says nothing.
			step[local] = 0
		}
		add(p.byTime, values, step)
	}
}

// margin returns half the interval of a quantity with this gradient. Both sandwiches hold the independent
// errors too, so each adds only its excess (Cameron, Gelbach and Miller 2011).
func (p *Posterior) margin(gradient []float64) float64 {
	g := mat.NewVecDense(len(gradient), gradient)
	own := max(mat.Inner(g, p.independent, g), 0)
	variance := own + max(mat.Inner(g, p.byPlace, g)-own, 0) + max(mat.Inner(g, p.byTime, g)-own, 0)
	return p.Coverage * math.Sqrt(variance)
}

// A Quantity is a smooth function of the values, such as the logarithm of something that is reported.
type Quantity func(values []float64) float64

// Value returns the quantity that is one unknown.
func Value(unknown int) Quantity { return func(values []float64) float64 { return values[unknown] } }

// HalfWidth returns that of a quantity's 95 % interval, as far as the quantity is linear.
func (p *Posterior) HalfWidth(q Quantity) float64 {
	gradient := make([]float64, len(p.Values))
	for u := range gradient {
		gradient[u] = (q(nudged(p.Values, u)) - q(p.Values)) / nudge
	}
	return min(p.margin(gradient), furthest)
}

// walk moves one unknown in a direction, with the others fitted again, and returns the values on the way until the cost
// has risen by a limit. Where a step of a reaction is over before the first spectrum, say, that bounds its constant on one side only.
func (t *Trial) walk(u int, direction, limit float64) (way [][]float64) {
	const growth = 1.3 // of the stride
	limit += t.Cost
	for step, bounds := Linear/2, t.Columns.Unknowns()[u]; t.Cost < limit; step *= growth {
		if (direction < 0 && t.Values[u] <= bounds.Low) || (direction > 0 && t.Values[u] >= bounds.High) {
			break
		}
		values := slices.Clone(t.Values)
		// The others follow along the valley, as far as it is straight.
		if covariance := t.equations(nil).Solve(0).Covariance(); covariance.At(u, u) > 0 {
			for v := range values {
				values[v] += min(max(covariance.At(u, v)/covariance.At(u, u), -1), 1) * direction * step
			}
		}
		values[u] = t.Values[u] + direction*step
		t = t.At(values).descend(roughSteps, u)
		way = append(way, t.Values)
	}
	return way
}

// Interval returns the exponential of a quantity, with its 95 % interval. It is walked if the quantity is a searched unknown,
// or follows from one alone: where that is loose, the ends are then those that were found by walking.
func (p *Posterior) Interval(q Quantity, walked bool) (value, low, high float64) {
	value, half := q(p.Values), p.HalfWidth(q)
	if walked && len(p.walks) > 0 {
		half = min(half, Linear)
	}
	if half > 0 {
		half = math.Hypot(half, p.Misfit)
	}
	low, high = value-half, value+half
	include := func(values []float64, half float64) {
		if other := q(values); !math.IsNaN(other) && !math.IsInf(other, 0) {
			low, high = min(low, other-half), max(high, other+half)
		}
	}
	for _, rival := range p.Rivals {
		include(rival, half)
	}
	for _, way := range p.walks {
		for i, values := range way {
			if walked || i+1 < len(way) {
				include(values, 0)
			}
		}
	}
	return math.Exp(value), math.Exp(low), math.Exp(high)
}

// Margins returns half the interval of each entry of A. If the amounts are relative, each column's total is held.
func (p *Posterior) Margins(relative bool) *mat.Dense {
	changes := p.Slopes()
	for _, values := range p.Rivals {
		if a, _ := p.Columns.At(values); a != nil {
			a.Sub(a, p.A)
			changes = append(changes, a)
		}
	}
	for _, change := range changes {
		for k := 0; k < p.A.RawMatrix().Cols && relative; k++ {
			var growth float64
			for n, amount := range mat.Col(nil, k, p.A) {
				growth += math.Copysign(1, amount) * change.At(n, k)
			}
			column, amounts := change.ColView(k).(*mat.VecDense), p.A.ColView(k)
			column.AddScaledVec(column, -growth/(mat.Norm(amounts, 1)+math.SmallestNonzeroFloat64), amounts)
		}
	}
	var margins mat.Dense
	gradient := make([]float64, len(changes))
	margins.Apply(func(n, k int, amount float64) float64 {
		for i, change := range changes {
			gradient[i] = change.At(n, k)
		}
		own, rival := gradient[:len(p.Values)], gradient[len(p.Values):]
		return math.Hypot(p.margin(own), max(floats.Norm(rival, math.Inf(1)), (p.Misfit+p.Coverage*profile.Repeatability)*math.Abs(amount)))
	}, p.A)
	return &margins
}
