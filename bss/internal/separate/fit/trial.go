package fit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/lsq"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// Problem is what columns are fitted to.
type Problem struct {
	Context   context.Context
	Evidence  profile.Evidence // without features, the penalties alone decide
	View      *mat.Dense       // takes a value for each mixture to the terms of the features
	Penalties []Penalty
	LeastGain float64 // the least relative spread of a multiplet's area that the fit may learn

	// Mixtures, unless it is nil, gives the mixture of the first terms of each penalty. Each further term is the prior of a parameter
	// that the penalty fits by itself. The terms of one penalty may then share an error, as the shifts of one line do, and so may those of one mixture.
	Mixtures [][]int
}

// Trial is columns at some values of their unknowns, and how well they fit.
type Trial struct {
	Problem
	Columns Columns
	Values  []float64
	A       *mat.Dense
	Fit     *profile.Fit // of the features; nil if there are none
	Cost    float64      // −2 log of the posterior; infinite if there are no such columns

	near   func([]float64) *mat.Dense
	scales []float64 // that take each viewed column to that of Fit
}

// ByCost orders trials, the best first.
func ByCost(a, b *Trial) int { return cmp.Compare(a.Cost, b.Cost) }

// Try returns the trial of some columns at these values.
func (p Problem) Try(columns Columns, values []float64) *Trial {
	t := &Trial{Columns: columns, Values: values}
	t.A, t.near = columns.At(values)
	return t.under(p)
}

// At returns the trial of other values.
func (t *Trial) At(values []float64) *Trial { return t.Try(t.Columns, values) }

// On returns the trial of the same values on other features.
func (t *Trial) On(e profile.Evidence) *Trial {
	p := t.Problem
	p.Evidence = e
	return t.under(p)
}

// WithGain returns the trial with another relative spread of a multiplet's area.
func (t *Trial) WithGain(gain float64) *Trial {
	e := t.Evidence
	e.Gain = gain
	return t.On(e)
}

func (t Trial) under(p Problem) *Trial {
	if t.Problem, t.Cost = p, math.Inf(1); t.A == nil {
		return &t
	}
	var cost float64
	for _, penalty := range p.Penalties {
		misses := penalty(t.A, t.Columns.Names())
		cost += floats.Dot(misses, misses)
	}
	for i, u := range t.Columns.Unknowns() {
		cost += u.cost(t.Values[i])
	}
	if len(p.Evidence.Features) > 0 {
		viewed := t.viewed(t.A)
		t.scales = separate.ColumnNorms(viewed)
		for k, norm := range t.scales {
			if norm > 0 { // Features point upwards, and so must a recovery that is mostly negative.
				t.scales[k] = math.Copysign(1/norm, mat.Sum(viewed.ColView(k)))
			}
		}
		t.Fit = p.Evidence.Fit(separate.ScaleColumns(viewed, t.scales))
		// A free column pays for its own values. These columns pay through the priors of their unknowns.
		cost += t.Fit.Cost - floats.Sum(t.Fit.Prices) - float64(profile.ColumnCost*t.Fit.Sources())
	}
	if !math.IsNaN(cost) {
		t.Cost = cost
	}
	return &t
}

// Failed reports whether there are no columns at these values.
func (t *Trial) Failed() bool { return math.IsInf(t.Cost, 1) }

func (t *Trial) viewed(a *mat.Dense) *mat.Dense {
	var product mat.Dense
	product.Mul(t.View, a)
	return &product
}

// nudge is the change of an unknown that gives a derivative.
const nudge = 1e-6

// nudged returns the values with one of them changed by that.
func nudged(values []float64, unknown int) []float64 {
	values = slices.Clone(values)
	values[unknown] += nudge
	return values
}

// Slopes returns the derivative of the columns by each unknown.
func (t *Trial) Slopes() []*mat.Dense {
	slopes := make([]*mat.Dense, len(t.Values))
	for i := range slopes {
		slopes[i] = t.near(nudged(t.Values, i))
		slopes[i].Sub(slopes[i], t.A)
		slopes[i].Scale(1/nudge, slopes[i])
	}
	return slopes
}

// equations returns those of a Gauss–Newton step. Unless visit is nil, it is given each term of the data, with the number of its place.
// The terms of the penalties have a value of −1 if they have no mixture.
func (t *Trial) equations(visit func(place int, term profile.Term)) *lsq.Equations {
	slopes, e := t.Slopes(), lsq.New(len(t.Values))
	var ofFeature func(profile.Term)
	var place int
	if visit != nil {
		placeOf, places := profile.Places(t.Evidence.Features)
		ofFeature, place = func(term profile.Term) { visit(placeOf[term.Feature], term) }, places
	}
	if t.Fit != nil {
		changes := make([]*mat.Dense, len(slopes))
		for i, slope := range slopes {
			changes[i] = separate.ScaleColumns(t.viewed(slope), t.scales)
		}
		e = t.Fit.Along(changes, ofFeature)
	}
	for _, slope := range slopes { // Each becomes the columns after a nudge.
		slope.Scale(nudge, slope)
		slope.Add(slope, t.A)
	}
	names := t.Columns.Names()
	for p, penalty := range t.Penalties {
		misses := penalty(t.A, names)
		if len(misses) == 0 {
			continue
		}
		jacobian := mat.NewDense(len(slopes), len(misses), nil)
		for i, nudged := range slopes {
			row := floats.SubTo(jacobian.RawRowView(i), penalty(nudged, names), misses)
			floats.Scale(1/nudge, row)
			for j := range i + 1 {
				e.Add(j, i, floats.Dot(row, jacobian.RawRowView(j)))
			}
			e.Downhill[i] -= floats.Dot(row, misses)
		}
		for i := 0; i < len(misses) && visit != nil; i++ {
			term := profile.Term{Value: -1, Weight: 1, Residual: -misses[i], Slopes: mat.Col(nil, i, jacobian)}
			if t.Mixtures != nil && i < len(t.Mixtures[p]) {
				projected := float64(len(misses) - len(t.Mixtures[p])) // The fit of these has taken up their share of the errors.
				term.Value, term.Residual = t.Mixtures[p][i], term.Residual/(1-projected/float64(len(t.Mixtures[p])))
			}
			if visit(place, term); t.Mixtures == nil || i+1 == len(misses) {
				place++
			}
		}
	}
	for i, u := range t.Columns.Unknowns() {
		e.Constrain(i, t.Values[i], lsq.Prior{Centre: u.Centre, Precision: lsq.Student(t.Values[i]-u.Centre, u.Scale), Low: u.Low, High: u.High})
	}
	return e
}

// Score is the cost plus a charge for how narrowly the data pin each unknown (Laplace's method). It compares columns of different kinds on the same features.
func (t *Trial) Score() float64 {
	if t.Failed() {
		return t.Cost
	}
	charge, _ := mat.LogDet(t.equations(nil).Curvature)
	for _, u := range t.Columns.Unknowns() {
		charge += 2 * math.Log(u.Scale)
	}
	return t.Cost + max(charge, 0)
}
