package feature

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/condition"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// Possible reports whether source k of a fit can be a compound.
func (s Set) Possible(fit *profile.Fit, k int) bool {
	return s.hasOneSign(mat.Col(nil, k, fit.A)) && !s.onlyMovesArea(fit, k)
}

// hasOneSign takes a unit profile in the terms of the features.
func (s Set) hasOneSign(column []float64) bool {
	const mostNegative = 0.025 // the share of the sum of squares that errors may put below zero
	var negative float64
	for _, amount := range s.spectra.ExpandColumn(column) {
		negative += math.Pow(min(amount, 0), 2)
	}
	return s.ChangesSign || negative < mostNegative
}

// onlyMovesArea reports whether a source describes no more than the movement of another's lines, such as an OH or a group
// that titrates. A compound adds area to the spectra. What a moving line adds in one place is missing nearby, so the
// sum over the whole range in which it can move holds none of the source.
func (s Set) onlyMovesArea(fit *profile.Fit, k int) bool {
	x := s.spectra
	if x.Direct() > 0 || fit.Sources() > fit.Mixtures() {
		return false
	}
	const widest = 16 // parts of the axis. Broad lines and buckets wander no further than sharp lines do.
	reach := min(int(condition.Furthest*x.Width()), x.Points()/widest)
	held := slices.DeleteFunc(separate.Indices(len(fit.Features)), func(j int) bool { return fit.Share(j, k) < 0.5 })
	if slices.ContainsFunc(held, func(j int) bool {
		return math.Abs(float64(fit.Features[j].Point-fit.Features[held[0]].Point)) > float64(reach)
	}) {
		return false // One line cannot wander so far.
	}
	isolating := x.ExpandColumn(separate.PseudoInverse(fit.A).RawRowView(k))
	for _, j := range held {
		f := fit.Features[j]
		first, end := max(f.Point-reach, 0), min(f.Point+reach+1, x.Points())
		source, sums := make([]float64, end-first), make([]float64, x.Len())
		for n, weight := range isolating {
			floats.AddScaled(source, weight, x.RawRowView(n)[first:end])
			sums[n] = weight * x.Area(n, first, end)
		}
		if f.Downward {
			floats.Scale(-1, source)
			floats.Scale(-1, sums)
		}
		own, net := areaAround(source, f.Point-first), floats.Sum(sums)
		// Each mixture's sum errs by the spread of areas, and by the error of the background under it.
		deviation := math.Hypot(fit.Gain*floats.Norm(sums, 2), x.Background.Error*float64(end-first)*floats.Norm(isolating, 2))
		if limit := dsp.Reach * deviation; net > limit || own-net < limit {
			return false
		}
	}
	return len(held) > 0
}

// areaAround returns the largest sum of a run of values that includes the one at an index.
func areaAround(values []float64, index int) float64 {
	sums := floats.CumSum(make([]float64, len(values)), values)
	return floats.Max(sums[index:]) - floats.Min(append(sums[:index:index], 0))
}
