package sources

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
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

// Overlaps returns the cosine between each two sources, blurred by as much as they move. Their multiplets can show more of that than the cleanest crests do.
func (found *Model) Overlaps() *mat.Dense {
	return found.overlapsAt(max(found.fit.typical, found.Moved()/found.fit.Width()))
}

// Kinships returns the cosine between each two 1D sources, blurred by the little that a group's shift differs between relatives such as ADP and ATP.
// Between maps it returns zeros.
func (found *Model) Kinships() *mat.Dense {
	const widths, ofAxis = 6, 0.001 // The second, about 0.01 ppm of a ¹H spectrum, bounds the blur of broad lines.
	if found.fit.Direct() > 0 {
		return mat.NewDense(found.S.Len(), found.S.Len(), nil)
	}
	return found.overlapsAt(min(widths, ofAxis*float64(found.S.Points())/found.fit.Width()))
}

// overlapsAt takes the blur in line widths.
func (found *Model) overlapsAt(blur float64) *mat.Dense {
	s, sources := found.fit, found.S
	blurs := floats.ScaleTo(make([]float64, len(s.Widths)), blur, s.Widths)
	steps := dsp.StepsFor(blurs)
	for d, blur := range blurs {
		if steps[d] *= 2; blur <= 1 { // A sum of products needs fewer points than a spectrum does.
			blurs[d] = 0
		}
	}
	blurred := sources.BlurAll(blurs, steps)
	products := separate.Cross(blurred.Dense, blurred.Dense)
	overlaps := mat.NewDense(sources.Len(), sources.Len(), nil)
	overlaps.Apply(func(k, l int, _ float64) float64 {
		if k == l {
			return 0
		}
		return products.At(k, l) / (math.Sqrt(products.At(k, k))*math.Sqrt(products.At(l, l)) + math.SmallestNonzeroFloat64)
	}, overlaps)
	return overlaps
}

// Residual turns the spectra, in place, into what the model leaves of them, each at its own reference.
func (found *Model) Residual() dsp.Stack {
	s := found.fit
	found.unmove(s.Stack, 1, false)
	parallel.For(s.Len(), func(n int) {
		for k, amount := range found.A().RawRowView(n) {
			kernel.AddScaled(s.RawRowView(n), -amount, found.S.RawRowView(k))
		}
		dsp.Slide(s.RawRowView(n), s.Line(), int(math.Round(s.LineShapes[n].Shift())))
	})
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
