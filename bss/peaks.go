package bss

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/peak"
	"github.com/nmrbss/nmrbss/bss/internal/process"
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
	rulers := make([]ruler, len(d.set.Axes))
	for i, axis := range d.set.Axes {
		rulers[i] = newRuler(axis)
	}
	var lines []listedPeak
	for i, name := range d.Names() {
		lines = append(lines, listPeaks(name, d.set.Row(i), rulers, threshold, cmp.Or(d.noise, peakNoise(d.set.Row(i))))...)
	}
	return peakTable(lines, rulers)
}

// peakNoise returns the σ of one spectrum. A simulated or thresholded one has
// none to measure, so it is given a small share of its tallest peak.
func peakNoise(values []float64) float64 {
	tallest := floats.Norm(values, math.Inf(1))
	if zeros := floats.Count(func(v float64) bool { return v == 0 }, values); 10*zeros > 9*len(values) {
		return 1e-4 * tallest
	}
	return max(process.QuietLevel(values), 1e-6*tallest)
}

// ruler converts from points along an axis.
type ruler struct {
	spectrum.Axis
	point     float64 // the distance between neighbours, in widthUnit
	widthUnit string
	runs      []spectrum.Span
}

func newRuler(axis spectrum.Axis) ruler {
	unit, factor := distanceUnit(axis)
	return ruler{axis, axis.Spacing() * factor, unit, axis.Runs()}
}

// position interpolates beside point i, but not into a gap.
func (r ruler) position(i int, offset float64) float64 {
	next := i + int(math.Copysign(1, offset))
	for _, run := range r.runs {
		if min(i, next) >= run.Start && max(i, next) < run.End {
			return r.Values[i] + math.Abs(offset)*(r.Values[next]-r.Values[i])
		}
	}
	return r.Values[i]
}

type listedPeak struct {
	spectrum         string
	positions, width []float64 // for each axis
	height, area     float64
}

// listPeaks returns the peaks of one spectrum, from high to low ppm.
func listPeaks(name string, values []float64, rulers []ruler, threshold, sigma float64) (lines []listedPeak) {
	columns := rulers[len(rulers)-1].Len()
	// In 2D, noise above zero is all connected, and would add to the volumes.
	floor := float64(len(rulers)-1) * min(2, threshold/2) * sigma
	for _, sign := range []float64{1, -1} {
		surface := peak.Surface{Values: floats.ScaleTo(make([]float64, len(values)), sign, values), Columns: columns}
		for _, found := range surface.Find(floor, func(height, saddle float64) bool { return height-saddle > threshold*sigma }) {
			if surface.Values[found.Top] <= threshold*sigma {
				break
			}
			line := listedPeak{spectrum: name, height: values[found.Top]}
			for _, i := range found.Points {
				line.area += values[i]
			}
			points, sections := []int{found.Top % columns}, []peak.Section{surface.Along(found.Top)}
			if len(rulers) == 2 {
				points, sections = []int{found.Top / columns, points[0]}, []peak.Section{surface.Across(found.Top), sections[0]}
			}
			for i, r := range rulers {
				line.positions = append(line.positions, r.position(points[i], sections[i].Offset))
				line.width = append(line.width, sections[i].Width*r.point)
				line.area *= r.point
			}
			lines = append(lines, line)
		}
	}
	slices.SortFunc(lines, func(a, b listedPeak) int { return slices.Compare(b.positions, a.positions) })
	return lines
}

func peakTable(lines []listedPeak, rulers []ruler) *Table {
	column := func(name string, value func(listedPeak) float64) Column {
		values := make([]float64, len(lines))
		for i, line := range lines {
			values[i] = value(line)
		}
		return FloatColumn(name, values...)
	}
	names := make([]string, len(lines))
	for i, line := range lines {
		names[i] = line.spectrum
	}
	var positions, widths []Column
	for i, r := range rulers {
		prefix := axisPrefix(i, len(rulers))
		positions = append(positions, column(prefix+string(r.Unit), func(p listedPeak) float64 { return p.positions[i] }))
		widths = append(widths, column(prefix+"width ("+r.widthUnit+")", func(p listedPeak) float64 { return p.width[i] }))
	}
	height, area := column("height", func(p listedPeak) float64 { return p.height }), column("area", func(p listedPeak) float64 { return p.area })
	return NewTable("Peaks", slices.Concat([]Column{TextColumn("spectrum", names...)}, positions, []Column{height}, widths, []Column{area})...)
}
