package known

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
)

// refined fits the mixture from what its series has in common. One that is unlike the pilots is also searched in full.
func (m mixture) refined(ctx context.Context) *model {
	f, s := m.model(), m.lib.series
	if !s.skims {
		f.refine(ctx)
	} else if !f.skim(ctx) {
		f.release()
		f = m.model()
		f.refine(ctx)
	}
	if f.choose(ctx); ctx.Err() != nil {
		return f
	}
	// A contaminant is unexplained in both fits, so the search must account for most of the excess.
	if excess := f.unexplained() - s.unexplained; excess > s.unexplained+MuchUnexplained {
		searched := m.model()
		if searched.run(ctx); ctx.Err() == nil && searched.unexplained()-s.unexplained < excess/2 {
			return searched
		}
	}
	return f
}

// expects reports whether the user or the series vouches for source k.
func (f *model) expects(k int) bool {
	return f.lib.present[k] || (f.series != nil && f.series.expected[k])
}

// addedOdds is what the user or the series adds to the evidence for source k.
func (f *model) addedOdds(k int) float64 {
	switch {
	case f.expects(k): // It is there in whatever amount, so choosing one costs nothing.
		return sure + math.Log(amountSteps)
	case f.series != nil: // Laplace's rule may only lower the odds, since the same stray peak can mislead every pilot.
		showing, pilots := f.series.showing[k], len(f.series.leftovers)
		return min(math.Log(float64(showing+1)/float64(pilots-showing+1)), 0)
	}
	return 0
}

// leeway is how far the evidence for source k may fall short without its being dropped. Where the odds on a source are about even,
// the same peaks would keep it in one mixture and drop it in the next. So a source that recurs in the pilots
// is spared the penalty for choosing its amount. Its verdict still rests on its own evidence.
func (f *model) leeway(k int) float64 {
	if f.series != nil && f.series.showing[k] > 1 && !f.expects(k) {
		return math.Log(amountSteps)
	}
	return 0
}

// begin starts a mixture of a series from what the pilots have in common, and leaves it the scales that they have kept.
func (f *model) begin() {
	s := f.series
	f.admit(slices.DeleteFunc(f.everySource(), func(k int) bool { return !f.expects(k) && !f.held[k] }))
	copy(f.values[f.sources:], s.values[f.sources:])
	f.variation = variation{drift: f.findDrift(f.views[s.coarsest]), shiftScale: s.shiftScale, spread: s.spread, scatter: s.scatter}
	for _, m := range f.live {
		f.setShift(m, f.drift)
	}
	f.start(s.coarsest)
	f.views = f.views[s.finest:]
}

// refine fits a mixture of a series, from the coarsest scale that its shifts need to the finest that the pilots kept.
func (f *model) refine(ctx context.Context) {
	f.begin()
	f.sharpen(ctx, f.series.coarsest-f.series.finest, 1, 2)
	f.polishRefinement(ctx)
}

// skim replaces refine where the known spectra fit closely. The finest scale costs more than all the others together, and then has
// little to add. So it is fitted only if a search there moves a multiplet, or an amount is not precise.
// The result is false if the fit is not close after all.
func (f *model) skim(ctx context.Context) bool {
	s := f.series
	f.begin()
	for _, v := range slices.Backward(f.views[2 : s.coarsest-s.finest+1]) {
		f.fitScale(ctx, v, 1, 2)
	}
	finest, second := f.views[0], f.views[1:2]
	f.outline(second[0])
	f.descend(ctx, second, roughMisfit, 1)
	f.scatter = 2 * typicalScatter
	fall := f.improve(second, fineMisfit, math.Inf(1)) // After it most multiplets are settled, and need no search.
	f.search(ctx, second[0])
	for range 2 {
		fall = f.improve(second, fineMisfit, fall)
	}
	f.learnShifts(second[0])
	f.learnScatter()
	f.outline(finest)
	f.update(finest)
	if finest.reweigh(fineMisfit, 1); !f.fitsClosely() {
		return false
	}
	skimmed := slices.Clone(f.values)
	if f.search(ctx, finest); slices.Equal(f.values, skimmed) && f.isPrecise() {
		f.views = f.views[:2]
	} else {
		f.polishRefinement(ctx)
	}
	return true
}

// fitsClosely reports whether the peaks of the finest view misfit by less than is assumed on the way to it.
func (f *model) fitsClosely() bool { return f.views[0].misfit < fairMisfit }

// isPrecise reports whether noise and overlap add less to each amount's error than the scatter of areas that a polish starts from.
// No sharper scale can lessen that part.
func (f *model) isPrecise() bool {
	for i, variance := range f.ownVariances() {
		if k := f.admitted[i]; !f.held[k] && !(math.Sqrt(variance) < 2*typicalScatter*f.values[k]) {
			return false
		}
	}
	return true
}

// polishRefinement polishes the fit on every other scale only, since neighbouring ones see much the same.
func (f *model) polishRefinement(ctx context.Context) {
	var views []*view
	for i := 0; i < len(f.views); i += 2 {
		f.outline(f.views[i])
		views = append(views, f.views[i])
	}
	f.scatter, f.views = 2*typicalScatter, views
	f.polish(ctx, 1)
}

// isSettled reports whether multiplet m is where a series expects it, and leaves nothing that another place could mend.
// A trace is too small for its place in one mixture to matter.
func (f *model) isSettled(v *view, m int) bool {
	if f.series == nil || !f.series.expected[f.lib.multiplets[m].source] {
		return false
	}
	if f.lib.multiplets[m].trace {
		return true
	}
	core := boxOfCore(f.placed(v, m).patch)
	ofNeighbours := clearly * min(v.misfit, fairMisfit) * v.envelope.tallestIn(core)
	return v.residual.tallestIn(core) < max(v.tolerance(f.amount(m)*v.templates[m].height), ofNeighbours)
}

// isBeyondDoubt reports whether the series holds source k, and its tall multiplets here are settled, so that it needs no test.
func (f *model) isBeyondDoubt(k int) bool {
	v, members := f.views[0], f.lib.members[k]
	return len(members) > 0 && !slices.ContainsFunc(members, func(m int) bool {
		return !f.lib.multiplets[m].trace && (!f.isSettled(v, m) || f.values[f.own(m, ownArea)] < muchReduced || f.amount(m)*v.templates[m].height < visible*v.noise)
	})
}

// findDrift returns the shift along the direct axis at which most multiplets meet a peak. Each has
// a vote that is set by its size in the typical mixture, so a tall contaminant can sway only its neighbours.
func (f *model) findDrift(v *view) (drift pair) {
	v.read()
	reach := int(f.lib.limit[along]) / v.step[along]
	votes := make([]float64, 2*reach+1)
	for _, m := range f.live {
		t, multiplet := v.templates[m], f.lib.multiplets[m]
		overlaps := t.on(t.core).dots(v.data.on(t.core.grown(0, reach)))
		floats.AddConst(-floats.Min(overlaps), overlaps)
		if best := floats.Max(overlaps); best > 0 {
			floats.AddScaled(votes, math.Sqrt(f.series.values[multiplet.source]*multiplet.area)/best, overlaps)
		}
	}
	if best := floats.MaxIdx(votes); votes[best] > 0 {
		cells := float64(best - reach)
		if best > 0 && best < 2*reach {
			cells += dsp.Vertex(votes[best-1], votes[best], votes[best+1])
		}
		drift[along] = cells * float64(v.step[along])
	}
	return drift
}
