package figure

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/metric"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Amounts is a quantity that is laid out as mixtures × compounds.
type Amounts struct {
	Label     string
	Compounds []string
	Values    *mat.Dense
	Margins   *mat.Dense // half of each 95 % interval; may be nil

	Mixtures *spectrum.Set
	Setting  string // the label of what varies, if they are a series
}

// Sheet draws bars for a few mixtures, and profiles for many or for a series.
func (a Amounts) Sheet() Sheet {
	const mostGroups = 12
	title, errors := "", make([][]float64, len(a.Compounds))
	if a.Margins != nil {
		title = "with 95 % intervals"
		for k := range errors {
			errors[k] = mat.Col(nil, k, a.Margins)
		}
	}
	isSeries := a.Mixtures.Series.Variable != ""
	if a.Mixtures.Len() <= mostGroups && !isSeries {
		bars := Bars{Title: title, XLabel: "mixture", YLabel: a.Label, Groups: a.Mixtures.Names()}
		for k, name := range a.Compounds {
			bars.Series = append(bars.Series, BarSeries{Name: name, Values: mat.Col(nil, k, a.Values), Errors: errors[k]})
		}
		return Sheet{Panels: []Panel{bars}}
	}
	chart := Chart{Title: title, X: Axis{Label: "mixture", Names: a.Mixtures.Names()}, Y: Axis{Label: a.Label}, Rules: []Rule{{At: 0}}}
	places, mark := spectrum.IndexAxis(a.Mixtures.Len()).Values, LineAndPoints
	if isSeries {
		chart.X = Axis{Label: a.Setting}
		for i, record := range a.Mixtures.Records {
			places[i] = record.Setting
		}
	}
	// Lines join the points of a series in its order, and would mean nothing between the samples of a cohort.
	if a.Mixtures.Records[0].Class != "" && !isSeries || !isMonotonic(places) {
		mark = Points
	}
	for k, name := range a.Compounds {
		chart.Series = append(chart.Series, Series{Name: name, X: places, Y: mat.Col(nil, k, a.Values), Errors: errors[k], Mark: mark})
	}
	return Sheet{Panels: []Panel{chart}}
}

func isMonotonic(values []float64) bool {
	return slices.IsSorted(values) || slices.IsSortedFunc(values, func(a, b float64) int { return cmp.Compare(b, a) })
}

// Parity draws estimated concentrations, scaled to the true sums, against the
// true ones. Both have a column for each compound.
func Parity(compounds []string, truth, estimates mat.Matrix) Sheet {
	diagonal := []float64{0, mat.Max(truth)}
	chart := Chart{
		X: Axis{Label: "true concentration"}, Y: Axis{Label: "estimated concentration"},
		Series: []Series{{Name: "perfect", X: diagonal, Y: diagonal, Mark: Dashed, Colour: LightGrey}},
	}
	for k, name := range compounds {
		known := mat.Col(nil, k, truth)
		estimate := metric.ScaleToSum(mat.Col(nil, k, estimates), floats.Sum(known))
		chart.Series = append(chart.Series, Series{Name: name, X: known, Y: estimate, Mark: Points, Colour: Colour(k, len(compounds))})
	}
	return Sheet{Panels: []Panel{chart}}
}
