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
	for distortion := range p.shape {
		for _, i := range f.shapeTerms(m, distortion) {
			if i != none {
				p.shape[distortion] += f.values[i]
			}
		}
	}
	return p
}

// placement is a template in a pose, for an amount of 1. It is redrawn only when the pose changes.
type placement struct {
	patch
	pose   pose
	slopes [2 + distortions][]float64 // by the shift along each axis, and by each distortion
	sloped bool                       // whether those are up to date
}

// placed returns multiplet m as the view shows it now. The next change of its pose overwrites it.
func (f *model) placed(v *view, m int) *placement {
	p, now, t := &v.placements[m], f.pose(m), &v.templates[m]
	if p.values != nil && p.pose == now {
		return p
	}
	p.pose, p.sloped, p.values = now, false, sized(p.values, len(t.values))
	f.shaped = append(f.shaped[:0], t.values...)
	for distortion, change := range t.changes {
		kernel.AddScaled(f.shaped, now.shape[distortion], change.values)
	}
	p.box = f.move(v, p.values, patch{t.box, f.shaped}, now.shift)
	return p
}

// sloped is placed, with the slopes.
func (f *model) sloped(v *view, m int) *placement {
	p := f.placed(v, m)
	if p.sloped {
		return p
	}
	for axis, limit := range f.lib.limit {
		if limit > 0 {
			h := float64(v.step[axis])
			p.slopes[axis] = sized(p.slopes[axis], len(p.values))
			p.filter(p.slopes[axis], axis, centred(1/(12*h), -2/(3*h), 0, 2/(3*h), -1/(12*h)))
		}
	}
	for distortion, change := range v.templates[m].changes {
		p.slopes[2+distortion] = sized(p.slopes[2+distortion], len(p.values))
		f.move(v, p.slopes[2+distortion], change, p.pose.shift)
	}
	p.sloped = true
	return p
}

// move shifts cells by a distance in points: dst gets the fraction of a cell, and the box that it returns the rest.
func (f *model) move(v *view, dst []float64, p patch, shift pair) box {
	rows, columns := shift[across]/float64(v.step[across]), shift[along]/float64(v.step[along])
	wholeRows, wholeColumns := math.Floor(rows), math.Floor(columns)
	if rows != wholeRows {
		f.between = sized(f.between, len(dst))
		taps := lagrange(rows - wholeRows)
		p.filter(f.between, across, stencil{firstLagrange, taps[:]})
		p.values = f.between
	}
	taps := lagrange(columns - wholeColumns)
	p.filter(dst, along, stencil{firstLagrange, taps[:]})
	return p.moved(int(wholeRows), int(wholeColumns)).box
}
