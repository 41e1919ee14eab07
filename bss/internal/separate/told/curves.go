package told

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/finding"
	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/fit"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// fitCurves fits the model. Other knowledge acts on it through penalties alone, so the amounts stay on their curves.
func (f *Fit) fitCurves(start Start) (err error) {
	if f.Curves, err = f.knowledge.Model.Fit(start); err != nil {
		return err
	}
	for k, name := range f.Curves.Columns.Names() {
		c := Column{Name: name, Values: mat.Col(nil, k, f.Curves.A)}
		if own := f.Compound(name); !own.IsFree() {
			// The penalty may have bent the curve, so the nearest free column is asked too.
			for _, free := range []Column{f.free[nearestColumn(f.free, c.Values)], c} {
				if misses := own.Misses(free.Values, f.knowledge.Runs); floats.Norm(misses, 2)-free.Allowed() > profile.Tolerated {
					f.say(finding.Contradicted.New(floats.Norm(misses, 2) - free.Allowed()).Of(k).In(floats.MaxIdx(floats.MulTo(misses, misses, misses))))
					break
				}
			}
		}
		f.Columns = append(f.Columns, c)
	}
	f.scaleSpecies(f.Columns[:f.Curves.Common])
	for k := f.Curves.Common; k < len(f.Columns); k++ {
		c := &f.Columns[k]
		if i := named(start.Columns, c.Name); i >= 0 && start.Columns[i].InUnit {
			floats.Scale(start.Columns[i].Measurement().Scale(c.Values), c.Values)
		} else if factor, weighed := f.Compound(c.Name).Unit(c.Values); weighed {
			floats.Scale(factor, c.Values)
		} else if c.Name != "" {
			divide(c.Values, floats.Norm(c.Values, math.Inf(1)))
		}
	}
	return nil
}

// FitSpecies fits the columns of a scheme, of which the last is constant and is kept only if the features call for it.
// A named column of the free fit that is no species becomes a standard if it is constant, and otherwise stays as it is.
func (s Start) FitSpecies(columns fit.Columns, constant *Constant) (*Curves, error) {
	species, all := leading{columns}, s.Evidence.Features
	c := &Curves{Common: len(species.Names()), Constant: constant}
	for _, free := range s.Columns {
		switch {
		case free.Name == "" || slices.Contains(species.Names(), free.Name):
		case free.Constant && s.View != nil:
			constant.Add(free.Name, free.Peaks...).TakesRest = !constant.Shared
		default:
			c.Held = append(c.Held, free)
		}
	}
	s.Evidence.Features, constant.Column, c.Score = profile.Distinct(all), -1, math.Inf(1)
	var minima []*fit.Trial
	if constant.Standards == nil {
		minima, c.Score = s.search(species, c.Held)
	}
	if constant.Standards != nil || (!constant.Shared && s.View != nil) {
		const standardCost = profile.ColumnCost / 2 // A standard is likelier than a further compound.
		if found, score := s.search(columns, c.Held); score+standardCost < c.Score {
			minima, c.Score, constant.Column = found, score+standardCost, c.Common
		}
	}
	if err := s.Context.Err(); err != nil {
		return nil, err
	} else if minima == nil {
		return nil, ErrRunsAway
	}
	c.Posterior = fit.NewPosterior(minima, all)
	a, _ := columns.At(c.Values)
	constant.Profile = mat.Col(nil, c.Common, a)
	return c, nil
}

// ErrRunsAway says that no constants give a scheme any amounts.
var ErrRunsAway = errors.New("the amounts of this scheme grow without limit; check its steps")

// leading is some columns without their last.
type leading struct{ fit.Columns }

func (l leading) Names() []string {
	names := l.Columns.Names()
	return names[:len(names)-1]
}

func (l leading) At(values []float64) (*mat.Dense, func([]float64) *mat.Dense) {
	a, near := l.Columns.At(values)
	if a == nil {
		return nil, nil
	}
	kept := separate.Indices(a.RawMatrix().Cols - 1)
	return separate.PickColumns(a, kept), func(values []float64) *mat.Dense { return separate.PickColumns(near(values), kept) }
}

// search returns the minima that the best starts lead to, for some columns beside held ones. The lowest comes first, and the score is its own.
func (s Start) search(columns fit.Columns, held []Column) (minima []*fit.Trial, score float64) {
	const followed = 6
	if held != nil {
		a, names := Matrix(held)
		columns = fit.Join(columns, fit.NewFree(names, a, nil, nil))
	}
	s.Evidence.Gain = fit.RoughGain
	starts := fit.Starts(columns.Unknowns())
	minima = make([]*fit.Trial, len(starts))
	parallel.For(len(starts), func(i int) { minima[i] = s.Try(columns, starts[i]) })
	slices.SortStableFunc(minima, fit.ByCost)
	minima = minima[:min(len(minima), followed)]
	parallel.For(len(minima), func(i int) { minima[i] = minima[i].Settle() })
	if minima = slices.DeleteFunc(minima, (*fit.Trial).Failed); len(minima) == 0 {
		return nil, math.Inf(1)
	}
	slices.SortStableFunc(minima, fit.ByCost)
	return minima, minima[0].Score()
}

// scaleSpecies gives columns that share a unit that of their held amounts, or else a total of 1 under closure.
func (f *Fit) scaleSpecies(species []Column) {
	var factors []float64
	for _, c := range species {
		if factor, weighed := f.Compound(c.Name).Unit(c.Values); weighed {
			factors = append(factors, factor)
		}
	}
	if f.knowledge.Closure && len(species) > 0 {
		totals := make([]float64, len(species[0].Values))
		for _, c := range species {
			floats.Add(totals, c.Values)
		}
		mean := floats.Sum(totals) / float64(len(totals))
		if varies := (floats.Max(totals) - floats.Min(totals)) / mean; varies > profile.Tolerated {
			f.say(finding.NoTotal.New(varies))
		}
		if factors == nil {
			factors = []float64{1 / mean}
		}
	}
	if factors == nil {
		return
	}
	factor := floats.Sum(factors) / float64(len(factors))
	for k, c := range species {
		floats.Scale(factor, c.Values)
		own := f.Compound(c.Name)
		if left, weighed := own.Unit(c.Values); weighed && math.Abs(left-1) > profile.Tolerated {
			f.say(finding.Contradicted.New(math.Abs(left - 1)).Of(k).In(own.Held[0].Mixture))
		}
	}
	if !f.Curves.Relative {
		f.say(finding.Rescaled.New(factor))
	}
}

// Margins returns half the 95 % interval of each amount on the curves.
func (f *Fit) Margins() *mat.Dense {
	margins := f.Curves.Margins(f.Curves.Relative)
	for i, c := range f.Curves.Held {
		margins.SetCol(len(f.Columns)-len(f.Curves.Held)+i, floats.ScaleTo(make([]float64, len(c.Values)), f.Curves.Coverage, c.Measurement().Errors))
	}
	a, _ := Matrix(f.Columns)
	factors := separate.ColumnNorms(a)
	for k, norm := range separate.ColumnNorms(f.Curves.A) {
		factors[k] /= norm + math.SmallestNonzeroFloat64
	}
	return separate.ScaleColumns(margins, factors)
}
