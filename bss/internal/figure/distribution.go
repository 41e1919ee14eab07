package figure

import (
	"fmt"
	"math"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Band is signal that lies at one coefficient of a [Distribution].
type Band struct {
	Trace
	Centre, Error float64 // above zero
}

// Distribution is a DOSY map: contours over a spectral axis and a coefficient.
// Each band is Gaussian along the coefficient, as wide as its error but wide enough to see.
type Distribution struct {
	Axis  spectrum.Axis
	Label string // of the coefficient
	Bands []Band
}

func (d Distribution) build(view View) (built, error) {
	const rows, columns, thinnest = 160, 1200, 0.008
	visible, err := visibleRange(d.Axis, view.Direct)
	if err != nil {
		return built{}, err
	}
	if visible.Min == visible.Max {
		return built{}, fmt.Errorf("a map needs an axis of more than one position, but this has %s; use the table instead", d.Axis)
	}
	centres := nothing
	for _, band := range d.Bands {
		centres = centres.with(band.Centre)
	}
	scale, label := func(v float64) float64 { return v }, d.Label
	extent := Range{0, 1.25 * centres.Max}
	if centres.Max > 30*centres.Min {
		scale, label = math.Log10, "log of "+d.Label
		extent = Range{math.Log10(centres.Min) - 0.3, math.Log10(centres.Max) + 0.3}
	}
	shifts := spectrum.Axis{Values: spectrum.Linear(visible.Min, visible.Max, min(max(len(d.Axis.Within(visible.Min, visible.Max)), 2), columns))}
	coefficients := spectrum.Axis{Values: spectrum.Linear(extent.Min, extent.Max, rows)}
	var traces []Trace
	for _, band := range d.Bands {
		if len(traces) == 0 || traces[len(traces)-1].Name != band.Name {
			traces = append(traces, Trace{Name: band.Name, Colour: band.Colour, Values: make([]float64, rows*shifts.Len())})
		}
		values, skyline := traces[len(traces)-1].Values, d.skyline(band.Values, visible, shifts.Len())
		width := max(scale(band.Centre+band.Error)-scale(band.Centre), thinnest*(extent.Max-extent.Min))
		for i, at := range coefficients.Values {
			if z := (at - scale(band.Centre)) / width; math.Abs(z) < 5 {
				weight, row := math.Exp(-z*z/2), values[i*len(skyline):]
				for j, height := range skyline {
					row[j] = max(row[j], weight*height)
				}
			}
		}
	}
	b := built{plot: newPlot(""), dimensions: 1}
	SpectralAxis(d.Axis).apply(&b.plot.X, visible, 6)
	Axis{Label: label}.apply(&b.plot.Y, extent, 6)
	b.addContours(traces, newPooling([]spectrum.Axis{coefficients, shifts}, []Range{extent, visible}, 1, 0))
	b.plot.Add(plotterFunc(drawFrame))
	return b, nil
}

// skyline returns the tallest magnitude at each of n even places in view. Values
// may hold several lines of the axis, as a 2D spectrum does.
func (d Distribution) skyline(values []float64, visible Range, n int) []float64 {
	skyline := make([]float64, n)
	for j, v := range values {
		if at := d.Axis.Values[j%d.Axis.Len()]; v != 0 && visible.holds(at) {
			place := int(math.Round((at - visible.Min) / (visible.Max - visible.Min) * float64(n-1)))
			skyline[place] = max(skyline[place], math.Abs(v))
		}
	}
	return skyline
}
