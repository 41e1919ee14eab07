package known

import (
	"context"
	"math"
	"slices"
)

// screen returns the tests of the sources outside the model. In a series, most are ruled out by the
// height of the residual alone, and only those that a new peak may belong to are scanned. One that
// a scan has found no sign of is not scanned again, until a source leaves its peaks to the residual.
func (t *selection) screen(ctx context.Context) []sourceTest {
	outside := t.model.outside()
	if len(outside) == 0 {
		return nil
	}
	b := t.newNullModel()
	if t.series == nil {
		return t.scanAll(ctx, b, outside, t.scan)
	}
	var suspects []int
	var ruledOut []sourceTest
	peaks := t.newPeaks(b)
	for _, k := range outside {
		if i := slices.IndexFunc(t.outside, func(h sourceTest) bool { return h.source == k }); i >= 0 && t.outside[i].multiplets != nil && t.outside[i].evidence < 0 {
			ruledOut = append(ruledOut, t.outside[i])
		} else if limit, suspect := t.bound(b, k, peaks); suspect || t.series.showing[k] > 0 || t.expects(k) {
			suspects = append(suspects, k)
		} else {
			ruledOut = append(ruledOut, sourceTest{source: k, evidence: math.Inf(-1), limit: limit})
		}
	}
	return append(t.scanAll(ctx, b, suspects, t.scan), ruledOut...)
}

// newPeaks returns the peaks of the residual that are clear of the misfit, and that the pilots lack.
func (f *model) newPeaks(b *nullModel) []stray {
	area, cellsPerValue := f.explainedArea(), b.cellsPerValue()
	return slices.DeleteFunc(slices.Clone(b.strays), func(s stray) bool {
		precision := b.precision.line(box{s.row, s.column, 1, 1}, 0)[0]
		return s.height*math.Sqrt(precision*cellsPerValue) <= clearly || !f.isNew(s.row, s.column, s.height/area)
	})
}

// bound returns the amount of source k from which one of its multiplets would stand clearly above the
// residual, wherever it lay. It also reports whether a smaller amount could be one of some peaks.
func (f *model) bound(b *nullModel, k int, peaks []stray) (limit float64, suspect bool) {
	limit, faintest, cellsPerValue := math.Inf(1), math.Inf(1), b.cellsPerValue()
	for _, m := range f.lib.members[k] {
		if f.lib.multiplets[m].trace {
			continue
		}
		t := &b.templates[m]
		reach := t.summit.grown(int(math.Ceil(b.limits[across]/float64(b.step[across]))), int(math.Ceil(b.limits[along]/float64(b.step[along]))))
		within, room := b.frame.meet(reach), 0.0
		if within != reach {
			room = math.Inf(1)
		}
		for i := range within.rows {
			precisions := b.precision.line(within, i)
			for j, r := range b.residual.line(within, i) {
				room = max(room, r+clearly/math.Sqrt(precisions[j]*cellsPerValue))
			}
		}
		for _, s := range peaks {
			if within.meet(box{s.row, s.column, 1, 1}).rows > 0 {
				faintest = min(faintest, s.height/t.height)
			}
		}
		limit = min(limit, amountStep*room/t.height)
	}
	return limit, faintest < limit || math.IsInf(limit, 1)
}

// leftover is what a pilot's fit leaves, as a share of the signal that it explains.
type leftover struct {
	patch // the envelope of the residual
	step  [2]int
	drift pair
}

func (f *model) leftover() leftover {
	v := f.views[0]
	f.update(v)
	left := newPatch(v.frame)
	left.add(1/f.explainedArea(), v.residual)
	left.envelop(max(2*v.blur[along], f.spread[along]) / float64(v.step[along]))
	return leftover{left, v.step, f.drift}
}

// explainedArea is that of all the sources in the model. It is never quite 0.
func (f *model) explainedArea() float64 {
	area := f.views[0].leastNoise + 1e-12
	for _, m := range f.live {
		area += f.amount(m) * f.lib.multiplets[m].area
	}
	return area
}

// isNew reports whether a peak of the residual, as a share of the explained signal, is well above what every pilot has left there.
func (f *model) isNew(row, column int, share float64) bool {
	const usualRange = 2 // The tallest of a few samples is seldom less than half of any other.
	step := f.views[0].step
	return !slices.ContainsFunc(f.series.leftovers, func(l leftover) bool {
		cell := func(axis, i int) int {
			return int(math.Round((float64(i*step[axis]) + l.drift[axis] - f.drift[axis]) / float64(l.step[axis])))
		}
		at := l.meet(box{cell(across, row), cell(along, column), 1, 1})
		return at.rows > 0 && share < usualRange*l.line(at, 0)[0]
	})
}
