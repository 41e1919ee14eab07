package known

import (
	"context"
	"math"
	"slices"
)

// Verdict says whether a source is in a mixture. Saved results hold these numbers.
type Verdict int

// The verdicts.
const (
	Undetected Verdict = iota // its amount is 0, and its margin is the detection limit
	Present
	Held // its amount was given

	// Tentative: the source has its amount, but may be another compound.
	Weak       // unknown compounds could give the same peaks
	Incomplete // a multiplet is missing
	Confusable // another source fits the same peaks

	// Undetected, but with a limit that allows for peaks that may be its own.
	Eclipsed  // they went to another source
	Displaced // they are unexplained, and beyond the tolerance
)

// Finding is the verdict on one source in one mixture.
type Finding struct {
	Verdict Verdict `json:"verdict"`
	Missing float64 `json:"missing,omitempty"` // if Incomplete: where the multiplet should be, on the direct axis
	Shift   float64 `json:"shift,omitempty"`   // if Displaced: how far its multiplets would have moved, at most
	Rival   int     `json:"rival,omitempty"`   // if Confusable or Eclipsed: the other source
}

// margin returns half the 95 % interval of an amount. What makes multiplets disagree, such
// as incomplete relaxation, makes whole compounds disagree as much. That part does not average out.
func (f *model) margin(k int) float64 {
	return f.coverage * math.Hypot(f.errors[k], math.Sqrt(overstated)*f.scatter*f.values[k])
}

// judgeByIntervals gives the verdicts on data without patterns. Every source stays, and is sure if its interval is clear of zero.
func (f *model) judgeByIntervals() {
	for k := range f.sources {
		f.findings[k], f.margins[k] = f.finding(sourceTest{source: k, evidence: sure}), f.margin(k)
	}
}

// judge gives the verdicts that the latest tests call for.
func (t *selection) judge(ctx context.Context) {
	for _, h := range t.inside {
		t.findings[h.source], t.margins[h.source] = t.finding(h), t.margin(h.source)
	}
	for _, h := range t.outside {
		t.margins[h.source] = h.limit
	}
	t.markDisplaced(ctx)
	for _, r := range slices.Backward(t.alternatives) {
		j := r.rival.source
		t.findings[j], t.margins[j] = Finding{Verdict: Eclipsed, Rival: r.holders[0]}, max(t.margins[j], r.rival.limit)
		for _, k := range r.holders {
			t.findings[k], t.margins[k] = Finding{Verdict: Confusable, Rival: j}, max(t.margins[k], t.values[k])
		}
	}
}

func (f *model) finding(h sourceTest) Finding {
	if f.held[h.source] {
		return Finding{Verdict: Held}
	}
	if f.values[h.source] == 0 {
		return Finding{Verdict: Undetected}
	}
	if m := f.lacking(h); m != none {
		return Finding{Verdict: Incomplete, Missing: f.lib.multiplets[m].centre[len(f.lib.axes)-1]}
	}
	if h.evidence < sure || !(f.values[h.source] > f.margin(h.source)) {
		return Finding{Verdict: Weak}
	}
	return Finding{Verdict: Present}
}

// MuchUnexplained is the share of a mixture's signal from which the known spectra are not enough.
const MuchUnexplained = 0.05
