package kinetics

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// amountUnit is the unit of the starting amounts, in which second-order constants come.
func (d *design) amountUnit() string {
	if d.anchor >= 0 {
		return "[" + d.Species[d.anchor].Name + "]₀"
	}
	return cmp.Or(d.Unit, "unit")
}

// Findings returns the estimates and the curves, given the amounts of all sources on the curves and as each mixture gives them.
func (m *Model) Findings(a, free *mat.Dense) Findings {
	f, curves := Findings{Species: len(m.sources), Score: m.score}, m.curves(m.Values, nil)
	factor := mat.Max(a.ColView(0)) / mat.Max(m.A.ColView(0))
	if m.anchor < 0 && math.Abs(factor-1) <= 1e-9 { // Otherwise the unit is arbitrary, or other knowledge has set it.
		f.Unit = m.Unit
	}
	for k := range a.RawMatrix().Cols {
		f.Fitted, f.Free = append(f.Fitted, mat.Col(nil, k, a)), append(f.Free, mat.Col(nil, k, free))
	}
	for i, step := range m.Steps {
		equation, unit := m.Equation(step, "->"), "1/s"
		if len(step.Reactants) == 2 {
			unit = "1/(" + m.amountUnit() + "·s)"
		}
		f.Rates = append(f.Rates, m.estimates(Estimate{Step: equation, Name: step.Constant, Unit: unit}, true, func(r run, values []float64) (float64, bool) {
			return r.constants[i].in(values), true
		})...)
		f.HalfLives = append(f.HalfLives, m.estimates(Estimate{Step: equation, Name: step.Constant, Unit: "s"}, true, func(r run, values []float64) (float64, bool) {
			return step.HalfLife(r.constants[i].in(values), resolve(r.start, values))
		})...)
		if !step.Back {
			continue
		}
		forward := m.Steps[i-1]
		unit = []string{"1/" + m.amountUnit(), "", m.amountUnit()}[1+len(forward.Products)-len(forward.Reactants)]
		f.Equilibria = append(f.Equilibria, m.estimates(Estimate{Step: m.Equation(forward, "<->"), Name: strings.ToUpper(forward.Constant), Unit: unit}, false,
			func(r run, values []float64) (float64, bool) {
				return r.constants[i-1].in(values) / r.constants[i].in(values), true
			})...)
	}
	for i, r := range m.runs {
		const points = 200
		c := Course{Run: r.Run, Between: floats.Span(make([]float64, points), r.Times[0], r.last())}
		amounts := m.amounts(curves, i, c.Between)
		amounts.Scale(factor, amounts)
		for k := range m.sources {
			c.Curves = append(c.Curves, mat.Col(nil, k, amounts))
		}
		f.Courses = append(f.Courses, c)
	}
	return f
}

// estimates returns one for each run in which a number is defined, or a single one if all runs share it.
func (m *Model) estimates(label Estimate, walked bool, number func(r run, values []float64) (float64, bool)) (found []Estimate) {
	for _, r := range m.runs {
		if _, defined := number(r, m.Values); !defined {
			continue
		}
		label.Run = r.Name
		label.Value, label.Low, label.High = m.Interval(func(values []float64) float64 {
			value, _ := number(r, values)
			return math.Log(value)
		}, walked)
		found = append(found, label)
	}
	if len(found) == len(m.runs) && !slices.ContainsFunc(found, func(e Estimate) bool { return e.Value != label.Value }) {
		label.Run = ""
		return []Estimate{label}
	}
	return found
}
