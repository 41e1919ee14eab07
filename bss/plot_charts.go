package bss

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/figure"
	"github.com/nmrbss/nmrbss/bss/internal/metric"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// PlotConcentrations draws the relative concentrations: as bars for a few
// mixtures, and as profiles for a series.
func (r *Result) PlotConcentrations() *Figure {
	if err := r.Err(); err != nil {
		return failedFigure(err)
	}
	return newFigure("PlotConcentrations", mixtureSheet("relative concentration", r.mixtures.Names(), r.sources.Names(), r.amounts))
}

// PlotErrors draws the [Evaluation.ConcentrationErrors].
func (e *Evaluation) PlotErrors() *Figure {
	if err := e.needErrors("PlotErrors"); err != nil {
		return failedFigure(err)
	}
	return newFigure("PlotErrors", mixtureSheet("concentration error (%)", e.result.mixtures.Names(), e.truth.compounds, e.errors))
}

// mixtureSheet draws a quantity that is laid out as mixtures × compounds.
func mixtureSheet(quantity string, mixtures, compounds []string, values *mat.Dense) figure.Sheet {
	const mostGroups = 12
	if len(mixtures) <= mostGroups {
		bars := figure.Bars{XLabel: "mixture", YLabel: quantity, Groups: mixtures}
		for k, name := range compounds {
			bars.Series = append(bars.Series, figure.BarSeries{Name: name, Values: mat.Col(nil, k, values)})
		}
		return figure.Sheet{Panels: []figure.Panel{bars}}
	}
	chart := figure.Chart{X: figure.Axis{Label: "mixture", Names: mixtures}, Y: figure.Axis{Label: quantity}, Rules: []figure.Rule{{At: 0}}}
	places := spectrum.IndexAxis(len(mixtures)).Values
	for k, name := range compounds {
		chart.Series = append(chart.Series, figure.Series{Name: name, X: places, Y: mat.Col(nil, k, values), Mark: figure.LineAndPoints})
	}
	return figure.Sheet{Panels: []figure.Panel{chart}}
}

// paritySheet draws the estimated concentrations, scaled to the true sums, against the true ones.
func (e *Evaluation) paritySheet() figure.Sheet {
	n, diagonal := len(e.partners), []float64{0, mat.Max(e.truth.amounts)}
	chart := figure.Chart{
		X: figure.Axis{Label: "true concentration"}, Y: figure.Axis{Label: "estimated concentration"},
		Series: []figure.Series{{Name: "perfect", X: diagonal, Y: diagonal, Mark: figure.Dashed, Colour: figure.LightGrey}},
	}
	estimates := partnerColumns(e.result.amounts, e.partners)
	for k, name := range e.truth.compounds {
		truth := mat.Col(nil, k, e.truth.amounts)
		estimate := metric.ScaleToSum(mat.Col(nil, k, estimates), floats.Sum(truth))
		chart.Series = append(chart.Series, figure.Series{Name: name, X: truth, Y: estimate, Mark: figure.Points, Colour: figure.Colour(k, n)})
	}
	return figure.Sheet{Panels: []figure.Panel{chart}}
}

// PlotConvergence draws the objective at each iteration, beside the change that
// the [StopRule] watches.
func (r *Result) PlotConvergence() *Figure {
	if err := r.Err(); err != nil {
		return failedFigure(err)
	}
	if r.Iterations() == 0 {
		return failedFigure(fmt.Errorf("PlotConvergence: %s recorded no iterations, so there is nothing to draw; use Plot to see its sources", r.method))
	}
	columns := r.Convergence().Columns()
	chart := func(label string, values []float64, log bool) figure.Panel {
		series := figure.Series{X: columns[0].Floats(), Y: values}
		if len(values) <= 30 {
			series.Mark = figure.LineAndPoints
		}
		return figure.Chart{X: figure.Axis{Label: "iteration", Whole: true}, Y: figure.Axis{Label: label, Log: log}, Series: []figure.Series{series}}
	}
	objectives, changes := columns[1].Floats(), columns[2].Floats()
	anyChange := floats.Max(changes) > 0
	if changes[0] == 1 {
		changes[0] = math.NaN() // the first objective has none before it to differ from
	}
	lowest := floats.Min(objectives)
	return newFigure("PlotConvergence", figure.Sheet{Columns: 2, Panels: []figure.Panel{
		chart("objective", objectives, lowest > 0 && floats.Max(objectives) > 10*lowest),
		chart("relative change", changes, anyChange),
	}})
}
