package sources

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
)

// settle clears from a region what the sources have only taken up of its misfit, and sets its Errors and Hidden.
// The gains are the factors by which each source takes up noise.
//
// Least squares gives each source a little of whatever the model leaves, and beside tall peaks that little can be more
// than the whole of a minor compound. The region's sums are free of this, since moving lines keep their area.
// So a source keeps only the area that the sums give it. One that they do not show at all is kept
// only if it stands well above what it could have taken up.
func (found *Model) settle(r region, described *Region, gains []float64) {
	f := found.fit
	freedom := max(f.Len()-floats.Count(func(v float64) bool { return v != 0 }, r.areas), 1)
	parts := dsp.Stack{Dense: separate.PickColumns(found.S.Dense, r.points), Shape: []int{len(r.points)}}
	shares := f.shares(parts)
	described.Errors, described.Hidden = make([]float64, len(gains)), make([]float64, len(gains))
	for k, area := range r.areas {
		part, takenUp := parts.RawRowView(k), described.Misfit*gains[k]/math.Sqrt(float64(freedom))
		switch {
		case area == 0 && r.unexplained > 0:
			clear(part)
			described.Hidden[k] = takenUp
		case area == 0 && floats.Norm(part, 2) < dsp.Reach*takenUp:
			trim(part, shares.RawRowView(k), 0)
			described.Hidden[k] = takenUp
		case area != 0 && r.unexplained == 0 && !f.signed && f.Direct() == 0 && floats.Sum(part) > area+dsp.Reach*gains[k]*r.spread:
			trim(part, shares.RawRowView(k), area)
			fallthrough
		default:
			described.Errors[k] = min(floats.Norm(part, 2), takenUp)
		}
		for i, point := range r.points {
			found.S.Set(k, point, part[i])
		}
	}
}

// shares returns the part of the signal that each source makes up around each point of a region.
func (f *sourceFit) shares(parts dsp.Stack) dsp.Stack {
	const reach = 2 // line widths, within which a tall line's misfit lies
	shares, totals := dsp.NewStack(parts.Len(), parts.Shape), make([]float64, parts.Points())
	lengths := separate.ColumnNorms(f.a)
	shares.Apply(func(k, _ int, v float64) float64 { return lengths[k] * math.Abs(v) }, parts)
	shares = shares.Blur(0, reach*f.Width(), 1)
	for k := range shares.Len() {
		floats.Add(totals, shares.RawRowView(k))
	}
	shares.Apply(func(_, i int, v float64) float64 { return v / (totals[i] + math.SmallestNonzeroFloat64) }, shares.Dense)
	return shares
}

// trim shrinks a source towards an area, most where it has the least share of the signal, by the non-negative garrote (Breiman 1995).
// It never clears a point that the source makes up most of, as a resolved line does.
func trim(part, shares []float64, area float64) {
	const halvings = 20 // of the range in which the threshold is sought
	shrunk, low, high := make([]float64, len(part)), 0.0, 1.0
	for range halvings {
		threshold := (low + high) / 2
		for i, share := range shares {
			shrunk[i] = part[i] * max(1-math.Pow(threshold*(1-share)/(share+math.SmallestNonzeroFloat64), 2), 0)
		}
		if floats.Norm(shrunk, 1) > area || area == 0 {
			low = threshold
		} else {
			high = threshold
		}
	}
	copy(part, shrunk)
}
