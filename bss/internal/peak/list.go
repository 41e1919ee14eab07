package peak

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/process"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Noise returns the σ of one spectrum. A simulated or thresholded one has none to measure, so it is given a
// small share of its tallest peak. One that is mostly zeros may have nothing but peaks in the rest, so its σ is capped.
func Noise(values []float64) float64 {
	const noiseless, thresholded, mostlyZeros = 1e-6, 1e-4, 3e-3 // of the tallest peak
	tallest, zeros := kernel.Tallest(values), floats.Count(func(v float64) bool { return v == 0 }, values)
	if 10*zeros > 9*len(values) {
		return thresholded * tallest
	}
	sigma := max(process.QuietLevel(values), noiseless*tallest)
	if 4*zeros > 3*len(values) {
		return min(sigma, mostlyZeros*tallest)
	}
	return sigma
}

// Ruler converts from points along an axis.
type Ruler struct {
	spectrum.Axis
	point float64 // the distance between neighbours, in the unit of widths
	runs  []spectrum.Span
}

// NewRuler gives positions in the unit of the axis, and widths in that times a factor.
func NewRuler(axis spectrum.Axis, factor float64) Ruler {
	return Ruler{axis, axis.Spacing() * factor, axis.Runs()}
}

// position interpolates beside point i, but not into a gap.
func (r Ruler) position(i int, offset float64) float64 {
	next := i + int(math.Copysign(1, offset))
	for _, run := range r.runs {
		if min(i, next) >= run.Start && max(i, next) < run.End {
			return r.Values[i] + math.Abs(offset)*(r.Values[next]-r.Values[i])
		}
	}
	return r.Values[i]
}

// Line is a measured peak.
type Line struct {
	Positions, Widths []float64 // for each axis
	Height, Area      float64
}

// List returns the peaks of a 1D or 2D spectrum that stand threshold × σ above
// zero and above the valley to a taller one, from high to low ppm.
func List(values []float64, rulers []Ruler, threshold, sigma float64) (lines []Line) {
	columns := rulers[len(rulers)-1].Len()
	// In 2D, noise above zero is all connected, and would add to the volumes.
	floor := float64(len(rulers)-1) * min(2, threshold/2) * sigma
	for _, sign := range []float64{1, -1} {
		surface := Surface{Values: floats.ScaleTo(make([]float64, len(values)), sign, values), Columns: columns}
		for _, found := range surface.Find(floor, func(height, saddle float64) bool { return height-saddle > threshold*sigma }) {
			if surface.Values[found.Top] <= threshold*sigma {
				break
			}
			line := Line{Height: values[found.Top]}
			for _, i := range found.Points {
				line.Area += values[i]
			}
			points, sections := []int{found.Top % columns}, []Section{surface.Along(found.Top)}
			if len(rulers) == 2 {
				points, sections = []int{found.Top / columns, points[0]}, []Section{surface.Across(found.Top), sections[0]}
			}
			for i, r := range rulers {
				line.Positions = append(line.Positions, r.position(points[i], sections[i].Offset))
				line.Widths = append(line.Widths, sections[i].Width*r.point)
				line.Area *= r.point
			}
			lines = append(lines, line)
		}
	}
	slices.SortFunc(lines, func(a, b Line) int { return slices.Compare(b.Positions, a.Positions) })
	return lines
}
