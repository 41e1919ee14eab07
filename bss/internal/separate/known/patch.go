package known

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
)

// The axes. A 1D spectrum has one row, and nothing happens across it.
const (
	across = iota // the indirect axis
	along         // the direct axis
)

// pair holds a value for each axis.
type pair = [2]float64

// box is a rectangle of a grid. It may reach beyond the spectrum.
type box struct{ top, left, rows, columns int }

func (b box) meet(c box) box {
	top, left := max(b.top, c.top), max(b.left, c.left)
	rows, columns := min(b.top+b.rows, c.top+c.rows)-top, min(b.left+b.columns, c.left+c.columns)-left
	if rows <= 0 || columns <= 0 {
		return box{}
	}
	return box{top, left, rows, columns}
}

func (b box) grown(rows, columns int) box {
	return box{b.top - rows, b.left - columns, b.rows + 2*rows, b.columns + 2*columns}
}

// patch is a signal that is zero outside its box.
type patch struct {
	box
	values []float64
}

func newPatch(b box) patch { return patch{b, make([]float64, b.rows*b.columns)} }

// sized returns a slice of n values, whatever they are, in the memory of s if they fit.
func sized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// offset returns where row i, from the top, of a box within this one begins.
func (b box) offset(inner box, i int) int { return (inner.top+i-b.top)*b.columns + inner.left - b.left }

// line returns row i, from the top, of a box within the patch.
func (p patch) line(b box, i int) []float64 { return p.values[p.offset(b, i):][:b.columns] }

// add adds factor × q where the two meet.
func (p patch) add(factor float64, q patch) {
	b := p.meet(q.box)
	for i := range b.rows {
		kernel.AddScaled(p.line(b, i), factor, q.line(b, i))
	}
}

// on returns a copy that is cut or padded to the box.
func (p patch) on(b box) patch {
	q := newPatch(b)
	q.add(1, p)
	return q
}

// times returns the pointwise product.
func (p patch) times(q patch) (product patch) {
	product.setProduct(p, q)
	return product
}

// setProduct is times, in the patch's own memory.
func (p *patch) setProduct(a, b patch) {
	p.box = a.meet(b.box)
	p.values = sized(p.values, p.rows*p.columns)
	for i := range p.rows {
		floats.MulTo(p.line(p.box, i), a.line(p.box, i), b.line(p.box, i))
	}
}

func (p patch) dot(q patch) (sum float64) {
	b := p.meet(q.box)
	for i := range b.rows {
		sum += kernel.Dot(p.line(b, i), q.line(b, i))
	}
	return sum
}

func (p patch) tallest() (height float64) {
	for _, v := range p.values {
		if v = math.Abs(v); v > height {
			height = v
		}
	}
	return height
}

func (p patch) magnitude() patch {
	q := newPatch(p.box)
	for i, v := range p.values {
		q.values[i] = math.Abs(v)
	}
	return q
}

// moved returns the same values, whole cells away.
func (p patch) moved(rows, columns int) patch {
	p.top, p.left = p.top+rows, p.left+columns
	return p
}

// stencil is a filter along one axis. Tap j moves the signal by first + j.
type stencil struct {
	first int
	taps  []float64
}

func centred(taps ...float64) stencil { return stencil{-len(taps) / 2, taps} }

func (p patch) convolved(axis int, k stencil) patch {
	var unit [2]int
	unit[axis] = 1
	dr, dc, extra := unit[across], unit[along], len(k.taps)-1
	q := newPatch(box{p.top + dr*k.first, p.left + dc*k.first, p.rows + dr*extra, p.columns + dc*extra})
	for j, tap := range k.taps {
		if tap != 0 {
			q.add(tap, p.moved(dr*(k.first+j), dc*(k.first+j)))
		}
	}
	return q
}

// filter sets dst to the convolution within the patch's own box. The rows follow
// each other without a break, so if there are several they need a rim of zeros.
func (p patch) filter(dst []float64, axis int, k stencil) {
	clear(dst)
	stride := [2]int{across: p.columns, along: 1}[axis]
	for j, tap := range k.taps {
		by := (k.first + j) * stride
		if n := len(dst) - max(by, -by); tap != 0 && n > 0 {
			kernel.AddScaled(dst[max(by, 0):][:n], tap, p.values[max(-by, 0):][:n])
		}
	}
}

// shifted moves the patch by any distance.
func (p patch) shifted(axis int, by float64) patch {
	if by == 0 {
		return p
	}
	taps := lagrange(by - math.Floor(by))
	return p.convolved(axis, stencil{int(math.Floor(by)) + firstLagrange, taps[:]})
}

const firstLagrange = -2

// lagrange returns the six-point filter that moves a signal by a fraction x of a cell.
func lagrange(x float64) [6]float64 {
	a, b, c, d, e, f := x+2, x+1, x, x-1, x-2, x-3
	return [6]float64{-b * c * d * e * f / 120, a * c * d * e * f / 24, -a * b * d * e * f / 12, a * b * c * e * f / 12, -a * b * c * d * f / 24, a * b * c * d * e / 120}
}

func gaussian(deviation float64) stencil {
	taps := []float64{1}
	if deviation > 0 {
		taps = make([]float64, 2*int(math.Ceil(4*deviation))+1)
		for j := range taps {
			z := float64(j-len(taps)/2) / deviation
			taps[j] = math.Exp(-z * z / 2)
		}
	}
	floats.Scale(1/floats.Sum(taps), taps)
	return centred(taps...)
}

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
	narrow := newPatch(box{p.top, left, p.rows, columns})
	taps, first := l.stencils[along].taps, l.stencils[along].first
	for i := range p.rows {
		points, out := p.line(p.box, i), narrow.line(narrow.box, i)
		for j := range out {
			start := (left+j)*l.step[along] + first - p.left
			from, to := max(start, 0), min(start+len(taps), len(points))
			out[j] = kernel.Dot(points[from:to], taps[from-start:to-start])
		}
	}
	if l.blur[across] == 0 {
		return narrow
	}
	cells, k := newPatch(box{top, left, rows, columns}), l.stencils[across]
	for i := range rows {
		for j, tap := range k.taps {
			if row := (top+i)*l.step[across] + k.first + j - p.top; row >= 0 && row < p.rows {
				kernel.AddScaled(cells.line(cells.box, i), tap, narrow.line(narrow.box, row))
			}
		}
	}
	return cells
}

// enlarge turns cells back into the points of a box, blurring them once more.
func (l resolution) enlarge(cells patch, onto box) patch {
	tall := newPatch(box{onto.top, cells.left, onto.rows, cells.columns})
	k := l.stencils[across]
	for i := range cells.rows {
		for j, tap := range k.taps {
			if row := (cells.top+i)*l.step[across] + k.first + j - onto.top; row >= 0 && row < onto.rows {
				kernel.AddScaled(tall.line(tall.box, row), tap*float64(l.step[across]*l.step[along]), cells.line(cells.box, i))
			}
		}
	}
	p := newPatch(onto)
	taps, first := l.stencils[along].taps, l.stencils[along].first
	for i := range p.rows {
		points := p.line(onto, i)
		for j, v := range tall.line(tall.box, i) {
			start := (tall.left+j)*l.step[along] + first - onto.left
			if from, to := max(start, 0), min(start+len(taps), len(points)); from < to {
				kernel.AddScaled(points[from:to], v, taps[from-start:to-start])
			}
		}
	}
	return p
}

// likeness returns how many neighbouring cells hold one independent value of noise.
func (l resolution) likeness() float64 {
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
