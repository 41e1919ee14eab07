package known

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/separate/lsq"
)

// sharpWork is the work space at full resolution.
type sharpWork struct {
	enlarger
	points, detail, wide, cells patch
	own                         patch // the shifted sources, in the cells of the finest view
}

// residual returns x less the model at full resolution, until the next call. The fit knows
// nothing finer than its finest view, so the model's detail is that of the known
// spectra, through the short filter that best matches it to the mixture's.
func (f *model) residual(x patch) patch {
	v, w := f.views[0], &f.sharp
	f.subtract(v, []box{v.frame}, f.values)
	detail := w.detail.blank(f.lib.box) // It begins as the shifted sources, with their own line shapes.
	for _, k := range f.admitted {
		detail.add(f.values[k], f.lib.rests[k]())
	}
	for _, m := range f.live {
		padded := w.wide.blank(f.lib.multiplets[m].withRim(f.lib.is2D()))
		padded.add(1, f.lib.multiplets[m].patch)
		f.shaped = sized(f.shaped, padded.size())
		detail.add(f.amount(m), patch{f.move([2]int{1, 1}, f.shaped, padded, f.pose(m).shift), f.shaped})
	}
	w.add(detail, -1, v.resolution, v.reduceTo(w.own.reuse(v.frame), detail))
	// The rims have no cells beyond them, so a baseline would leak into their detail.
	left, cells := w.points.copyOf(x), w.cells.copyOf(v.data)
	for j, spline := range f.lib.baseline {
		left.add(-f.values[f.background(j)], spline)
		cells.add(-f.values[f.background(j)], v.baseline[j])
	}
	w.add(left, -1, v.resolution, cells)
	w.subtractFiltered(left, detail, max(int(v.blur[along]/2), 1))
	w.add(left, 1, v.resolution, v.residual)
	return left
}

// subtractFiltered takes from y the sum of shifted copies of p that fits it best. It overwrites p.
func (w *sharpWork) subtractFiltered(y, p patch, stride int) {
	const taps, damping = 11, 1e-6
	padded := w.wide.blank(box{p.top, p.left - taps/2*stride, p.rows, p.columns + 3*(taps/2)*stride})
	padded.add(1, p)
	var correlation, overlap [taps]float64
	e := lsq.New(taps)
	for row := range p.rows {
		line := padded.line(padded.box, row)
		kernel.Dots(overlap[:], line, y.line(y.box, row), stride)
		floats.Add(e.Downhill, overlap[:])
		kernel.Dots(overlap[:], line[taps/2*stride:], p.line(p.box, row), stride)
		floats.Add(correlation[:], overlap[:])
	}
	for j := range taps {
		for i := range j + 1 {
			e.Add(i, j, correlation[j-i])
		}
	}
	filter := e.Solve(damping).Step()
	for row := range p.rows {
		kernel.Filter(p.line(p.box, row), padded.line(padded.box, row), filter, stride)
	}
	y.add(-1, p)
}

// clearly is how many times its expected error a residual must be to count as signal.
const clearly = 4

// unexplained returns the share of the signal that is left at every scale. An
// impurity is; a misfit in place or shape cancels once it is blurred.
func (f *model) unexplained() float64 {
	least := 1.0
	for _, v := range f.views {
		f.subtract(v, []box{v.frame}, f.values)
		// A coarse view has few empty cells to measure the noise in.
		noise := min(v.noise, f.views[0].noise)
		var left, explained float64
		for _, r := range v.residual.values {
			if math.Abs(r) > clearly*noise {
				left += math.Abs(r)
			}
		}
		for _, m := range f.live {
			explained += f.amount(m) * v.templates[m].area
		}
		least = min(least, left/max(left+explained, math.SmallestNonzeroFloat64))
	}
	return least
}
