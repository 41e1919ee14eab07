package known

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
)

// resolution blurs a spectrum, and keeps one cell for every few points.
type resolution struct {
	blur  pair // the Gaussian's standard deviation, in points
	step  [2]int
	bells [2][]float64
}

func newResolution(blur pair) resolution {
	const cellsInBlur = 1.2
	l := resolution{blur: blur}
	for axis, deviation := range blur {
		l.step[axis], l.bells[axis] = max(int(deviation/cellsInBlur), 1), dsp.Bell(deviation)
	}
	return l
}

// cells returns the first and the number of the cells that see a range of points.
func (l resolution) cells(axis, start, length int) (first, count int) {
	step, radius := float64(l.step[axis]), len(l.bells[axis])/2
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
	if l.blur[across] == 0 {
		l.reduceRows(dst, p)
		return dst
	}
	bell, step := l.bells[across], l.step[across]
	narrow := newPatch(box{dst.top*step - len(bell)/2, dst.left, (dst.rows-1)*step + len(bell), dst.columns})
	l.reduceRows(narrow, p)
	for i := range dst.rows {
		kernel.Filter(dst.line(dst.box, i), narrow.values[i*step*dst.columns:], bell, dst.columns)
	}
	return dst
}

// reduceRows reduces each row of p along the direct axis, into the same row of dst.
func (l resolution) reduceRows(dst, p patch) {
	bell, step := l.bells[along], l.step[along]
	for i := range p.rows {
		cells, points := dst.line(box{p.top, dst.left, p.rows, dst.columns}, i), p.line(p.box, i)
		for j := 0; j < len(cells); {
			// Near the ends, each cell has its own share of the taps.
			start := (dst.left+j)*step - len(bell)/2 - p.left
			from, to, count := max(start, 0), min(start+len(bell), len(points)), 1
			if to-from == len(bell) {
				count = (len(points)-to)/step + 1
			}
			kernel.Dots(cells[j:j+count], points[from:], bell[from-start:to-start], step)
			j += count
		}
	}
}

// enlarger turns cells back into points, blurring them once more. It keeps its work space.
type enlarger struct{ spaced, blurred patch }

// add adds the enlarged cells, times a factor, to some points.
func (e *enlarger) add(to patch, factor float64, l resolution, cells patch) {
	row := box{0, to.left, 1, to.columns}
	spaced, blurred := e.spaced.blank(row.grown(0, len(l.bells[along])/2)), e.blurred.reuse(row)
	for i := range cells.rows {
		for j, value := range cells.line(cells.box, i) {
			if at := (cells.left+j)*l.step[along] - spaced.left; at >= 0 && at < spaced.columns {
				spaced.values[at] = value
			}
		}
		kernel.Filter(blurred.values, spaced.values, l.bells[along], 1)
		top := (cells.top+i)*l.step[across] - len(l.bells[across])/2
		for j, tap := range l.bells[across] {
			to.add(factor*tap*float64(l.step[across]*l.step[along]), blurred.moved(top+j, 0))
		}
	}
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
	return floats.Norm(l.bells[across], 2) * floats.Norm(l.bells[along], 2)
}
