package sources

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
)

// settle clears from a region what the sources have only taken up of its misfit, and sets its Errors and Hidden.
// The gains are the factors by which each source takes up noise.
//
// Least squares gives each source a little of whatever the model leaves, and beside tall peaks that little can be more
// than the whole of a minor compound. The region's sums are free of this, since moving lines keep their area.
// So a source keeps only the area that the sums give it. One that they do not show at all is kept whole if it stands
// well above what it could have taken up. Otherwise it is kept only away from the tall lines, where their misfit lies.
func (found *Model) settle(r region, described *Region, gains []float64) {
	f := found.fit
	freedom := max(f.Len()-floats.Count(func(v float64) bool { return v != 0 }, r.areas), 1)
	lengths, totals := separate.ColumnNorms(f.a), make([]float64, len(r.points))
	for k, length := range lengths {
		for i, point := range r.points {
			totals[i] += length * math.Abs(found.S.At(k, point))
		}
	}
	described.Errors, described.Hidden = make([]float64, len(gains)), make([]float64, len(gains))
	for k, area := range r.areas {
		row, takenUp := found.S.RawRowView(k), described.Misfit*gains[k]/math.Sqrt(float64(freedom))
		part := separate.Pick(row, r.points)
		unseen := area == 0 && (r.unexplained > 0 || floats.Norm(part, 2) < dsp.Reach*takenUp)
		inflated := area > 0 && r.unexplained == 0 && !f.signed && f.Direct() == 0 && floats.Sum(part) > area+dsp.Reach*gains[k]*r.spread
		if unseen && r.unexplained > 0 {
			clear(part)
		} else if unseen || inflated {
			f.trim(part, floats.ScaleTo(make([]float64, len(totals)), 1/lengths[k], totals), area, takenUp)
		}
		for i, point := range r.points {
			row[point] = part[i]
		}
		if unseen {
			described.Hidden[k] = takenUp
		} else {
			described.Errors[k] = min(floats.Norm(part, 2), takenUp)
		}
	}
}

// trim shrinks a source's part of some totals towards an area, by the non-negative garrote (Breiman 1995).
// It takes most where the other sources outweigh this one most, and never clears a point where they do not.
// takenUp is the size of the misfit that least squares could have given to this source.
func (f *sourceFit) trim(part, totals []float64, area, takenUp float64) {
	const (
		reach    = 2  // line widths, within which a tall line's misfit lies
		halvings = 20 // of the range in which the threshold is sought
	)
	if floats.Norm(part, 1) == 0 {
		return
	}
	both, whole := dsp.NewStack(2, []int{len(part)}), slices.Clone(part)
	for i, v := range part {
		both.Set(0, i, math.Abs(v))
		both.Set(1, i, totals[i]-math.Abs(v))
	}
	both = both.Blur(0, reach*f.Width(), 1)
	own, others := both.RawRowView(0), both.RawRowView(1)
	low, high := 0.0, 1.0
	if area == 0 { // The sums are no guide then, so the source loses only what the misfit of the others could make.
		high = min(dsp.Reach*takenUp/(floats.Norm(others, 2)+math.SmallestNonzeroFloat64), 1)
	}
	for range halvings {
		threshold := (low + high) / 2
		for i, v := range whole {
			outweighed := threshold * others[i] / (own[i] + math.SmallestNonzeroFloat64)
			part[i] = v * max(1-outweighed*outweighed, 0)
		}
		if floats.Norm(part, 1) > area {
			low = threshold
		} else {
			high = threshold
		}
	}
}
