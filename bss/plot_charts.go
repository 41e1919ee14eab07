package bss

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/figure"
	"github.com/nmrbss/nmrbss/bss/internal/metric"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// PlotConcentrations draws the concentrations: as bars for a few mixtures, and as
// profiles for many or for a series. Error bars show any [Result.Intervals].
func (r *Result) PlotConcentrations() *Figure {
	if err := r.Err(); err != nil {
		return failedFigure(err)
	}
	quantity := amountsChart{label: r.amountsLabel(), compounds: r.sources.Names(), values: r.amounts, margins: r.margins}
	return newFigure("PlotConcentrations", quantity.sheet(r.mixtures.set))
}

// amountsLabel is the axis label that goes with amountsTitle.
func (r *Result) amountsLabel() string {
	switch c := r.findings.Calibration; {
	case c == nil:
		return "relative concentration"
	case c.Unit == moleFraction:
		return moleFraction
	default:
		return "concentration (" + c.Unit + ")"
	}
}

// PlotErrors draws the [Evaluation.ConcentrationErrors].
func (e *Evaluation) PlotErrors() *Figure {
	if err := e.needErrors("PlotErrors"); err != nil {
		return failedFigure(err)
	}
	quantity := amountsChart{label: "concentration error (%)", compounds: e.truth.compounds, values: e.errors}
	return newFigure("PlotErrors", quantity.sheet(e.result.mixtures.set))
}

// amountsChart is a quantity that is laid out as mixtures × compounds.
type amountsChart struct {
	label     string
	compounds []string
	values    *mat.Dense
	margins   *mat.Dense // may be nil
}

func (a amountsChart) sheet(mixtures *spectrum.Set) figure.Sheet {
	const mostGroups = 12
	title, errors := "", make([][]float64, len(a.compounds))
	if a.margins != nil {
		title = "with 95 % intervals"
		for k := range errors {
			errors[k] = mat.Col(nil, k, a.margins)
		}
	}
	isSeries := mixtures.Series.Variable != ""
	if mixtures.Len() <= mostGroups && !isSeries {
		bars := figure.Bars{Title: title, XLabel: "mixture", YLabel: a.label, Groups: mixtures.Names()}
		for k, name := range a.compounds {
			bars.Series = append(bars.Series, figure.BarSeries{Name: name, Values: mat.Col(nil, k, a.values), Errors: errors[k]})
		}
		return figure.Sheet{Panels: []figure.Panel{bars}}
	}
	chart := figure.Chart{Title: title, X: figure.Axis{Label: "mixture", Names: mixtures.Names()}, Y: figure.Axis{Label: a.label}, Rules: []figure.Rule{{At: 0}}}
	places, mark := spectrum.IndexAxis(mixtures.Len()).Values, figure.LineAndPoints
	if isSeries {
		chart.X, places = figure.Axis{Label: wordsFor(mixtures.Series.Variable).label()}, settingsOf(mixtures)
	}
	// Lines join the points of a series in its order, and would mean nothing between the samples of a cohort.
	if mixtures.Records[0].Class != "" && !isSeries || !isMonotonic(places) {
		mark = figure.Points
	}
	for k, name := range a.compounds {
		chart.Series = append(chart.Series, figure.Series{Name: name, X: places, Y: mat.Col(nil, k, a.values), Errors: errors[k], Mark: mark})
	}
	return figure.Sheet{Panels: []figure.Panel{chart}}
}

func isMonotonic(values []float64) bool {
	return slices.IsSorted(values) || slices.IsSortedFunc(values, func(a, b float64) int { return cmp.Compare(b, a) })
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
