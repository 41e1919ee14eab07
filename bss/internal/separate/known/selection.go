package known

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// sure is the log of the odds, 100 to 1, from which a source counts as surely present.
const sure = 4.6

// priorOdds is the log of the odds that a source is present, by Laplace's rule from the others.
func (f *model) priorOdds(present int) float64 {
	return math.Log(float64(present+1) / float64(max(f.sources-present, 1)))
}

// ownVariances returns the variances of the admitted amounts, from the equations of the last step. It leaves out
// the scatter of areas, which is a share of the amount and so says nothing of whether the amount is zero.
func (f *model) ownVariances() []float64 {
	if f.variances != nil {
		return f.variances
	}
	var rows []int
	for _, k := range f.admitted {
		rows = append(rows, f.rows[k])
		f.equations.Release(f.rows[k])
	}
	for _, m := range f.live {
		f.equations.Hold(f.rows[f.own(m, ownArea)])
	}
	f.solution.Factorize(f.equations, 0)
	f.variances = f.solution.Variances(rows)
	return f.variances
}

// testAdmitted tests each admitted source at its fitted amount. That test holds the other sources fixed, so
// it also returns an upper bound on the evidence that remains when their amounts may adapt.
func (f *model) testAdmitted() (tests []sourceTest, distinct []float64) {
	variances, b := f.ownVariances(), f.newNullModel()
	for i, k := range f.admitted {
		tests = append(tests, f.likelihoodRatio(b, k))
		tests[i].unaided, tests[i].evidence = tests[i].evidence, tests[i].evidence+f.addedOdds(k)
		distinct = append(distinct, f.values[k]*f.values[k]/(2*overstated*variances[i])-math.Log(amountSteps)+f.addedOdds(k))
	}
	return tests, distinct
}

// dropUnlikely drops the sources that are more likely absent than present. Of those that fail only
// because others can stand in for them, it drops the weakest. It returns the tests of the rest.
func (f *model) dropUnlikely(strict bool) (kept []sourceTest) {
	tests, distinct := f.testAdmitted()
	likely := 0
	for _, h := range tests {
		if h.evidence > 0 {
			likely++
		}
	}
	least, weakest := -f.priorOdds(max(likely-1, 0)), none
	for i, h := range tests {
		if f.lacking(h) != none && h.evidence < least+sure {
			tests[i].evidence = math.Inf(-1)
		} else if !f.held[h.source] && h.evidence+f.leeway(h.source) > least && distinct[i] < least && (weakest == none || distinct[i] < distinct[weakest]) {
			weakest = i
		}
	}
	// Once some sources must go, the others' peaks may have been shared out wrongly. So at first
	// only those with very strong evidence stay, and the rest are tested again on the residual of these.
	bar := least
	if strict && slices.ContainsFunc(tests, func(h sourceTest) bool { return !f.held[h.source] && h.evidence+f.leeway(h.source) <= least }) {
		bar += 2 * sure
	}
	var sources []int
	for i, h := range tests {
		isVouchedFor := f.held[h.source] || (f.lib.present[h.source] && f.values[h.source] > 0) || (f.expects(h.source) && h.evidence > least)
		if isVouchedFor || (h.evidence+f.leeway(h.source) > bar && i != weakest) {
			h.evidence = min(h.evidence, distinct[i]) - least
			if f.expects(h.source) { // Its name is vouched for, but this mixture must show that its amount is not 0.
				h.evidence -= math.Log(amountSteps)
			}
			kept, sources = append(kept, h), append(sources, h.source)
		}
	}
	f.admit(sources)
	return kept
}

// muchReduced is the departure in area below which the fit has begun to take a multiplet out.
const muchReduced = -0.25

// correct takes out the multiplets that are missing. The fit cannot do so, because it gives no weight to a stretch that fits so badly.
// It also returns a multiplet to its usual place, if it is about as likely to be hidden there as to be the peak that the search found.
func (f *model) correct(h sourceTest) (changed bool) {
	const plausible = 0.2
	for i, part := range h.multiplets {
		m := f.lib.members[h.source][i]
		switch area := &f.values[f.own(m, ownArea)]; {
		case part.missing && *area > muchReduced:
			*area, changed = -1, true
		case part.usual > plausible && !f.isUsual(f.shift(m), f.drift) && !f.isUsual(f.shift(m), f.expectedShift(m)) && !f.pinned[m]:
			*area, f.pinned[m], changed = 0, true, true
			f.setShift(m, f.expectedShift(m))
		}
	}
	return changed
}

// enter admits a source with the amount and the shifts that its test found, in the place of any others.
func (f *model) enter(h sourceTest, leaving ...int) {
	f.admit(append(f.admittedBut(leaving...), h.source))
	f.values[h.source] = h.amount
	for i, m := range f.lib.members[h.source] {
		f.setShift(m, h.multiplets[i].shift)
	}
	f.correct(h)
}

func (f *model) admittedBut(sources ...int) []int {
	return slices.DeleteFunc(slices.Clone(f.admitted), func(k int) bool { return slices.Contains(sources, k) })
}

func (f *model) everySource() []int { return separate.Indices(f.sources) }

// outside returns the sources that are not in the model.
func (f *model) outside() []int {
	return slices.DeleteFunc(f.everySource(), func(k int) bool { return f.rows[k] != none })
}

func byEvidence(a, b sourceTest) int { return cmp.Compare(b.evidence, a.evidence) }

// shortlist returns the sources to start with. Of a large library, these are the ones that best fit the spectrum on their own.
func (f *model) shortlist(ctx context.Context) (sources []int) {
	const most = 64 // The cost of a fit grows with their cube. Any that are wrongly left out can be added later.
	if f.sources <= most || !f.lib.showsPatterns() {
		return f.everySource()
	}
	given := slices.Clone(f.values)
	f.admit(nil)
	f.start(len(f.views) - 1)
	f.outline(f.views[0])
	f.descend(ctx, f.views[:1], roughMisfit/2, 8) // The baseline alone, which the weights keep under the peaks.
	tests := f.scanAll(ctx, f.newNullModel(), f.outside(), f.scan)
	slices.SortStableFunc(tests, byEvidence)
	for i, h := range tests {
		if i < most || f.held[h.source] || f.expects(h.source) {
			sources = append(sources, h.source)
		}
	}
	f.values = given
	return sources
}

// selection decides which sources are present, by stepwise selection.
type selection struct {
	*model
	inside, outside []sourceTest // the latest tests of the sources in the model, and of the others
	alternatives    []alternative
	tried           []bool // whether a source has been added before
	swapped         []bool // whether it has changed places with a rival
	followed        []bool // whether it has been sought far away
}

// addLikely looks in the residual for the sources that are not in the model, and admits the likely ones, best first.
func (t *selection) addLikely(ctx context.Context) (changed bool) {
	// The fit has given some of a left-out source's signal to its neighbours, so its evidence is too low, and the threshold is lowered.
	least := -t.priorOdds(len(t.admitted)) - sure/2
	isLikely := func(h sourceTest) bool { return h.evidence+t.addedOdds(h.source)+t.leeway(h.source) > least }
	t.outside = t.screen(ctx)
	slices.SortStableFunc(t.outside, byEvidence)
	for _, h := range t.outside {
		if !isLikely(h) || t.tried[h.source] || ctx.Err() != nil {
			continue
		}
		if changed { // Those before it may have taken its peaks.
			h = t.scan(t.newNullModel(), h.source)
		}
		if isLikely(h) {
			t.enter(h)
			t.tried[h.source], changed = true, true
		}
	}
	return changed
}

// alternative is a source outside the model that fits the peaks of some inside about as well.
type alternative struct {
	holders []int
	rival   sourceTest
}

// tryExchanges tests each source outside the model, and those inside that resemble it, on the residual without either.
// It stops at the first that has more evidence than they have, and gives it their place.
func (t *selection) tryExchanges(ctx context.Context) (changed bool) {
	t.alternatives = nil
	for _, j := range t.model.outside() {
		holders := slices.DeleteFunc(slices.Clone(t.admitted), func(k int) bool { return t.held[k] || t.expects(k) || !t.lib.covers(j, k) || !t.lib.covers(k, j) })
		if len(holders) == 0 || ctx.Err() != nil {
			continue
		}
		b := t.newNullModel(holders...)
		h := t.scan(b, j)
		if h.evidence < 0 || t.lacking(h) != none {
			continue
		}
		gain := h.evidence
		for _, k := range holders {
			gain -= t.scan(b, k).evidence
		}
		if gain > 0 && !t.swapped[j] {
			t.enter(h, holders...)
			for _, k := range append(holders, j) {
				t.swapped[k] = true
			}
			t.outside = nil
			return true
		}
		if gain > -sure {
			t.alternatives = append(t.alternatives, alternative{holders, h})
		}
	}
	return false
}

// choose settles which sources are present, and sets the findings and the margins.
func (f *model) choose(ctx context.Context) {
	f.findings, f.margins = make([]Finding, f.sources), make([]float64, f.sources)
	if !f.lib.showsPatterns() {
		f.polish(ctx, 3)
		f.judgeByIntervals()
		return
	}
	t := selection{model: f, tried: make([]bool, f.sources), swapped: make([]bool, f.sources), followed: make([]bool, f.sources)}
	// This ends, since a source comes in at most twice, and multiplets are corrected in the first rounds only.
	const correcting = 6
	for round := 0; ctx.Err() == nil; round++ {
		before := len(f.admitted)
		t.inside = f.dropUnlikely(round == 0)
		changed := len(f.admitted) < before
		if changed {
			t.outside = nil
		}
		for _, h := range t.inside {
			changed = round < correcting && f.correct(h) || changed
		}
		if !changed && !t.followExpected(ctx) && !t.addLikely(ctx) && !t.tryExchanges(ctx) {
			if f.series == nil || round > 0 { // A refinement has just been polished.
				f.polish(ctx, 1)
			}
			t.judge(ctx)
			return
		}
		f.polish(ctx, 1)
	}
}

// lacking returns the largest of a source's multiplets that is missing and no trace, or none.
func (f *model) lacking(h sourceTest) int {
	for i, part := range h.multiplets {
		if m := f.lib.members[h.source][i]; part.missing && !f.lib.multiplets[m].trace {
			return m
		}
	}
	return none
}
