package known

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
)

// A mover is a multiplet lifted out of the model, to be put back where it fits best.
type mover struct {
	index     int
	patch           // in its amount, at its present shift
	core      patch // the part of it that matters
	shift     pair
	moves     box
	penalties patch // −log of the prior probability of each move
}

// move is a jump by whole cells.
type move struct{ rows, columns int }

func (to move) box() box { return box{to.rows, to.columns, 1, 1} }

func (f *model) lift(v *view, m int) mover {
	placed := f.placed(v, m).patch
	p := newPatch(placed.box)
	p.add(f.amount(m), placed)
	lifted, expected := mover{index: m, patch: p, core: p.on(boxOfCore(p)), shift: f.shift(m)}, f.expectedShift(m)
	low, high := v.reach(lifted.shift, f.lib.limit)
	lifted.moves = box{low[across], low[along], high[across] - low[across] + 1, high[along] - low[along] + 1}
	lifted.penalties = newPatch(lifted.moves)
	for row := range lifted.moves.rows {
		line := lifted.penalties.line(lifted.moves, row)
		for j := range line {
			shift, density := lifted.shiftAt(v, move{low[across] + row, low[along] + j}), 1.0
			for _, axis := range f.lib.moving {
				density *= studentDensity((shift[axis] - expected[axis]) / f.spread[axis])
			}
			line[j] = 1 / density
		}
	}
	kernel.Log(lifted.penalties.values)
	return lifted
}

// reach returns the jumps, in whole cells along each axis, that keep a shift within its limits.
func (v *view) reach(shift, limits pair) (low, high [2]int) {
	for axis, limit := range limits {
		step := float64(v.step[axis])
		low[axis], high[axis] = -int((limit+shift[axis])/step), int((limit-shift[axis])/step)
	}
	return low, high
}

// boxOfCore returns the box that holds all of a patch above 2 % of its height.
func boxOfCore(p patch) box { return boxAbove(p, 0.02*p.tallest()) }

func boxAbove(p patch, floor float64) box {
	top, left, bottom, right := p.rows, p.columns, 0, 0
	for row := range p.rows {
		line := p.line(p.box, row)
		first, end := 0, len(line)
		for first < end && math.Abs(line[first]) < floor {
			first++
		}
		for first < end && math.Abs(line[end-1]) < floor {
			end--
		}
		if first < end {
			top, left, bottom, right = min(top, row), min(left, first), row+1, max(right, end)
		}
	}
	return box{p.top + top, p.left + left, bottom - top, right - left}
}

func (m mover) at(to move) patch { return m.core.moved(to.rows, to.columns) }

func (m mover) shiftAt(v *view, to move) pair {
	return pair{m.shift[across] + float64(to.rows*v.step[across]), m.shift[along] + float64(to.columns*v.step[along])}
}

// tolerance is the residual that still counts as a match for a multiplet of that height.
func (v *view) tolerance(height float64) float64 { return math.Hypot(3*v.noise, 0.15*height) }

// robustCosts returns the change in Σ log(1 + r²/tolerance²) from subtracting p from the residual, after each of some moves.
// The logarithm prefers a peak that matches to a taller one that merely covers it.
func (v *view) robustCosts(p patch, moves box, tolerance float64) []float64 {
	const (
		beyond = 1e30 // so tall that p changes nothing outside the spectrum
		run    = 32   // terms, whose product stays in range unless p is a thousand times the tolerance
	)
	x := patch{box: box{p.top + moves.top, p.left + moves.left, p.rows + moves.rows - 1, p.columns + moves.columns - 1}}
	v.scratch = sized(v.scratch, 2*x.size()+p.size()+moves.size())
	rest := v.scratch
	take := func(n int) (values []float64) { values, rest = rest[:n:n], rest[n:]; return values }
	if x.values = take(x.size()); x.meet(v.frame) != x.box {
		fill(x.values, beyond)
	}
	for i, inside := 0, x.meet(v.frame); i < inside.rows; i++ {
		floats.ScaleTo(x.line(inside, i), 1/tolerance, v.residual.line(inside, i))
	}
	pattern, weights := floats.ScaleTo(take(p.size()), 1/tolerance, p.values), take(x.size())
	clear(weights)
	kernel.InverseVariances(weights, x.values, 1, 1, 1)
	costs, products := make([]float64, moves.size()), take(moves.size())
	fill(products, 1)
	for down := range moves.rows {
		costs, products := costs[down*moves.columns:], products[down*moves.columns:][:moves.columns]
		for i := range p.rows {
			for j := 0; j < p.columns; j += run {
				at := (down+i)*x.columns + j
				kernel.MultiplyMisfits(products, x.values[at:], weights[at:], pattern[i*p.columns:][j:min(j+run, p.columns)])
				for k, product := range products {
					if product > 1e100 || product < 1e-100 {
						costs[k], products[k] = costs[k]+math.Log(product), 1
					}
				}
			}
		}
	}
	kernel.Log(products)
	floats.Add(costs, products)
	return costs
}

func fill(values []float64, v float64) {
	for i := range values {
		values[i] = v
	}
}

// ranked returns the multiplet's best few distinct places in the view, whose residual lacks it, best first.
func (m mover) ranked(v *view, tolerance float64, most int) (best []move, lowest float64) {
	costs := v.robustCosts(m.core, m.moves, tolerance)
	floats.Add(costs, m.penalties.values)
	i := floats.MinIdx(costs)
	for lowest = costs[i]; best == nil || !math.IsInf(costs[i], 1); i = floats.MinIdx(costs) {
		to := move{m.moves.top + i/m.moves.columns, m.moves.left + i%m.moves.columns}
		if best = append(best, to); len(best) == most {
			break
		}
		for row, near := 0, m.moves.meet(to.box().grown(2, 2)); row < near.rows; row++ {
			floats.AddConst(math.Inf(1), patch{m.moves, costs}.line(near, row))
		}
	}
	return best, lowest
}

// settle puts a lifted multiplet back into the model.
func (f *model) settle(v *view, m mover, to move) {
	f.setShift(m.index, m.shiftAt(v, to))
	v.residual.add(-1, m.moved(to.rows, to.columns))
}

// search tries every shift for each multiplet, strongest first, and then for
// each ill-fitting pair of neighbours, which may have taken each other's peaks.
func (f *model) search(ctx context.Context, v *view) {
	f.update(v)
	var order []int
	for _, m := range f.live {
		if f.amount(m) > 0 && !f.pinned[m] {
			order = append(order, m)
		}
	}
	height := func(m int) float64 { return f.amount(m) * v.templates[m].height }
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(height(b), height(a)) })
	for _, m := range order {
		if ctx.Err() != nil {
			return
		}
		if f.isSettled(v, m) {
			continue
		}
		lifted := f.lift(v, m)
		v.residual.add(1, lifted.patch)
		best, _ := lifted.ranked(v, v.tolerance(height(m)), 1)
		f.settle(v, lifted, best[0])
	}
	// Traces are many in measured spectra, and too small for their places to matter to an amount.
	order = slices.DeleteFunc(order, func(m int) bool { return f.lib.multiplets[m].trace })
	cores := make([]box, f.multiplets)
	for _, m := range order {
		cores[m] = v.templates[m].core.grown(int(f.lib.limit[across]/2)/v.step[across], int(f.lib.limit[along]/2)/v.step[along])
		cores[m].left += int(f.anchors[m]) / v.step[along]
	}
	for i, a := range order {
		for _, b := range order[i+1:] {
			if ctx.Err() == nil && height(b) > height(a)/10 && cores[a].meet(cores[b]).rows > 0 && (!f.isAsSearched(v, a) || !f.isAsSearched(v, b)) && (!f.isSettled(v, a) || !f.isSettled(v, b)) {
				f.searchPair(v, a, b)
			}
		}
	}
	clear(v.searched)
	for _, m := range order {
		v.searched[m] = searchResult{f.pose(m).shift, f.amount(m)}
	}
}

// searchResult is where a search has left a multiplet, and in what amount.
type searchResult struct {
	shift  pair
	amount float64
}

// isAsSearched reports whether multiplet m of a series has hardly changed since the last search of the view, so that another would find the same.
func (f *model) isAsSearched(v *view, m int) bool {
	then, shift, amount := v.searched[m], f.pose(m).shift, f.amount(m)
	return f.series != nil && max(amount, then.amount) < math.Sqrt(amountStep)*min(amount, then.amount) &&
		math.Abs(shift[across]-then.shift[across]) <= v.blur[across] && math.Abs(shift[along]-then.shift[along]) <= v.blur[along]
}

// searchPair tries each of two multiplets in its best few places, with the other in the best that is then left.
func (f *model) searchPair(v *view, one, other int) {
	const candidates = 4
	fits := func(m int) bool {
		p := f.placed(v, m).patch
		return v.residual.tallestIn(boxOfCore(p)) < v.tolerance(f.amount(m)*p.tallest())
	}
	if fits(one) && fits(other) {
		return
	}
	a, b := f.lift(v, one), f.lift(v, other)
	tolerance := v.tolerance(math.Sqrt(a.tallest() * b.tallest()))
	v.residual.add(1, a.patch)
	v.residual.add(1, b.patch)
	var best [2]move
	lowest, both := math.Inf(1), [2]mover{a, b}
	for i, first := range both {
		places, _ := first.ranked(v, tolerance, candidates)
		if i == 0 { // It may also stay where it is.
			places = slices.Insert(places, 0, move{})
		}
		for _, to := range places {
			cost := v.robustCosts(first.core, to.box(), tolerance)[0] + first.penalties.line(to.box(), 0)[0]
			v.residual.add(-1, first.at(to))
			next, rest := both[1-i].ranked(v, tolerance, 1)
			v.residual.add(1, first.at(to))
			if cost+rest < lowest {
				lowest, best[i], best[1-i] = cost+rest, to, next[0]
			}
		}
	}
	f.settle(v, a, best[0])
	f.settle(v, b, best[1])
}
