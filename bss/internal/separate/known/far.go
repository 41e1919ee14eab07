package known

import (
	"context"
	"math"
	"slices"
)

// A change of pH moves some multiplets far beyond the tolerance, but keeps their patterns. A multiplet
// that is recognised out there gets an anchor, from which its shift and the limit of that then count.

// reachingFar lets the multiplets move as far as pH may move them.
func (b *nullModel) reachingFar() *nullModel {
	const further = 5 // 0.3 ppm by default, about what a charge does to the protons beside it
	b.shiftScale[along] = b.limits[along]
	b.limits[along] *= further
	return b
}

// scanFar tests a source as scan does, but gives no detection limit. A source is sought far away only by the patterns
// that it matches, so it is tested only at the amounts which its multiplets' best matches suggest.
func (f *model) scanFar(b *nullModel, k int) sourceTest {
	scans := f.scanSource(b, k, false)
	best := sourceTest{source: k, evidence: math.Inf(-1)}
	var amounts []float64
	for i, m := range f.lib.members[k] {
		amount := scans[i].bestMatch()
		alike := func(other float64) bool { return max(amount/other, other/amount) < math.Sqrt(amountStep) }
		if !(amount > 0) || f.lib.multiplets[m].trace || slices.ContainsFunc(amounts, alike) {
			continue
		}
		amounts = append(amounts, amount)
		if h := b.testSource(k, scans, amount); h.evidence > best.evidence {
			best = h
		}
	}
	return best
}

// bestMatch returns the amount at the site where the multiplet's pattern explains the largest share of the residual.
func (s *shiftScan) bestMatch() (amount float64) {
	best := 0.0
	for i := range s.sites {
		at := &s.sites[i]
		if share := at.overlap[fine] * at.overlap[fine] / (at.energy[fine] * (s.values[fine] + at.without[fine])); at.overlap[fine] > 0 && share > best {
			best, amount = share, at.amount
		}
	}
	return amount
}

// isRecognised reports whether a test misses no multiplet of its source, and matches several. One alone could be any compound's.
func (f *model) isRecognised(h sourceTest) bool {
	matched := 0
	for i, part := range h.multiplets {
		if part.evidence > 0 && !f.lib.multiplets[f.lib.members[h.source][i]].trace {
			matched++
		}
	}
	return matched > 1 && f.lacking(h) == none
}

// follow puts source k where a far scan finds it, if the evidence for that is above the least. It reports whether it did.
func (f *model) follow(k int, least float64) bool {
	h := f.scanFar(f.newNullModel(k).reachingFar(), k)
	if !(h.evidence > least) || !f.isRecognised(h) {
		return false
	}
	moves := make([]float64, len(h.multiplets))
	for i, part := range h.multiplets {
		if part.evidence > 0 {
			moves[i] = part.shift[along] - f.drift[along]
		}
	}
	if !f.keepsOrder(k, moves) {
		if h, moves = f.movedAsOne(h, moves); moves == nil {
			return false
		}
	}
	anchors := slices.Clone(f.anchors)
	f.admit(f.admittedBut(k)) // That resets its parameters.
	f.admit(append(slices.Clone(f.admitted), k))
	f.values[k] = h.amount
	for i, m := range f.lib.members[k] {
		f.anchors[m] = anchors[m] + moves[i]
		f.setShift(m, f.drift)
	}
	return true
}

// keepsOrder reports whether these moves leave the multiplets of source k apart and in their order.
// Each is matched on its own, so two that look alike, as the doublets of citrate do, may have chosen the same peaks.
func (f *model) keepsOrder(k int, moves []float64) bool {
	members := f.lib.members[k]
	middle := func(m int) float64 {
		core := f.lib.multiplets[m].core
		return float64(core.left) + float64(core.columns)/2 + f.anchors[m]
	}
	for i, a := range members {
		for j, b := range members {
			gap, closing := middle(b)-middle(a), moves[i]-moves[j]
			if gap > 0 && closing > max(gap/2, f.lib.limit[along]) && gap-closing < f.lib.multiplet[along] && !f.lib.multiplets[a].trace && !f.lib.multiplets[b].trace {
				return false
			}
		}
	}
	return true
}

// movedAsOne tries each of some moves on all the multiplets of a source, which may then shift within the tolerance.
// It returns the best test and each multiplet's whole move, or no moves if the source is not recognised.
func (f *model) movedAsOne(far sourceTest, tried []float64) (best sourceTest, moves []float64) {
	members, b, anchors := f.lib.members[far.source], f.newNullModel(far.source), slices.Clone(f.anchors)
	b.shiftScale[along] = b.limits[along]
	for _, move := range tried {
		for _, m := range members {
			f.anchors[m] = anchors[m] + move
		}
		if h := b.testSource(far.source, f.scanSource(b, far.source, false), far.amount); h.evidence > best.evidence && f.isRecognised(h) {
			best, moves = h, nil
			for _, part := range h.multiplets {
				moves = append(moves, move+part.shift[along]-f.drift[along])
			}
		}
	}
	f.anchors = anchors
	return best, moves
}

// isAstray reports whether multiplet m has run into its limit, or finds less signal than it does in the rest of a series.
func (f *model) isAstray(m int) bool {
	usual, area := 0.0, f.own(m, ownArea)
	if f.series != nil {
		usual = min(f.series.values[area], 0)
	}
	return !f.lib.multiplets[m].trace && (f.values[area] < usual+muchReduced || math.Abs(f.shift(m)[along]) >= f.lib.limit[along])
}

// followExpected looks again, once, for each source that should be there and is not plainly so. A fit that starts
// with the multiplets beside their peaks takes the amount to nearly 0, and then has nothing left to move them by.
func (t *selection) followExpected(ctx context.Context) (changed bool) {
	for k, members := range t.lib.members {
		if !t.expects(k) || t.held[k] || t.followed[k] || ctx.Err() != nil {
			continue
		}
		here := math.Inf(-1)
		if i := slices.IndexFunc(t.inside, func(h sourceTest) bool { return h.source == k }); i >= 0 {
			here = t.inside[i].unaided
		}
		if here > sure && !slices.ContainsFunc(members, t.isAstray) {
			continue
		}
		t.followed[k] = true
		if t.rows[k] != none { // Otherwise addLikely looks within the tolerance.
			b := t.newNullModel(k)
			b.shiftScale = b.limits
			if h := t.scan(b, k); h.evidence > max(here, 0) && h.amount > amountStep*t.values[k] && t.lacking(h) == none {
				t.values[k] = h.amount
				for i, m := range members {
					t.values[t.own(m, ownArea)], t.pinned[m] = 0, false
					t.setShift(m, h.multiplets[i].shift)
				}
				here, changed = h.evidence, true
			}
		}
		changed = (!t.lib.is2D() && t.follow(k, max(here, 0))) || changed
	}
	return changed
}

// followOthers enters the sources that surely fit what a pilot leaves if their multiplets may move far,
// and marks them as Displaced. It returns the findings on those that are likely to lie that far, sure or not.
func (p pilot) followOthers(ctx context.Context) (hints map[int]Finding) {
	if p.lib.is2D() {
		return nil
	}
	least := sure - p.priorOdds(len(p.admitted))
	tests := p.scanAll(ctx, p.newNullModel().reachingFar(), p.outside(), p.scanFar)
	slices.SortStableFunc(tests, byEvidence)
	var candidates []int
	for k, finding := range p.findings {
		if finding.Verdict == Incomplete {
			candidates = append(candidates, k)
		}
	}
	hints = map[int]Finding{}
	for _, h := range tests {
		if p.isDisplaced(h) {
			hints[h.source] = Finding{Verdict: Displaced, Shift: p.farthest(h)}
		}
		if h.evidence > least && p.isRecognised(h) {
			candidates = append(candidates, h.source)
		}
	}
	for _, k := range candidates { // Those before it may have taken its peaks, so it is scanned again.
		if p.follow(k, least) {
			p.findings[k].Verdict = Displaced
		}
	}
	return hints
}

// markDisplaced finds the sources that fit what is unexplained if their multiplets may move far, and raises their limits.
// In a series they are those that the pilots found.
func (t *selection) markDisplaced(ctx context.Context) {
	outside := t.model.outside()
	if len(outside) == 0 || !t.hinting || t.lib.is2D() || (t.series != nil && len(t.series.hints) == 0) || t.unexplained() < MuchUnexplained {
		return
	}
	b := t.newNullModel().reachingFar()
	if t.series != nil {
		for _, k := range outside {
			if hint, ok := t.series.hints[k]; ok {
				limit, _ := t.bound(b, k, nil)
				t.findings[k], t.margins[k] = hint, max(t.margins[k], min(limit, largestAmount))
			}
		}
		return
	}
	for _, h := range t.scanAll(ctx, b, outside, t.scan) {
		if t.isDisplaced(h) {
			t.findings[h.source], t.margins[h.source] = Finding{Verdict: Displaced, Shift: t.farthest(h)}, max(t.margins[h.source], h.limit)
		}
	}
}

// isDisplaced reports whether a test makes its source likely, with a multiplet beyond the tolerance.
func (f *model) isDisplaced(h sourceTest) bool {
	return h.evidence >= -f.priorOdds(len(f.admitted)) && f.lacking(h) == none && f.farthest(h) >= f.lib.limit[along]*f.lib.spacing()
}

// farthest returns the largest shift of a multiplet that was recognised, in the unit of the direct axis.
func (f *model) farthest(h sourceTest) (shift float64) {
	for _, part := range h.multiplets {
		if part.evidence > 0 {
			shift = max(shift, math.Abs(part.shift[along])*f.lib.spacing())
		}
	}
	return shift
}
