package known

import (
	"context"
	"math"
	"slices"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
)

// The evidence for a source is the log of a likelihood ratio: the residual with the
// source in it, against the residual with only noise and unknown compounds. Each
// multiplet gives a factor, summed over its shifts and over three cases: it looks
// as in the library; it looks otherwise, but there is signal enough for it; it is
// missing. So a multiplet under a taller peak gives about 1, and one in an empty
// stretch all but rules its source out.

// The prior probabilities of what may become of a multiplet whose source is present.
const (
	reshaped = 0.1   // by exchange, or by other couplings
	missing  = 0.002 // wiped out with the solvent, moved by pH, or an impurity of the known spectrum
	farOff   = 0.1   // anywhere within the tolerance, whatever the others do

	missingTrace = 0.5
)

// The residual is split into two bands. Unknown compounds are mostly in the smooth
// one, so each band has an unknown variance of its own.
const (
	fine = iota
	smooth
	bands

	smoothing = 3 // the blur that parts them, in the view's own
)

// amountStep is the ratio of neighbouring amounts that are tried. Within it, multiplets may disagree without penalty.
const amountStep = 1.4

// amountSteps of them span three decades, all equally likely beforehand.
const amountSteps = 20

// largestAmount is more than a spectrum can hold, though its lines be far wider: both have a tallest point of 1.
const largestAmount = 10

// nullModel is the hypothesis that a multiplet is tested against: the residual holds only noise and unknown compounds.
type nullModel struct {
	*view
	precision patch     // of each cell, per independent value, if no unknown compound is there
	strays    []stray   // the peaks of the residual
	low       []float64 // takes the smooth band

	variation
	limits pair // of the shifts
}

type stray struct {
	row, column int
	height      float64
}

// newNullModel takes the residual of the finest view, with the peaks of some sources left in it. It lasts until the model changes.
func (f *model) newNullModel(without ...int) *nullModel {
	v := f.views[0]
	f.update(v)
	for _, k := range without {
		for _, m := range f.lib.members[k] {
			v.residual.add(f.amount(m), f.placed(v, m).patch)
		}
	}
	b := &nullModel{view: v, limits: f.lib.limit, variation: f.variation}
	b.precision, b.low = newPatch(v.frame), dsp.Bell(smoothing*v.blur[along]/float64(v.step[along]))
	r := v.residual.values
	for _, run := range v.watched {
		start, precisions := v.frame.offset(run, 0), b.precision.line(run, 0)
		kernel.InverseVariances(precisions, v.envelope.line(run, 0), v.misfit, v.noise*v.noise, 1/v.cellsPerValue())
		kernel.Times(precisions, precisions, v.measured[run.left:])
		for i := start; i < start+run.columns; i++ {
			exceeds := func(j int) bool { return j < 0 || j >= len(r) || r[i] > r[j] }
			if r[i] > clearly*v.noise && exceeds(i-1) && exceeds(i+1) && exceeds(i-v.frame.columns) && exceeds(i+v.frame.columns) {
				b.strays = append(b.strays, stray{i / v.frame.columns, i % v.frame.columns, r[i]})
			}
		}
	}
	return b
}

// split returns the bands of a patch, less its ends: the smooth band needs those as neighbours. It overwrites the patch.
func (b *nullModel) split(p patch) (parts [bands]patch) {
	within := p.grown(0, -len(b.low)/2)
	parts[smooth], parts[fine] = newPatch(within), patch{within, p.values[:within.size()]}
	for row := range p.rows {
		kernel.Filter(parts[smooth].line(within, row), p.line(p.box, row), b.low, 1)
		copy(parts[fine].line(within, row), p.line(within, row))
	}
	parts[fine].add(-1, parts[smooth])
	return parts
}

// sourceTest is the likelihood ratio for a source at some amount.
type sourceTest struct {
	source     int
	amount     float64
	evidence   float64 // the log of the ratio, less the penalty for choosing the amount
	unaided    float64 // of an admitted source: the evidence before the user or a series has added to it
	multiplets []multipletTest
	limit      float64 // after a scan: the least amount that the residual rules out
}

// testSource multiplies the likelihood ratios of the multiplets of source k.
func (b *nullModel) testSource(k int, scans []shiftScan, amount float64) sourceTest {
	h := sourceTest{source: k, amount: amount, evidence: -math.Log(amountSteps)}
	for i := range scans {
		part := b.testMultiplet(&scans[i], amount)
		h.multiplets, h.evidence = append(h.multiplets, part), h.evidence+part.evidence
	}
	return h
}

// likelihoodRatio compares the fit with this source, at its fitted amount, against the fit without it.
func (f *model) likelihoodRatio(b *nullModel, k int) sourceTest {
	if f.values[k] == 0 {
		return sourceTest{source: k, evidence: math.Inf(-1)}
	}
	if f.isBeyondDoubt(k) {
		return sourceTest{source: k, amount: f.values[k], evidence: math.Inf(1)}
	}
	return b.testSource(k, f.scanSource(b, k, true), f.values[k])
}

// scanAll scans some sources, on all cores.
func (f *model) scanAll(ctx context.Context, b *nullModel, sources []int, scan func(*nullModel, int) sourceTest) []sourceTest {
	tests := make([]sourceTest, len(sources))
	for _, k := range sources { // Placing shares a work space, so it comes first.
		for _, m := range f.lib.members[k] {
			f.placed(b.view, m)
		}
	}
	parallel.For(len(sources), func(i int) {
		if tests[i] = (sourceTest{source: sources[i], evidence: math.Inf(-1)}); ctx.Err() == nil {
			tests[i] = scan(b, sources[i])
		}
	})
	return tests
}

// scan tests a source that has not been subtracted from the residual, at every amount.
// It returns the test of the likeliest amount, with the detection limit.
func (f *model) scan(b *nullModel, k int) sourceTest {
	// Odds of 1 in 400, so that a single missing multiplet is just enough.
	const ruledOut = 6
	scans := f.scanSource(b, k, false)
	// No amount is likely for which every multiplet is taller than all that could hide it.
	var top, visible float64
	for i := range scans {
		for j := range scans[i].sites {
			at := &scans[i].sites[j]
			if energy := at.energy[fine] + at.energy[smooth]; energy > 0 && scans[i].missing == missing {
				top, visible = max(top, at.amount+2*clearly/math.Sqrt(energy)), max(visible, energy)
			}
		}
	}
	best := sourceTest{source: k, evidence: math.Inf(-1)}
	var tested []sourceTest
	for amount := min(amountStep*top, largestAmount); len(tested) < 3*amountSteps && amount*amount*visible > 1; amount /= amountStep {
		h := b.testSource(k, scans, amount)
		if tested = append(tested, h); h.evidence > best.evidence {
			best = h
		}
	}
	bar := max(best.evidence, -math.Log(amountSteps)) - ruledOut
	switch i := slices.IndexFunc(tested, func(h sourceTest) bool { return h.evidence > bar }); {
	case len(tested) == 0:
		best.limit = largestAmount
	case i < 0:
		best.limit = tested[len(tested)-1].amount
	case i == 0:
		best.limit = amountStep * tested[0].amount
	default:
		best.limit = tested[i].amount * math.Pow(amountStep, (tested[i].evidence-bar)/(tested[i].evidence-tested[i-1].evidence))
	}
	return best
}
