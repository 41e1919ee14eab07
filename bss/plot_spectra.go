package bss

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/vg"

	"github.com/nmrbss/nmrbss/bss/internal/figure"
	"github.com/nmrbss/nmrbss/bss/internal/metric"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Plot draws the spectra. 1D spectra are stacked from the top down on one
// intensity scale. A 2D spectrum is a contour map, with levels from above its
// noise to its tallest peak in view, and a higher one is shown by its
// projections. Beyond 50 spectra or 12 maps, it shows them at even steps and
// says so. The numbered spectra of a series are labelled by their setting.
func (d *Dataset) Plot() *Figure {
	if err := d.Err(); err != nil {
		return failedFigure(err)
	}
	return newFigure("Plot", spectraSheet(d.set.Axes, rowsBySetting(d.set), false))
}

var numberedName = regexp.MustCompile(`^(mix)?\d+$`)

// rowsBySetting labels a series by what varies, unless its spectra have names of their own.
func rowsBySetting(set *spectrum.Set) []figure.Row {
	rows, words := figure.Rows(set), wordsFor(set.Series.Variable)
	if words.variable == "" || slices.ContainsFunc(rows, func(row figure.Row) bool { return !numberedName.MatchString(row.Name) }) {
		return rows
	}
	for i, record := range set.Records {
		rows[i].Name = strconv.FormatFloat(record.Setting, 'g', 3, 64)
		if record.Setting >= 100 && record.Setting < 1e6 {
			rows[i].Name = strconv.FormatFloat(record.Setting, 'f', 0, 64)
		}
		rows[i].Name += " " + cmp.Or(words.unit, words.heading)
	}
	return rows
}

// Plot draws the sources as [Dataset.Plot] does, but each to its own scale, so
// that a minor compound can be seen.
func (r *Result) Plot() *Figure {
	if err := r.Err(); err != nil {
		return failedFigure(err)
	}
	return newFigure("Plot", spectraSheet(r.sources.Axes, figure.Rows(r.sources), true))
}

// Plot draws each source over its true spectrum, which is grey and has the
// same norm. Without true spectra it draws the estimated concentrations against
// the true ones.
func (e *Evaluation) Plot() *Figure {
	if err := e.Err(); err != nil {
		return failedFigure(err)
	}
	if !e.hasSpectra() {
		return newFigure("Plot", e.paritySheet())
	}
	rows := make([]figure.Row, len(e.partners))
	for k, j := range e.partners {
		truth := figure.Trace{Name: "truth", Values: e.truth.spectra.Row(k), Backdrop: true}
		if j == metric.Unmatched {
			rows[k] = figure.Row{Name: e.truth.compounds[k] + " (not found)", Traces: []figure.Trace{truth}}
			continue
		}
		estimate := figure.Trace{Name: "estimate", Values: e.result.sources.Row(j), Colour: figure.Blue}
		truth.Values = scaledLike(truth.Values, estimate.Values)
		rows[k] = figure.Row{Name: e.truth.compounds[k], Traces: []figure.Trace{truth, estimate}}
	}
	return newFigure("Plot", spectraSheet(e.result.sources.Axes, rows, true))
}

// scaledLike gives values the norm of a model that is not empty. A least-squares
// gain would shrink the truth out of sight just when the estimate is poor.
func scaledLike(values, model []float64) []float64 {
	scaled := slices.Clone(values)
	if norm := floats.Norm(model, 2); norm > 0 {
		floats.Scale(norm/floats.Norm(values, 2), scaled)
	}
	return scaled
}

// spectraSheet stacks 1D spectra, and maps all others.
func spectraSheet(axes []spectrum.Axis, rows []figure.Row, ownScale bool) figure.Sheet {
	const mostRows = 50
	if long := slices.DeleteFunc(slices.Clone(axes), func(a spectrum.Axis) bool { return a.Len() == 1 }); len(long) == 1 {
		axes = long // a single row or column of a map
	}
	if len(axes) > 1 {
		return figure.Maps(axes, rows)
	}
	rows, caption := figure.AtMost(mostRows, rows)
	return figure.Sheet{
		Caption: caption,
		Panels:  []figure.Panel{figure.Stack{Axis: axes[0], Rows: rows, OwnScale: ownScale}},
		Height:  min(max(1.2+0.65*vg.Length(len(rows)), 3), 6) * vg.Inch,
	}
}
