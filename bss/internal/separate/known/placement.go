package known

import (
	"math"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
)

// pose is the place and the line shape of a multiplet.
type pose struct {
	shift pair
	shape [distortions]float64
}

func (f *model) pose(m int) pose {
	p := pose{shift: f.shift(m)}
	p.shift[along] += f.anchors[m]
	ofMixture, ofSource := f.values[f.shape(f.sources, 0):], f.values[f.shape(f.lib.multiplets[m].source, 0):]
	for distortion := range p.shape {
		p.shape[distortion] = ofMixture[distortion] + ofSource[distortion]
	}
	p.shape[gaussianWide] += f.values[f.own(m, ownWidth)]
	return p
}

// placement is a template in a pose, for an amount of 1. It is redrawn only when the pose changes.
type placement struct {
	patch
	pose   pose
	wide   []float64 // its own values, and then their derivative by the Lorentzian width
	steep  patch     // the derivatives by each shift and each other distortion, one after the other
	sloped bool      // whether the derivatives are up to date
}

// placed returns multiplet m as the view shows it now. The next change of its pose overwrites it.
func (f *model) placed(v *view, m int) *placement {
	p, now, t := &v.placements[m], f.pose(m), &v.templates[m]
	if p.values != nil && p.pose == now {
		return p
	}
	size := len(t.values)
	p.wide, f.shaped = sized(p.wide, 2*size), sized(f.shaped, size)
	p.pose, p.sloped, p.values = now, false, p.wide[:size]
	kernel.Filter(f.shaped, t.values[:2*size], []float64{1, now.shape[lorentzian]}, size)
	shaped := patch{t.box, f.shaped}
	for i, change := range t.changes {
		shaped.add(now.shape[gaussianWide+i], change)
	}
	p.box = f.move(v.step, p.values, shaped, now.shift)
	return p
}

// sloped is placed, with the slopes.
func (f *model) sloped(v *view, m int) *placement {
	p, t := f.placed(v, m), &v.templates[m]
	if p.sloped {
		return p
	}
	f.move(v.step, p.wide[len(p.values):], t.widening(), p.pose.shift)
	size := t.steep.size()
	p.steep = patch{t.steep, sized(p.steep.values, (len(f.lib.moving)+len(t.changes))*size)}
	for i, change := range t.changes {
		p.steep.box = f.move(v.step, p.steep.slope(len(f.lib.moving) + i).values[:size], change, p.pose.shift)
	}
	for i, axis := range f.lib.moving {
		p.differentiate(p.steep.slope(i), axis, float64(v.step[axis]))
	}
	p.sloped = true
	return p
}

// differentiate sets dst, whose box lies within the patch, to the derivative by a shift along an axis whose cells are h points apart.
func (p patch) differentiate(dst patch, axis int, h float64) {
	taps, stride, inside := [...]float64{-1 / (12 * h), 2 / (3 * h), 0, -2 / (3 * h), 1 / (12 * h)}, 1, p.grown(0, -2)
	if axis == across {
		stride, inside = p.columns, p.grown(-2, 0)
	}
	if inside = inside.meet(dst.box); inside != dst.box {
		clear(dst.values[:dst.size()])
	}
	for row := range inside.rows {
		kernel.Filter(dst.line(inside, row), p.values[p.offset(inside, row)-2*stride:], taps[:], stride)
	}
}

// The taps of lagrange read the signal from firstLagrange cells on.
const firstLagrange, lagrangeTaps = -3, 6

// lagrange returns the six-point filter that moves a signal by a fraction x of a cell.
func lagrange(x float64) [lagrangeTaps]float64 {
	a, b, c, d, e, f := x-3, x-2, x-1, x, x+1, x+2
	ab, cd, ef := a*b, c*d, e*f
	return [lagrangeTaps]float64{b * cd * ef / 120, -a * cd * ef / 24, ab * d * ef / 12, -ab * c * ef / 12, ab * cd * f / 24, -ab * cd * e / 120}
}

// withRim adds the zeros that move needs around some cells. Along a row they are wide enough for it to skip those at the ends.
func (b box) withRim(is2D bool) box {
	if is2D {
		b = b.grown(-firstLagrange, 0)
	}
	return b.grown(0, lagrangeTaps-1)
}

// move shifts cells that have a rim by a distance in points: dst gets the fraction of a cell, and the box that it returns the rest.
func (w *workSpace) move(step [2]int, dst []float64, p patch, shift pair) box {
	rows, columns := shift[across]/float64(step[across]), shift[along]/float64(step[along])
	wholeRows, wholeColumns := math.Floor(rows), math.Floor(columns)
	if rows != wholeRows {
		w.between = sized(w.between, len(dst))
		taps, padded := lagrange(rows-wholeRows), w.padded.blank(p.grown(-firstLagrange, 0))
		copy(padded.values[padded.offset(p.box, 0):], p.values[:p.size()])
		kernel.Filter(w.between, padded.values, taps[:], p.columns)
		p.values = w.between
	}
	taps := lagrange(columns - wholeColumns)
	clear(dst[:-firstLagrange])
	clear(dst[len(dst)+firstLagrange:])
	kernel.Filter(dst[-firstLagrange:][:len(dst)-lagrangeTaps+1], p.values, taps[:], 1)
	return p.moved(int(wholeRows), int(wholeColumns)).box
}
