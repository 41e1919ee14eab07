package known

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
)

// resolution blurs a spectrum, and keeps one cell for every few points.
type resolution struct {
	blur     pair // the Gaussian's standard deviation, in points
	step     [2]int
	stencils [2]stencil
}

func newResolution(blur pair) resolution {
	const cellsInBlur = 1.2
	l := resolution{blur: blur}
	for axis, deviation := range blur {
		l.step[axis], l.stencils[axis] = max(int(deviation/cellsInBlur), 1), gaussian(deviation)
	}
	return l
}

// cells returns the first and the number of the cells that see a range of points.
func (l resolution) cells(axis, start, length int) (first, count int) {
	step, radius := float64(l.step[axis]), -l.stencils[axis].first
	first = int(math.Ceil(float64(start-radius) / step))
	return first, int(math.Floor(float64(start+length-1+radius)/step)) - first + 1
}

// reduce turns points into cells.
func (l resolution) reduce(p patch) patch {
	top, rows := l.cells(across, p.top, p.rows)
	left, columns := l.cells(along, p.left, p.columns)
	return l.reduceTo(newPatch(box{top, left, rows, columns}), p)
}

// reduceTo sets and returns some cells, each of which sees a point of p.
func (l resolution) reduceTo(dst, p patch) patch {
	top, left, rows, columns, narrow := dst.top, dst.left, dst.rows, dst.columns, dst
	if l.blur[across] != 0 {
		narrow = newPatch(box{p.top, left, p.rows, columns})
	}
	taps, step := l.stencils[along].taps, l.step[along]
	for i := range p.rows {
		cells, points := narrow.line(narrow.box, i), p.line(p.box, i)
		for j := 0; j < columns; {
			// Near the ends, each cell has its own share of the taps.
			start := (left+j)*step + l.stencils[along].first - p.left
			from, to, count := max(start, 0), min(start+len(taps), len(points)), 1
			if to-from == len(taps) {
				count = (len(points)-to)/step + 1
			}
			kernel.Dots(cells[j:j+count], points[from:], taps[from-start:to-start], step)
			j += count
		}
	}
	if l.blur[across] == 0 {
		return narrow
	}
	clear(dst.values)
	k := l.stencils[across]
	for i := range rows {
		for j, tap := range k.taps {
			if row := (top+i)*l.step[across] + k.first + j - p.top; row >= 0 && row < p.rows {
				kernel.AddScaled(dst.line(dst.box, i), tap, narrow.line(narrow.box, row))
			}
		}
	}
	return dst
}

// enlarger turns cells back into points, blurring them once more. It keeps its work space.
type enlarger struct {
	padded       patch
	shared, sums []float64
}

// add adds the enlarged cells, times a factor, to some points.
func (e *enlarger) add(to patch, factor float64, l resolution, cells patch) {
	taps, first, step := l.stencils[along].taps, l.stencils[along].first, l.step[along]
	reach, count := (len(taps)-1)/step+1, (to.columns-1)/step+1
	origin := int(math.Floor(float64(to.left-first)/float64(step))) - reach
	padded, k := e.padded.blank(box{to.top, origin, to.rows, count + reach + 1}), l.stencils[across]
	for i := range cells.rows {
		for j, tap := range k.taps {
			row := patch{box{(cells.top+i)*l.step[across] + k.first + j, cells.left, 1, cells.columns}, cells.line(cells.box, i)}
			padded.add(factor*tap*float64(l.step[across]*step), row)
		}
	}
	// The points that lie equally far past a cell share their taps, so each such set is one filter of the cells.
	sums := sized(e.sums, count)
	for phase := range min(step, to.columns) {
		past := to.left + phase - first - origin*step // the tap that the first of the padded cells would need
		skipped := (past-len(taps))/step + 1
		e.shared = e.shared[:0]
		for tap := past - skipped*step; tap >= 0; tap -= step {
			e.shared = append(e.shared, taps[tap])
		}
		for i := range to.rows {
			kernel.Filter(sums, padded.line(padded.box, i)[skipped:], e.shared, 1)
			for j, at, points := 0, phase, to.line(to.box, i); at < len(points); j, at = j+1, at+step {
				points[at] += sums[j]
			}
		}
	}
	e.sums = sums
}

// cellsPerValue returns how many neighbouring cells hold one independent value of noise.
func (l resolution) cellsPerValue() float64 {
	n := 1.0
	for axis, deviation := range l.blur {
		n *= max(2*math.SqrtPi*deviation/float64(l.step[axis]), 1)
	}
	return n
}

// noiseGain returns the σ of a cell, for white noise of level 1.
func (l resolution) noiseGain() float64 {
	return floats.Norm(l.stencils[across].taps, 2) * floats.Norm(l.stencils[along].taps, 2)
}
