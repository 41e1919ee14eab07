package known

import (
	"math"
	"slices"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/separate/lsq"
)

// term says that a slope, times the factor, adds to the model's derivative by the parameter in a row of the equations.
type term struct {
	slope, row int
	factor     float64
}

// block is the slopes that share a box: those of a multiplet, or of one part of the background.
type block struct {
	box
	slopes [3 + distortions][]float64
	count  int
	terms  []term
}

// blocks returns the model's derivatives in a view. The next call overwrites them.
func (f *model) blocks(v *view) []block {
	blocks := sized(f.spareBlocks, len(v.background)+len(f.live))
	f.spareBlocks = blocks
	var b *block
	begin := func(i int, within box) { b = &blocks[i]; b.box, b.count, b.terms = within, 0, b.terms[:0] }
	depend := func(parameter int, factor float64) {
		if parameter != none {
			b.terms = append(b.terms, term{b.count, f.rows[parameter], factor})
		}
	}
	add := func(slope []float64) { b.slopes[b.count] = slope; b.count++ }
	for j, p := range v.background {
		begin(j, p.box)
		depend(f.background(j), 1)
		add(p.values)
	}
	for i, m := range f.live {
		k, area, amount, p := f.lib.multiplets[m].source, f.own(m, ownArea), f.amount(m), f.placed(v, m)
		begin(len(v.background)+i, p.box)
		depend(k, 1+f.values[area])
		depend(area, f.values[k])
		if add(p.values); amount == 0 {
			continue
		}
		f.sloped(v, m)
		for axis, limit := range f.lib.limit {
			if limit > 0 {
				depend(f.own(m, axis), amount)
				add(p.slopes[axis])
			}
		}
		for distortion := range v.templates[m].changes {
			for _, parameter := range f.shapeTerms(m, distortion) {
				depend(parameter, amount)
			}
			add(p.slopes[2+distortion])
		}
	}
	return blocks
}

func (b *block) slope(i int) patch { return patch{b.box, b.slopes[i]} }

// equate sets up the normal equations of one Gauss–Newton step.
func (f *model) equate(views []*view, priors []lsq.Prior) {
	e := &f.equations
	e.Reset(len(f.free))
	var overlaps [3 + distortions][3 + distortions]float64
	for _, v := range views {
		blocks := f.blocks(v)
		for i := range blocks {
			b, weighted := &blocks[i], &f.weighted
			for s := range b.count {
				weighted[s].setProduct(b.slope(s), v.weights)
				overlaps[s][0] = weighted[s].dot(v.residual)
			}
			for _, t := range b.terms {
				e.Downhill[t.row] += t.factor * overlaps[t.slope][0]
			}
			for j := range i + 1 {
				c := &blocks[j]
				common := weighted[0].meet(c.box)
				if common.rows == 0 {
					continue
				}
				for s := range b.count {
					overlaps[s] = [3 + distortions]float64{}
					for line := range common.rows {
						values, start := weighted[s].line(common, line), c.offset(common, line)
						for t, slope := range c.slopes[:c.count] {
							overlaps[s][t] += kernel.Dot(values, slope[start:])
						}
					}
				}
				for at, p := range b.terms {
					if j == i {
						for _, q := range b.terms[:at+1] {
							e.Add(p.row, q.row, p.factor*q.factor*overlaps[p.slope][q.slope])
						}
						continue
					}
					for _, q := range c.terms {
						product := p.factor * q.factor * overlaps[p.slope][q.slope]
						if p.row == q.row {
							product *= 2
						}
						e.Add(p.row, q.row, product)
					}
				}
			}
		}
	}
	for row, i := range f.free {
		e.Constrain(row, f.values[i], priors[i])
	}
}

// improve reweighs the views and takes a step.
func (f *model) improve(views []*view, leastMisfit float64) float64 {
	for _, v := range views {
		f.update(v)
		v.reweigh(leastMisfit, 1/math.Sqrt(float64(len(views))))
	}
	return f.step(views)
}

// step takes one damped Gauss–Newton step, and returns the fall in χ².
func (f *model) step(views []*view) float64 {
	priors, start := f.priors(), slices.Clone(f.values)
	cost := func() (sum float64) {
		for _, v := range views {
			sum += v.cost()
		}
		for _, i := range f.free {
			sum += priors[i].Precision * (f.values[i] - priors[i].Centre) * (f.values[i] - priors[i].Centre)
		}
		return sum
	}
	subtract := func() {
		for _, v := range views {
			f.subtract(v, v.watched, start)
		}
	}
	before := cost()
	f.equate(views, priors)
	for _, damping := range []float64{0, 1e-3, 1e-1, 3} {
		f.equations.Factorize(damping)
		step := f.equations.StepFor(f.equations.Downhill)
		f.restrain(step, views[0])
		for row, i := range f.free {
			f.values[i] = min(max(start[i]+step[row], priors[i].Low), priors[i].High)
		}
		subtract()
		if fall := before - cost(); fall > 0 {
			return fall
		}
	}
	copy(f.values, start)
	subtract()
	return 0
}

// restrain keeps each shift's step within the range in which it is about linear.
func (f *model) restrain(step []float64, v *view) {
	for _, m := range f.live {
		for axis, blur := range v.blur {
			if row := f.rows[f.own(m, axis)]; row != none {
				step[row] = min(max(step[row], -1.5*blur), 1.5*blur)
			}
		}
	}
}

// learnScatter estimates how far multiplets disagree on their source's amount (MacKay's
// update), and the standard errors of the amounts. It uses the equations of the last step.
func (f *model) learnScatter() {
	priors := f.priors()
	for row, i := range f.free {
		if priors[i].Low < priors[i].High { // An amount at zero counts as free.
			f.equations.Release(row)
		}
	}
	f.equations.Factorize(0)
	var rows []int
	for _, m := range f.live {
		rows = append(rows, f.rows[f.own(m, ownArea)])
	}
	for _, k := range f.admitted {
		rows = append(rows, f.rows[k])
	}
	variances := f.equations.Variances(rows)
	const priorFreedom = 1
	squares := priorFreedom * typicalScatter * typicalScatter
	f.freedom = priorFreedom
	for at, m := range f.live {
		i := f.own(m, ownArea)
		departure := f.scatter * f.values[i]
		squares += priors[i].Precision * departure * departure
		f.freedom += max(1-priors[i].Precision*variances[at], 0)
	}
	f.scatter = math.Sqrt(squares / f.freedom)
	for at, k := range f.admitted {
		f.errors[k] = math.Sqrt(overstated * variances[len(f.live)+at])
	}
}

// The reweighted curvature overstates the information in a Student distribution by this much.
const overstated = (lsq.Tails + 3.0) / (lsq.Tails + 1.0)
