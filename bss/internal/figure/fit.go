package figure

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/vg"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Residual draws the size of the mixtures, and of what a fit leaves of them, in multiples of σ.
func Residual(axes []spectrum.Axis, mixtures, residual []float64) Sheet {
	signal, misfit := Trace{Values: mixtures, Colour: Blue}, Trace{Values: residual, Colour: Colour(1, 2)}
	if len(axes) > 1 {
		return Maps(axes, []Row{
			{Name: "mixtures", Traces: []Trace{signal}},
			{Name: fmt.Sprintf("residual, up to %.3g σ", floats.Max(residual)), Traces: []Trace{misfit}},
		})
	}
	return Sheet{Height: 4.5 * vg.Inch, Panels: []Panel{
		Overlay{Axis: axes[0], YLabel: "mixtures (σ)", Traces: []Trace{signal}},
		Overlay{Axis: axes[0], YLabel: "residual (σ)", Traces: []Trace{misfit}},
	}}
}

// Shifts draws the shifts of multiplets against their places, with a panel for each axis.
// It leaves out the mixtures that hold too little of a source.
func Shifts(sources *spectrum.Set, multiplets []separate.Multiplet, holding func(source int) []int, label func(axis int) string) (sheet Sheet) {
	for d, axis := range slices.Backward(sources.Axes) {
		_, factor := axis.DistanceUnit()
		chart := Chart{X: SpectralAxis(axis), Y: Axis{Label: label(d)}, Rules: []Rule{{At: 0}}}
		for _, name := range sources.Names() {
			chart.Series = append(chart.Series, Series{Name: name, Mark: Points})
		}
		for _, m := range multiplets {
			series := &chart.Series[m.Source]
			for _, n := range holding(m.Source) {
				series.X, series.Y = append(series.X, m.Centre[d]), append(series.Y, factor*m.Shifts[d][n])
			}
		}
		sheet.Panels = append(sheet.Panels, chart)
	}
	return sheet
}
