package known

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/peak"
	"github.com/nmrbss/nmrbss/bss/internal/process"
)

// Axis is one axis of the spectra. Its distances share any one unit.
type Axis struct {
	Positions []float64 // in any order, with any gaps
	Spacing   float64
	Reach     float64 // the furthest that a multiplet is expected to move
	Multiplet float64 // lines that are closer than about twice this move together
}

// grid lays the points out evenly and in rising order, with zeros in the gaps.
type grid struct {
	box
	places           [2][]int
	reach, multiplet pair // in points
}

func newGrid(axes []Axis) grid {
	g := grid{places: [2][]int{{0}, {0}}}
	for i, axis := range axes {
		if n := float64(len(axis.Positions)); axis.Spacing > 0 {
			i += 2 - len(axes)
			g.places[i] = placesOf(axis)
			g.reach[i], g.multiplet[i] = min(axis.Reach/axis.Spacing, n/4), min(axis.Multiplet/axis.Spacing, n/20)
		}
	}
	g.rows, g.columns = slices.Max(g.places[across])+1, slices.Max(g.places[along])+1
	return g
}

func placesOf(axis Axis) []int {
	sorted, order := slices.Clone(axis.Positions), make([]int, len(axis.Positions))
	// Points that share a position keep their order along the axis, whichever way it runs.
	falling := sorted[0] > sorted[len(sorted)-1]
	if falling {
		slices.Reverse(sorted)
	}
	floats.ArgsortStable(sorted, order)
	places := make([]int, len(order))
	for i := 1; i < len(order); i++ {
		step := 1
		if gap := (sorted[i] - sorted[i-1]) / axis.Spacing; gap > 2.5 {
			step = int(min(math.Round(gap), float64(len(order)/4+1)))
		}
		places[order[i]] = places[order[i-1]] + step
	}
	if falling {
		slices.Reverse(places)
	}
	return places
}

func (g grid) is2D() bool { return g.rows > 1 }

func (g grid) index(point int) int {
	n := len(g.places[along])
	return g.places[across][point/n]*g.columns + g.places[along][point%n]
}

// spread returns a spectrum on the grid, in units of its tallest point.
func (g grid) spread(spectrum []float64) (p patch, unit float64) {
	p, unit = newPatch(g.box), floats.Norm(spectrum, math.Inf(1))
	for point, v := range spectrum {
		if v != 0 {
			p.values[g.index(point)] = v / unit
		}
	}
	return p, unit
}

// gather undoes spread.
func (g grid) gather(spectrum []float64, p patch, unit float64) {
	for point := range spectrum {
		spectrum[point] = unit * p.values[g.index(point)]
	}
}

// leastNoise stands in for σ in spectra without noise, relative to the tallest point.
const leastNoise = 1e-6

// noiseOf returns the σ of a spectrum whose tallest point is 1. One that has
// been thresholded has no quiet stretch to measure, hence the ceiling.
func noiseOf(p patch) float64 {
	ceiling := 0.2
	if zeros := floats.Count(func(v float64) bool { return v == 0 }, p.values); 4*zeros > 3*len(p.values) {
		ceiling = 0.003
	}
	return min(max(process.QuietLevel(p.values), leastNoise), ceiling)
}

// lineWidth returns the width at half height of the sharper of the tall lines, in points.
func lineWidth(p patch) pair {
	const lines = 12
	surface, noise := peak.Surface{Values: p.magnitude().values, Columns: p.columns}, noiseOf(p)
	peaks := surface.Find(min(max(10*noise, 0.02), 0.5), func(height, saddle float64) bool {
		return saddle < 0.7*height && height-saddle > 6*noise
	})
	var widths [2][]float64
	for _, found := range peaks[:min(len(peaks), lines)] {
		widths[across] = append(widths[across], surface.Across(found.Top).Width)
		widths[along] = append(widths[along], surface.Along(found.Top).Width)
	}
	return pair{quantile(widths[across], 0.3), quantile(widths[along], 0.3)}
}

// quantile sorts the values and returns the one at that share of them, or 0 of none.
func quantile(values []float64, share float64) float64 {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return values[int(share*float64(len(values)))]
}

// removeRidges subtracts from a 2D spectrum the median of each column, which is its baseline.
func removeRidges(p patch) {
	const fewestRows = 16
	column := make([]float64, p.rows)
	for j := 0; j < p.columns && p.rows >= fewestRows; j++ {
		for i := range column {
			column[i] = p.values[i*p.columns+j]
		}
		median := quantile(column, 0.5)
		for i := range column {
			p.values[i*p.columns+j] -= median
		}
	}
}
