package bss

import (
	"cmp"
	"errors"
	"strings"

	"github.com/nmrbss/nmrbss/bss/internal/figure"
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
	return newFigure("PlotSteps", figure.BeforeAndAfter(d.set, after.set, strings.Join(names, ", ")))
}
