package known

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/peak"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// grid is the even grid of one or two axes, with zeros in its gaps.
type grid struct {
	box
	axes             []spectrum.Axis
	grids            []dsp.Grid
	reach, multiplet pair // in points: how far a multiplet is expected to move, and half the gap that parts two
}

// newGrid takes the expected shift in ppm along the direct axis. An indirect axis
// that spans more ppm than ¹H does, as ¹³C does, allows more in proportion.
func newGrid(axes []spectrum.Axis, x *mat.Dense, tolerance float64) grid {
	const (
		multipletPPM = 0.01 // 6 Hz at 600 MHz, so that couplings up to 12 Hz leave no valley
		protonRange  = 11   // ppm that an axis without a ppm scale is taken to span
		widestRange  = 15   // times that of ¹H
	)
	g := grid{box: box{rows: 1}, axes: axes, grids: dsp.NewGrids(axes, x)}
	for d, axis := range axes {
		onePPM := (floats.Max(axis.Values) - floats.Min(axis.Values)) / protonRange
		switch {
		case axis.Unit == spectrum.PPM && d < len(axes)-1:
			onePPM = min(max(onePPM, 1), widestRange)
		case axis.Unit == spectrum.PPM:
			onePPM = 1
		case axis.Unit == spectrum.Hertz && axis.MHz > 0:
			onePPM = axis.MHz
		}
		if n, points := float64(axis.Len()), onePPM/math.Abs(g.grids[d].Step); n > 1 {
			g.reach[g.side(d)], g.multiplet[g.side(d)] = min(tolerance*points, n/4), min(multipletPPM*points, n/20)
		}
		g.rows, g.columns = max(g.columns, 1), g.grids[d].Len()
	}
	return g
}

// side returns across or along for an axis.
func (g grid) side(axis int) int { return axis + 2 - len(g.axes) }

// spacing returns the step of the direct axis.
func (g grid) spacing() float64 { return math.Abs(g.grids[len(g.grids)-1].Step) }

func (g grid) is2D() bool { return g.rows > 1 }

// prepare lays a spectrum out on the grid, in units of its tallest point, and without ridges.
func (g grid) prepare(values []float64) (p patch, unit float64) {
	unit = kernel.Tallest(values)
	s := dsp.Stack{Dense: mat.NewDense(1, len(values), floats.ScaleTo(make([]float64, len(values)), 1/unit, values))}
	for _, axis := range g.axes {
		s.Shape = append(s.Shape, axis.Len())
	}
	for d, axis := range g.grids {
		s = axis.Spread(s, d)
	}
	p = patch{g.box, s.RawRowView(0)}
	for row := range slices.Chunk(p.values, g.columns) {
		for j, measured := range g.grids[len(g.grids)-1].Measured[:len(row)] {
			if !measured {
				row[j] = 0
			}
		}
	}
	removeRidges(p)
	return p, unit
}

// gather takes a patch back to the points of the axes, and to a unit.
func (g grid) gather(values []float64, p patch, unit float64) {
	s := dsp.Stack{Dense: mat.NewDense(1, len(p.values), p.values), Shape: []int{g.rows, g.columns}[2-len(g.axes):]}
	for d, axis := range g.grids {
		s = axis.Gather(s, d)
	}
	floats.ScaleTo(values, unit, s.RawRowView(0))
}

// summit returns the place of a patch's tallest point on each axis.
func (g grid) summit(p patch) (positions []float64) {
	top := floats.MaxIdx(p.magnitude().values)
	place := pair{float64(p.top + top/p.columns), float64(p.left + top%p.columns)}
	for d, axis := range g.axes {
		positions = append(positions, axis.Values[g.grids[d].Nearest(place[g.side(d)])])
	}
	return positions
}

// noiseOf returns the σ of a spectrum whose tallest point is 1. One without any quiet stretch would seem all noise, hence the ceiling.
func noiseOf(p patch) float64 {
	const ceiling = 0.2
	return min(peak.Noise(p.values), ceiling)
}

// removeRidges subtracts from a 2D spectrum the median of each column, which is its baseline.
func removeRidges(p patch) {
	const fewestRows = 16
	column := make([]float64, p.rows)
	for j := 0; j < p.columns && p.rows >= fewestRows; j++ {
		for i := range column {
			column[i] = p.values[i*p.columns+j]
		}
		median := dsp.Select(column, 0.5)
		for i := range column {
			p.values[i*p.columns+j] -= median
		}
	}
}
