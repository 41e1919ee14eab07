package bss

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/nmrbss/nmrbss/bss/internal/figure"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// PlotSteps draws the spectra before and after [Dataset.Preprocess] with these
// steps. 1D spectra lie on top of each other, which shows how well they are
// aligned; zoom in to see a peak. Of 2D spectra it maps the first.
func (d *Dataset) PlotSteps(steps ...Step) *Figure {
	after := d.Preprocess(steps...)
	if err := cmp.Or(after.Err(), d.Err()); err != nil {
		return failedFigure(err)
	}
	if len(steps) == 0 {
		return failedFigure(errors.New("PlotSteps: no step is given; give one, such as bss.Align()"))
	}
	names := make([]string, len(steps))
	for i, step := range steps {
		names[i], _, _ = strings.Cut(step.description, "(")
	}
	const beforeTitle = "Before"
	afterTitle := "After " + strings.Join(names, ", ")
	if len(d.set.Axes) > 1 {
		first := after.set.Records[0].Name
		return newFigure("PlotSteps", figure.Sheet{Columns: 2, Caption: "The first spectrum: " + first, Panels: slices.Concat(
			mapOf(beforeTitle, d.set, slices.Index(d.Names(), first)), mapOf("After", after.set, 0))})
	}
	above, caption := overlayOf(beforeTitle, d.set)
	below, _ := overlayOf(afterTitle, after.set)
	return newFigure("PlotSteps", figure.Sheet{Panels: []figure.Panel{above, below}, Caption: caption, Height: 5.5 * vg.Inch})
}

func mapOf(title string, set *spectrum.Set, i int) []figure.Panel {
	return figure.Maps(set.Axes, []figure.Row{{Name: title, Traces: []figure.Trace{{Values: set.Row(i)}}}}).Panels[:1]
}

func overlayOf(title string, set *spectrum.Set) (overlay figure.Overlay, caption string) {
	const mostTraces = 60
	rows, caption := figure.AtMost(mostTraces, figure.Rows(set))
	overlay = figure.Overlay{Title: title, Axis: set.Direct()}
	for _, row := range rows {
		overlay.Traces = append(overlay.Traces, figure.Trace{Name: row.Name, Values: row.Traces[0].Values})
	}
	return overlay, caption
}
