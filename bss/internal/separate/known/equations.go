package known

import (
	"math"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/separate/lsq"
)

// term says that a slope, times the factor, adds to the model's derivative by the parameter in a row of the equations.
type term struct {
	slope, row int
	factor     float64
}

// block is the slopes of a whole multiplet, of its steep part, or of one part of the background.
type block struct {
	terms    []term
	count    int
	from, to int     // the points along the direct axis that it spans
	views    []patch // the first slope in each view; the others follow it in memory
}

// blocks returns the model's derivatives. The next call overwrites them.
func (f *model) blocks(views []*view) []block {
	f.spareBlocks = sized(f.spareBlocks, f.backgrounds+2*len(f.live))
	var b *block
	count := 0
	begin := func() {
		b, count = &f.spareBlocks[count], count+1
		*b = block{terms: b.terms[:0], views: b.views[:0], from: math.MaxInt, to: math.MinInt}
	}
	show := func(v *view, p patch) {
		b.views, b.from, b.to = append(b.views, p), min(b.from, p.left*v.step[along]), max(b.to, (p.left+p.columns)*v.step[along])
	}
	depend := func(factor float64, parameters ...int) {
		for _, parameter := range parameters {
			if parameter != none {
				b.terms = append(b.terms, term{b.count - 1, f.rows[parameter], factor})
			}
		}
	}
	add := func(factor float64, parameters ...int) { b.count++; depend(factor, parameters...) }
	for j := range f.backgrounds {
		begin()
		add(1, f.background(j))
		for _, v := range views {
			show(v, v.background[j])
		}
	}
	for _, m := range f.live {
		k, area, amount := f.lib.multiplets[m].source, f.own(m, ownArea), f.amount(m)
		distort := func(distortion int) {
			parameters := f.shapeTerms(m, distortion)
			add(amount, parameters[:]...)
		}
		begin()
		add(1+f.values[area], k)
		depend(f.values[k], area)
		for _, v := range views {
			p := f.placed(v, m)
			show(v, patch{p.box, p.wide})
		}
		if amount == 0 {
			continue
		}
		distort(lorentzian)
		begin()
		for _, axis := range f.lib.moving {
			add(amount, f.own(m, axis))
		}
		for i := range views[0].templates[m].changes {
			distort(gaussianWide + i)
		}
		for _, v := range views {
			show(v, f.sloped(v, m).steep)
		}
	}
	return f.spareBlocks[:count]
}

// weigh sets the work space to the block's slopes times the weights.
func (f *model) weigh(b *block, views []*view) *block {
	w := &f.weighted
	w.count, w.views = b.count, sized(w.views, len(views))
	for i, v := range views {
		from, to := b.views[i], &w.views[i]
		to.box = from.meet(v.frame)
		to.values = sized(to.values, b.count*to.size())
		for s := range b.count {
			for row := range to.rows {
				kernel.Times(to.slope(s).line(to.box, row), from.slope(s).line(to.box, row), v.weights.line(to.box, row))
			}
		}
	}
	return w
}

// slope returns the patch whose values come that many places after this one's.
func (p patch) slope(s int) patch { return patch{p.box, p.values[s*p.size():]} }

// overlaps sets the products of each slope of c with each of b, summed over the views. It reports whether the two meet.
func (b *block) overlaps(c *block, sums *kernel.Overlaps) (meet bool) {
	clear(sums[:c.count])
	for i := range b.views {
		p, q := &b.views[i], &c.views[i]
		common := p.meet(q.box)
		for row := range common.rows {
			ofB := kernel.Rows{Values: p.values[p.offset(common, row):], Count: b.count, Stride: p.size()}
			ofC := kernel.Rows{Values: q.values[q.offset(common, row):], Count: c.count, Stride: q.size()}
			kernel.AddOverlaps(sums, ofB, ofC, common.columns)
			meet = true
		}
	}
	return meet
}

// addDownhill adds Jᵀr to a right-hand side, for the blocks of J.
func (f *model) addDownhill(downhill []float64, views []*view, blocks []block) {
	residual := block{count: 1}
	for _, v := range views {
		residual.views = append(residual.views, v.residual)
	}
	weighted := f.weigh(&residual, views)
	var overlaps kernel.Overlaps
	for _, b := range blocks {
		b.overlaps(weighted, &overlaps)
		for _, p := range b.terms {
			downhill[p.row] += p.factor * overlaps[0][p.slope]
		}
	}
}

// downhill returns the right-hand side that equate would set up.
func (f *model) downhill(views []*view, priors []lsq.Prior) []float64 {
	downhill := make([]float64, len(f.free))
	for row, i := range f.free {
		downhill[row] = priors[i].Precision * (priors[i].Centre - f.values[i])
	}
	f.addDownhill(downhill, views, f.blocks(views))
	return downhill
}

// addNeighbours adds to the equations the products of a block with those before it. They share
// many parameters, so the products of its slopes with each parameter's derivative are summed first.
func (f *model) addNeighbours(b, weighted *block, before []block) {
	sums, rows := f.bySlope, f.touched[:0]
	var overlaps kernel.Overlaps
	for j := range before {
		c := &before[j]
		if c.to <= b.from || c.from >= b.to || !weighted.overlaps(c, &overlaps) {
			continue
		}
		for _, q := range c.terms {
			sum := &sums[q.row]
			if !sum.touched {
				sum.touched, rows = true, append(rows, q.row)
			}
			for s, overlap := range overlaps[q.slope][:b.count] {
				sum.values[s] += q.factor * overlap
			}
		}
	}
	curvature := f.equations.Curvature.RawSymmetric()
	for _, row := range rows {
		for _, p := range b.terms {
			product := p.factor * sums[row].values[p.slope]
			if p.row == row {
				product *= 2
			}
			curvature.Data[min(p.row, row)*curvature.Stride+max(p.row, row)] += product
		}
		sums[row] = slopeSums{}
	}
	f.touched = rows
}

// slopeSums holds the product of each slope of a block with the derivative by one parameter.
type slopeSums struct {
	values  [kernel.MostRows]float64
	touched bool
}

// equate sets up the normal equations of one Gauss–Newton step.
func (f *model) equate(views []*view, priors []lsq.Prior) {
	e, blocks := f.equations, f.blocks(views)
	e.Reset(len(f.free))
	f.addDownhill(e.Downhill, views, blocks)
	f.variances = nil
	f.bySlope = sized(f.bySlope, len(f.free)) // addNeighbours leaves them empty
	for i := range blocks {
		b := &blocks[i]
		weighted := f.weigh(b, views)
		var overlaps kernel.Overlaps
		weighted.overlaps(b, &overlaps)
		for at, p := range b.terms {
			for _, q := range b.terms[:at+1] {
				e.Add(p.row, q.row, p.factor*q.factor*overlaps[q.slope][p.slope])
			}
		}
		f.addNeighbours(b, weighted, blocks[:i])
	}
	for row, i := range f.free {
		e.Constrain(row, f.values[i], priors[i])
	}
}
