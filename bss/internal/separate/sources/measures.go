package sources

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/condition"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// NoiseOfAmounts returns, for each source, the standard error that reducing the mixtures has left in its amounts.
func (found *Model) NoiseOfAmounts() []float64 {
	s, sources := found.fit, found.S
	errors, inverse := make([]float64, sources.Len()), separate.PseudoInverse(separate.Cross(sources.Dense, sources.Dense))
	for k := 0; k < len(errors) && s.Basis != nil; k++ {
		errors[k] = s.White * math.Sqrt(max(inverse.At(k, k), 0))
	}
	return errors
}

// Overlaps returns the share of its area that each source has in common with each other one. The sources are first
// blurred by as much as they move, and by the difference in a group's shift between relatives such as ADP and ATP.
func (found *Model) Overlaps() *mat.Dense {
	// That difference is taken as six line widths, but as no more than a thousandth of the axis, or 0.01 ppm of a ¹H spectrum.
	const widths, ofAxis = 6, 0.001
	f, count := found.fit, found.S.Len()
	movement, noise := max(f.typical, found.Moved()/f.Width()), f.White
	blurs := make([]float64, len(f.Widths))
	for d, width := range f.Widths {
		blurs[d] = max(math.Hypot(min(widths*width, ofAxis*float64(f.Shape[d])), movement*width), 1)
		noise *= floats.Norm(dsp.Bell(blurs[d]), 2)
	}
	shares := found.S.BlurAll(blurs, stepsForSums(blurs))
	for k, gain := range separate.NoiseGains(f.a) {
		row := shares.RawRowView(k)
		for cell, v := range row {
			row[cell] = max(math.Abs(v)-dsp.Reach*noise*gain, 0)
		}
		floats.Scale(1/max(floats.Sum(row), f.White/condition.DynamicRange), row)
	}
	overlaps := mat.NewDense(count, count, nil)
	for k := range count {
		for l := range k {
			own, other := shares.RawRowView(k), shares.RawRowView(l)
			common := max(floats.Sum(own)+floats.Sum(other)-floats.Distance(own, other, 1), 0) / 2 // the sum of the smaller of the two
			overlaps.Set(k, l, common)
			overlaps.Set(l, k, common)
		}
	}
	return overlaps
}

// stepsForSums returns the steps by which blurred spectra can be thinned if they are only to be summed. A sum over a map needs few points.
func stepsForSums(blurs []float64) []int {
	steps := dsp.StepsFor(blurs)
	for d := 0; d < len(steps) && len(steps) > 1; d++ {
		steps[d] *= 2
	}
	return steps
}

// Residual turns the spectra, in place, into what the model leaves of them, each at its own reference.
func (found *Model) Residual() dsp.Stack {
	s := found.fit
	found.unmove(s.Stack, 1, false)
	separate.AddProduct(s.Dense, -1, found.A(), found.S.Dense)
	parallel.For(s.Len(), func(n int) { dsp.Slide(s.RawRowView(n), s.Line(), int(math.Round(s.LineShapes[n].Shift()))) })
	return s.Stack
}

// Misfit returns the typical relative residual of a region, plus the repeatability of an area.
// It is a geometric mean, so that one badly fitted solvent peak cannot dominate it.
func (found *Model) Misfit() float64 {
	sum, total := 0.0, math.SmallestNonzeroFloat64
	for _, r := range found.Regions {
		sum, total = sum+r.Size*math.Log1p(r.Misfit/r.Size/profile.Repeatability), total+r.Size
	}
	return profile.Repeatability * math.Exp(sum/total)
}

// MostDoubtful returns the source whose spectrum has the largest relative error from the regions' misfits, and that error.
func (found *Model) MostDoubtful() (source int, share float64) {
	for k := range found.S.Len() {
		var uncertainty float64
		for _, r := range found.Regions {
			uncertainty = math.Hypot(uncertainty, r.Errors[k])
		}
		if size := floats.Norm(found.S.RawRowView(k), 2); uncertainty > share*size {
			source, share = k, uncertainty/size
		}
	}
	return source, share
}

// Broadening returns how much wider the moving lines of a mixture are than its line shape says, in points.
func (found *Model) Broadening(n int) float64 {
	sum, total := 0.0, math.SmallestNonzeroFloat64
	for _, p := range found.moving() {
		weight := p.energies[n]
		sum, total = sum+2*weight*p.broadening[n], total+weight
	}
	return sum / total
}

// Moved returns the typical distance of a multiplet from its mean place along the direct axis, in points.
func (found *Model) Moved() float64 {
	var spreads []float64
	for _, m := range found.Multiplets {
		mixtures, axes := m.Shifts.Dims()
		spreads = append(spreads, mat.Norm(m.Shifts.ColView(axes-1), 2)/math.Sqrt(float64(mixtures)))
	}
	return dsp.Quantile(spreads, 0.5)
}
