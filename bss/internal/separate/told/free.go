package told

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/finding"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/fit"
	"github.com/nmrbss/nmrbss/bss/internal/separate/nnls"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/separate/shape"
)

// fitFree fits columns that follow no model. It turns them, and then makes the constraints hold exactly.
func (f *Fit) fitFree(start Start) error {
	turned := f.turn(start)
	f.Columns = slices.Clone(turned)
	for k, c := range turned {
		own := f.Compound(c.Name)
		values, inUnit := slices.Clone(c.Values), c.InUnit
		if factor, weighed := own.Unit(values); weighed && !inUnit {
			floats.Scale(factor, values)
			inUnit = true
		}
		if values = own.Nearest(values, f.knowledge.Runs); floats.Max(values) == 0 {
			return errors.New("the constraints leave nothing of one source; check that its absences agree with its trend")
		}
		if !inUnit {
			divide(values, floats.Max(values))
		}
		f.Columns[k].Values = values
	}
	if f.knowledge.Closure {
		if err := f.close(turned); err != nil {
			return err
		}
	}
	for k, c := range f.Columns {
		strain, worst := apart(turned[k].Values, c.Values)
		moved, most := apart(start.Columns[k].Values, turned[k].Values)
		if strain -= c.Allowed(); strain > profile.Tolerated {
			f.say(finding.Contradicted.New(strain).Of(k).In(worst))
		} else if moved-c.Allowed() > 2*profile.Tolerated && c.Peaks == nil {
			f.say(finding.Turned.New(moved).Of(k).In(most))
		}
	}
	return nil
}

func divide(values []float64, by float64) {
	for n := range values {
		values[n] /= by
	}
}

// turn fits the columns that disagree with the knowledge, within the span of the free ones. That span is well measured,
// and what the spectra leave open is the place of each profile in it. So one absence corrects a whole profile.
// The other columns stay as they are, and so knowledge that the free fit already obeys changes nothing.
func (f *Fit) turn(start Start) []Column {
	a, names := Matrix(start.Columns)
	var turning []int
	for k, c := range start.Columns {
		own := f.Compound(c.Name)
		// A column whose peaks split or merged free ones has been measured by those peaks alone.
		fresh := !slices.ContainsFunc(f.free, func(free Column) bool { return &free.Values[0] == &c.Values[0] })
		if fresh || (!own.IsFree() && floats.Norm(f.shapeMisses(own, c.Values, c.Error), 2) > separate.NoiseLength(len(own.Held), 1)) {
			turning = append(turning, k)
		}
	}
	if turning == nil || start.View == nil {
		return start.Columns
	}
	free, _ := Matrix(f.free)
	separate.UnitColumns(free)
	span := separate.Orthonormal(separate.Beside(separate.Span(free, start.Dimensions), a))
	span = separate.PickColumns(span, slices.DeleteFunc(separate.Indices(span.RawMatrix().Cols), func(i int) bool { return mat.Norm(span.ColView(i), 2) == 0 }))
	columns, all := fit.NewFree(names, a, span, turning), start.Evidence.Features
	start.Evidence.Features = profile.Distinct(all)
	first := start.Try(columns, make([]float64, len(columns.Unknowns())))
	best := slices.MinFunc([]*fit.Trial{first.Descend(), first.Settle().WithGain(start.Evidence.Gain).Descend()}, fit.ByCost).Refine(all)
	turned := slices.Clone(start.Columns)
	for _, k := range turning {
		values := mat.Col(nil, k, best.A)
		turned[k].Values = floats.ScaleTo(values, turned[k].Measurement().Scale(values), values)
	}
	return turned
}

// close makes the columns that vary add up to 1, or to the total that their held amounts imply.
func (f *Fit) close(turned []Column) error {
	varying := slices.DeleteFunc(separate.Indices(len(turned)), func(k int) bool { return turned[k].Constant })
	if len(varying) < 2 {
		return errors.New("fewer than two sources vary, so none can keep a total; leave closure out, or ask for more sources")
	}
	a, _ := Matrix(separate.Pick(turned, varying))
	mixtures := a.RawMatrix().Rows
	var (
		members                     []int
		shapes                      []shape.Shape
		profiles, variances, totals []float64
	)
	for i, weight := range nnls.Solve(a, slices.Repeat([]float64{1}, mixtures)) {
		c := turned[varying[i]]
		values := floats.ScaleTo(make([]float64, mixtures), weight, c.Values)
		if floats.Max(values) <= profile.Reproducibility {
			continue
		}
		own := f.Compound(c.Name)
		members, shapes, profiles = append(members, varying[i]), append(shapes, own.Shape), append(profiles, values...)
		variances = append(variances, c.Error*c.Error*floats.Dot(values, values))
		if total, weighed := own.Unit(values); weighed {
			totals = append(totals, total)
		}
	}
	total := 1.0
	if totals != nil {
		total = floats.Sum(totals) / float64(len(totals))
	}
	// If the user gave every amount of one mixture, their sum is the total. So it is if the
	// amounts given for a mixture just exceed the estimated total, which could then not be kept.
	for n := range mixtures {
		var held []float64
		for _, s := range shapes {
			if i := slices.IndexFunc(s.Held, func(a shape.Amount) bool { return a.Mixture == n }); i >= 0 {
				held = append(held, s.Held[i].Value)
			}
		}
		if sum := floats.Sum(held); (len(held) == len(shapes) && sum > 0) || (sum > total && sum < total*(1+profile.Reproducibility)) {
			total = sum
		}
	}
	floats.Scale(total, profiles)
	rows := mat.NewDense(len(members), mixtures, profiles)
	if !shape.Close(rows, total, variances, shapes, f.knowledge.Runs) || math.IsNaN(mat.Sum(rows)) {
		return errors.New("no amounts keep their total and obey the other constraints too; leave closure out, or an absence")
	}
	for k := range f.Columns {
		if i := slices.Index(members, k); i < 0 {
			f.say(finding.OutsideTotal.New().Of(k))
		} else if f.Columns[k].Values = rows.RawRowView(i); floats.Max(rows.RawRowView(i)) == 0 {
			return errors.New("closure leaves nothing of one source; leave it out, or ask for fewer sources")
		}
	}
	return nil
}
