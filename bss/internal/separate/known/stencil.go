package known

import (
	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
)

// stencil is a filter along one axis. Tap j reads the signal first + j cells on.
type stencil struct {
	first int
	taps  []float64
}

func centred(taps ...float64) stencil { return stencil{-len(taps) / 2, taps} }

// convolved returns the filtered patch, in a box that holds all of it.
func (p patch) convolved(axis int, k stencil) patch {
	var unit [2]int
	unit[axis] = 1
	dr, dc, extra := unit[across], unit[along], len(k.taps)-1
	q := newPatch(box{p.top - dr*extra, p.left - dc*extra, p.rows + dr*extra, p.columns + dc*extra})
	p.on(q.box).filter(q.values, axis, stencil{0, k.taps})
	return q.moved(-dr*k.first, -dc*k.first)
}

// filter sets dst to the filtered patch within its own box. The rows follow
// each other without a break, so if there are several they need a rim of zeros.
func (p patch) filter(dst []float64, axis int, k stencil) {
	stride := [2]int{across: p.columns, along: 1}[axis]
	for at, cells := 0, len(dst)/max(stride, 1); at < cells; {
		// Near the ends, each cell has its own share of the taps.
		first, end, count := max(-at-k.first, 0), min(cells-at-k.first, len(k.taps)), 1
		if end-first == len(k.taps) {
			count = min(cells-k.first-end+1, cells) - at
		}
		if to := dst[at*stride:][:count*stride]; first < end {
			kernel.Filter(to, p.values[(at+k.first+first)*stride:], k.taps[first:end], stride)
		} else {
			clear(to)
		}
		at += count
	}
}

const firstLagrange, lagrangeTaps = -3, 6

// lagrange returns the six-point filter that moves a signal by a fraction x of a cell.
func lagrange(x float64) [lagrangeTaps]float64 {
	a, b, c, d, e, f := x-3, x-2, x-1, x, x+1, x+2
	ab, cd, ef := a*b, c*d, e*f
	return [lagrangeTaps]float64{b * cd * ef / 120, -a * cd * ef / 24, ab * d * ef / 12, -ab * c * ef / 12, ab * cd * f / 24, -ab * cd * e / 120}
}

func gaussian(deviation float64) stencil { return centred(dsp.Bell(deviation)...) }
