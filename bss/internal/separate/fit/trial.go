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

	// Mixtures, unless it is nil, gives the mixture of the first terms of each penalty. The terms of one
	// penalty may then share an error, as the shifts of one line do, and so may those of one mixture.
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
	misses := t.misses(t.A)
	cost := floats.Dot(misses, misses)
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

func (t *Trial) misses(a *mat.Dense) (all []float64) {
	for _, penalty := range t.Penalties {
		all = append(all, penalty(a, t.Columns.Names())...)
	}
	return all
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

// pulls collects the terms of a gradient, to show how far each part of the data moves the answer. Any may be nil.
type pulls struct {
	ofFeature func(profile.Term)
	ofPenalty func(terms []float64)
	ofMixture func(mixture, unknown int, term float64)
}

// equations returns those of a Gauss–Newton step, in which one unknown, or none for −1, is held.
func (t *Trial) equations(held int, pull pulls) *lsq.Equations {
	slopes, e := t.Slopes(), lsq.New(len(t.Values))
	if t.Fit != nil {
		changes := make([]*mat.Dense, len(slopes))
		for i, slope := range slopes {
			changes[i] = separate.ScaleColumns(t.viewed(slope), t.scales)
		}
		e = t.Fit.Along(changes, pull.ofFeature)
	}
	if misses := t.misses(t.A); misses != nil {
		jacobian := mat.NewDense(len(slopes), len(misses), nil)
		for i, slope := range slopes {
			slope.Scale(nudge, slope)
			slope.Add(slope, t.A)
			row := floats.SubTo(jacobian.RawRowView(i), t.misses(slope), misses)
			floats.Scale(1/nudge, row)
			for j := range i + 1 {
				e.Add(j, i, floats.Dot(row, jacobian.RawRowView(j)))
			}
			e.Downhill[i] -= floats.Dot(row, misses)
		}
		if pull.ofPenalty != nil {
			t.pullByPenalties(jacobian, misses, pull)
		}
	}
	mixture := 0
	for i, u := range t.Columns.Unknowns() {
		precision := lsq.Student(t.Values[i]-u.Centre, u.Scale)
		if u.Local && pull.ofMixture != nil {
			pull.ofMixture(mixture, i, precision*(u.Centre-t.Values[i]))
			mixture++
		}
		if i == held {
			u.Low, u.High = t.Values[i], t.Values[i]
		}
		e.Constrain(i, t.Values[i], lsq.Prior{Centre: u.Centre, Precision: precision, Low: u.Low, High: u.High})
	}
	return e
}

// pullByPenalties reports the gradient of each term of the penalties or, if the terms have mixtures, that of each penalty and of each mixture.
func (t *Trial) pullByPenalties(jacobian *mat.Dense, misses []float64, pull pulls) {
	gradient := func(term int) []float64 {
		terms := mat.Col(nil, term, jacobian)
		return floats.ScaleTo(terms, -misses[term], terms)
	}
	for term := 0; term < len(misses) && t.Mixtures == nil; term++ {
		pull.ofPenalty(gradient(term))
	}
	first := 0
	for p, mixtures := range t.Mixtures {
		sum, size := make([]float64, len(t.Values)), len(t.Penalties[p](t.A, t.Columns.Names()))
		for i := range size {
			for u, term := range gradient(first + i) {
				if sum[u] += term; i < len(mixtures) {
					pull.ofMixture(mixtures[i], u, term)
				}
			}
		}
		pull.ofPenalty(sum)
		first += size
	}
}

// Score is the cost plus a charge for how narrowly the data pin each unknown (Laplace's method). It compares columns of different kinds on the same features.
func (t *Trial) Score() float64 {
	if t.Failed() {
		return t.Cost
	}
	charge, _ := mat.LogDet(t.equations(-1, pulls{}).Curvature)
	for _, u := range t.Columns.Unknowns() {
		charge += 2 * math.Log(u.Scale)
	}
	return t.Cost + max(charge, 0)
}
