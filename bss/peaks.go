package bss

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/nmrbss/nmrbss/bss/internal/peak"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Peaks lists the lines of each spectrum that stand threshold × σ above zero and
// above the valley to a taller neighbour; 10 suits most spectra. Inverted lines
// have a negative height. Each spectrum has its own σ, unless one was declared.
//
// The columns are spectrum, ppm, height, width (Hz) and area; in 2D, position
// and width come for F1 and F2. The width is at half height, and the area runs
// from valley to valley, in height × the widths' unit. An axis without a
// spectrometer frequency keeps its own unit throughout.
func (d *Dataset) Peaks(threshold float64) *Table {
	if err := d.Err(); err != nil {
		return FailedTable(err)
	}
	switch {
	case threshold <= 0 || !isFinite(threshold):
		return FailedTable(fmt.Errorf("Peaks: the threshold is %v; give a multiple of σ above zero, such as 10", threshold))
	case len(d.set.Axes) > 2:
		return FailedTable(errors.New("Peaks: only 1D and 2D spectra have a peak list; give planes or projections"))
	case d.set.Direct().Unit == spectrum.Second:
		return FailedTable(errors.New("Peaks: these are FIDs; Fourier transform them first"))
	}
	rulers := make([]peak.Ruler, len(d.set.Axes))
	for i, axis := range d.set.Axes {
		_, factor := axis.DistanceUnit()
		rulers[i] = peak.NewRuler(axis, factor)
	}
	var names []string
	var lines []peak.Line
	for i, name := range d.Names() {
		found := peak.List(d.set.Row(i), rulers, threshold, cmp.Or(d.noise, peak.Noise(d.set.Row(i))))
		names, lines = append(names, slices.Repeat([]string{name}, len(found))...), append(lines, found...)
	}
	return peakTable(names, lines, d.set.Axes)
}

func peakTable(names []string, lines []peak.Line, axes []spectrum.Axis) *Table {
	column := func(name string, value func(peak.Line) float64) Column {
		values := make([]float64, len(lines))
		for i, line := range lines {
			values[i] = value(line)
		}
		return FloatColumn(name, values...)
	}
	var positions, widths []Column
	for i, axis := range axes {
		prefix := axisPrefix(i, len(axes))
		widthUnit, _ := axis.DistanceUnit()
		positions = append(positions, column(prefix+string(axis.Unit), func(p peak.Line) float64 { return p.Positions[i] }))
		widths = append(widths, column(prefix+"width ("+widthUnit+")", func(p peak.Line) float64 { return p.Widths[i] }))
	}
	height, area := column("height", func(p peak.Line) float64 { return p.Height }), column("area", func(p peak.Line) float64 { return p.Area })
	return NewTable("Peaks", slices.Concat([]Column{TextColumn("spectrum", names...)}, positions, []Column{height}, widths, []Column{area})...)
}
