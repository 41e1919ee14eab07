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

func (b box) size() int { return b.rows * b.columns }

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

// reuse gives the patch another box, in its old memory if that will do. Its values may then be anything.
func (p *patch) reuse(b box) patch {
	*p = patch{b, sized(p.values, b.size())}
	return *p
}

// blank is reuse, with zeros.
func (p *patch) blank(b box) patch {
	clear(p.reuse(b).values)
	return *p
}

// copyOf makes the patch a copy of q, in its old memory if that will do.
func (p *patch) copyOf(q patch) patch {
	*p = patch{q.box, append(p.values[:0], q.values...)}
	return *p
}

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

// multiply multiplies the patch by q, whose box holds its own. It returns the patch.
func (p patch) multiply(q patch) patch {
	for i := range p.rows {
		kernel.Times(p.line(p.box, i), p.line(p.box, i), q.line(p.box, i))
	}
	return p
}

// convolved returns the patch filtered along an axis by centred taps, in a box that holds all of it.
func (p patch) convolved(axis int, taps ...float64) patch {
	var radius [2]int
	radius[axis] = len(taps) / 2
	q := newPatch(p.grown(radius[across], radius[along]))
	padded := p.on(q.grown(radius[across], radius[along]))
	stride := [2]int{across: padded.columns, along: 1}[axis]
	for i := range q.rows {
		kernel.Filter(q.line(q.box, i), padded.values[i*padded.columns:], taps, stride)
	}
	return q
}

// dots returns the dot product of the patch with q at each move that keeps it within q's box, row after row.
func (p patch) dots(q patch) []float64 {
	sums := newPatch(box{0, 0, q.rows - p.rows + 1, q.columns - p.columns + 1})
	part := make([]float64, min(p.rows-1, 1)*sums.columns) // for the rows after the first
	for down := range sums.rows {
		kernel.Filter(sums.line(sums.box, down), q.values[down*q.columns:], p.line(p.box, 0), 1)
		for i := 1; i < p.rows; i++ {
			kernel.Filter(part, q.values[(down+i)*q.columns:], p.line(p.box, i), 1)
			floats.Add(sums.line(sums.box, down), part)
		}
	}
	return sums.values
}

func (p patch) tallest() float64 { return kernel.Tallest(p.values) }

func (p patch) tallestIn(b box) (height float64) {
	b = p.meet(b)
	for i := range b.rows {
		height = max(height, kernel.Tallest(p.line(b, i)))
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
