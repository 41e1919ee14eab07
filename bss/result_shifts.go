package bss

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/figure"
	"github.com/nmrbss/nmrbss/bss/internal/separate/regions"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// shiftFindings are in the units of the axes.
type shiftFindings struct {
	Multiplets []movingMultiplet `json:"multiplets"`
	Broadening []float64         `json:"broadening"` // by mixture, along the direct axis
}

type movingMultiplet struct {
	Source int         `json:"source"`
	Centre []float64   `json:"centre"` // by axis
	Shifts [][]float64 `json:"shifts"` // by axis and mixture
}

func newShiftFindings(shapes *regions.Shapes, axes []spectrum.Axis, order []int) *shiftFindings {
	steps := make([]float64, len(axes)) // from one point to the next
	for d, axis := range axes {
		steps[d] = math.Copysign(axis.Spacing(), axis.Values[axis.Len()-1]-axis.Values[0])
	}
	found := &shiftFindings{Broadening: slices.Clone(shapes.Broadening)}
	floats.Scale(math.Abs(steps[len(axes)-1]), found.Broadening)
	for _, m := range shapes.Multiplets {
		moving := movingMultiplet{Source: slices.Index(order, m.Source)}
		for d, axis := range axes {
			nearest := min(max(int(math.Round(m.Centre[d])), 0), axis.Len()-1)
			shifts := mat.Col(nil, d, m.Shifts)
			floats.Scale(steps[d], shifts)
			moving.Centre, moving.Shifts = append(moving.Centre, axis.Values[nearest]), append(moving.Shifts, shifts)
		}
		found.Multiplets = append(found.Multiplets, moving)
	}
	slices.SortStableFunc(found.Multiplets, func(a, b movingMultiplet) int { return cmp.Compare(a.Source, b.Source) })
	return found
}

func (r *Result) needShifts(caller string) error {
	if err := r.Err(); err != nil {
		return err
	}
	if r.findings.Shifts == nil {
		return fmt.Errorf("%s: %s fits no shifts; unmix with bss.Regions", caller, r.method)
	}
	return nil
}

// distanceUnit returns the unit for small distances along an axis, and how many of it make one of the axis's.
func distanceUnit(axis spectrum.Axis) (name string, factor float64) {
	switch {
	case axis.Unit == spectrum.Index:
		return "points", 1
	case axis.Unit == spectrum.PPM && axis.MHz > 0:
		return "Hz", axis.MHz
	}
	return string(axis.Unit), 1
}

// visible returns the mixtures that hold enough of a source for its shifts to mean something.
func (r *Result) visible(source int) []int {
	least := mat.Norm(r.amounts.ColView(source), math.Inf(1)) / 50
	return spectrum.Axis{Values: mat.Col(nil, source, r.amounts)}.Where(func(amount float64) bool { return math.Abs(amount) >= least })
}

// Shifts returns how far [Regions] found each multiplet from its place in the
// source, in each mixture that holds it. A positive shift is downfield. Shifts
// are in Hz if the spectrometer frequency is known, and otherwise in ppm.
func (r *Result) Shifts() *Table {
	if err := r.needShifts("Shifts"); err != nil {
		return FailedTable(err)
	}
	axes := r.sources.Axes
	var sources, mixtures []string
	centres, shifts := make([][]float64, len(axes)), make([][]float64, len(axes))
	for _, m := range r.findings.Shifts.Multiplets {
		for _, n := range r.visible(m.Source) {
			sources, mixtures = append(sources, r.sources.Records[m.Source].Name), append(mixtures, r.mixtures.set.Records[n].Name)
			for d, axis := range axes {
				_, factor := distanceUnit(axis)
				centres[d], shifts[d] = append(centres[d], m.Centre[d]), append(shifts[d], factor*m.Shifts[d][n])
			}
		}
	}
	places, distances := []Column{TextColumn("source", sources...)}, []Column{TextColumn("mixture", mixtures...)}
	for d, axis := range axes {
		unit, _ := distanceUnit(axis)
		prefix := axisPrefix(d, len(axes))
		places = append(places, FloatColumn(prefix+string(axis.Unit), centres[d]...))
		distances = append(distances, FloatColumn(fmt.Sprintf("%sshift (%s)", prefix, unit), shifts[d]...))
	}
	return NewTable("Shifts", slices.Concat(places, distances)...)
}

func axisPrefix(dimension, dimensions int) string {
	if dimensions == 1 {
		return ""
	}
	return fmt.Sprintf("F%d ", dimension+1)
}

// LineWidths returns how much wider each mixture's lines are than the sources',
// as found by [Regions], in the units of [Result.Shifts].
func (r *Result) LineWidths() *Table {
	if err := r.needShifts("LineWidths"); err != nil {
		return FailedTable(err)
	}
	unit, factor := distanceUnit(r.sources.Direct())
	extra := slices.Clone(r.findings.Shifts.Broadening)
	floats.Scale(factor, extra)
	return NewTable("Line widths", TextColumn("mixture", r.mixtures.Names()...), FloatColumn("extra width ("+unit+")", extra...))
}

// PlotShifts draws the [Result.Shifts] against the place of each multiplet: a
// point for each mixture, and a panel for each axis.
func (r *Result) PlotShifts() *Figure {
	if err := r.needShifts("PlotShifts"); err != nil {
		return failedFigure(err)
	}
	var sheet figure.Sheet
	for d, axis := range slices.Backward(r.sources.Axes) {
		unit, factor := distanceUnit(axis)
		chart := figure.Chart{
			X: figure.SpectralAxis(axis), Y: figure.Axis{Label: fmt.Sprintf("%sshift (%s)", axisPrefix(d, len(r.sources.Axes)), unit)},
			Rules: []figure.Rule{{At: 0}}, Series: make([]figure.Series, r.sources.Len()),
		}
		for k, name := range r.sources.Names() {
			chart.Series[k] = figure.Series{Name: name, Mark: figure.Points}
		}
		for _, m := range r.findings.Shifts.Multiplets {
			series := &chart.Series[m.Source]
			for _, n := range r.visible(m.Source) {
				series.X, series.Y = append(series.X, m.Centre[d]), append(series.Y, factor*m.Shifts[d][n])
			}
		}
		sheet.Panels = append(sheet.Panels, chart)
	}
	return newFigure("PlotShifts", sheet)
}
