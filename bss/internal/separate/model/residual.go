package model

import (
	"math"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// Residual turns the spectra, in place, into what the model leaves of them, each at its own reference.
func (s *Spectra) Residual(a *mat.Dense, found *Sources) dsp.Stack {
	found.subtract(s.Stack, a)
	for n, h := range s.LineShapes {
		slide(s.RawRowView(n), s.Line(), int(math.Round(h.Shift())))
	}
	return s.Stack
}

// Misfit returns the typical part of a region that the sources leave. It is a geometric mean, so that no solvent decides.
func (found *Sources) Misfit() float64 {
	const exact = profile.Repeatability
	sum, total := 0.0, math.SmallestNonzeroFloat64
	for _, r := range found.Regions {
		sum, total = sum+r.Size*math.Log1p(r.Misfit/r.Size/exact), total+r.Size
	}
	return exact * math.Expm1(sum/total)
}

// Broadening returns how much wider the moving lines of a mixture are than its line shape says, in points.
func (found *Sources) Broadening(n int) float64 {
	sum, total := 0.0, math.SmallestNonzeroFloat64
	for _, p := range found.patches {
		weight := energy(p.observed[n])
		sum, total = sum+2*weight*p.broadening[n], total+weight
	}
	return sum / total
}

// subtract takes the model from the spectra s.
func (found *Sources) subtract(s dsp.Stack, a *mat.Dense) {
	for _, p := range found.patches {
		all, values := p.whole(), make([]float64, p.Size)
		parts, change := complexRows(len(p.multiplets), len(all.Cells)), make([]complex128, len(all.Cells))
		for n := range s.Len() {
			p.placed(parts, change, all, n)
			cmplxs.Sub(change, p.observed[n])
			for _, m := range p.multiplets {
				cmplxs.AddScaled(change, complex(a.At(n, m.source), 0), m.coefficients)
			}
			p.Paste(s.RawRowView(n), 1, p.Invert(values, all, change))
		}
	}
	parallel.For(s.Len(), func(n int) {
		for k, amount := range a.RawRowView(n) {
			floats.AddScaled(s.RawRowView(n), -amount, found.S.RawRowView(k))
		}
	})
}

// Moved returns the typical distance of a multiplet from its mean place along the direct axis, in points.
func (found *Sources) Moved() float64 {
	var spreads []float64
	for _, m := range found.Multiplets {
		mixtures, axes := m.Shifts.Dims()
		spreads = append(spreads, mat.Norm(m.Shifts.ColView(axes-1), 2)/math.Sqrt(float64(mixtures)))
	}
	return dsp.Quantile(spreads, 0.5)
}
