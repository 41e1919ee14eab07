package model

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// reduce sets Basis to the principal components that stand above the noise, if those are far fewer than the
// mixtures. They pool every point of every line, so they are less noisy than any feature.
func (s *Spectra) reduce() {
	const spare, most = 3, 100 // directions of noise, in which features can show their errors; to keep the work linear
	if s.Len() <= manyMixtures {
		return
	}
	l := s.blurred(s.Stack, floats.ScaleTo(make([]float64, len(s.Widths)), 1.0/samplesPerWidth, s.Widths))
	signal := slices.DeleteFunc(separate.Indices(l.Points()), func(cell int) bool { return s.quiet[s.wideCell(l, cell)] == 1 })
	if len(signal) < s.Len() {
		signal = separate.Indices(l.Points())
	}
	components, singular := separate.Leading(separate.PickColumns(l.Dense, signal), most)
	// Neighbouring cells share their noise, so it reaches further than that of as many independent ones.
	noise, density := s.wide.white, s.wide.white
	for d, blur := range l.blurs {
		noise, density = noise/math.Sqrt(2*math.SqrtPi*blur), density/math.Sqrt(float64(l.steps[d]))
	}
	edge := separate.NoiseEdge(s.Len(), 0, density) + separate.NoiseEdge(0, len(signal), noise)
	count := max(floats.Count(func(v float64) bool { return v > edge }, singular), 1)
	if 2*(count+spare) > s.Len() {
		return
	}
	// The basis holds the constant profile, and is turned so that this is constant in it too.
	span, rng := mat.NewDense(s.Len(), 1+count+spare, nil), rand.New(rand.NewPCG(1, 1))
	span.Apply(func(n, k int, _ float64) float64 {
		switch {
		case k == 0:
			return s.Constant[n]
		case k <= count:
			return components.At(n, k-1)
		}
		return rng.NormFloat64()
	}, span)
	s.Basis = profile.Turned(span)
}

// reduced returns the spectra whose features are measured.
func (s *Spectra) reduced() dsp.Stack {
	if s.Basis == nil {
		return s.Stack
	}
	return s.Project(s.Basis)
}

// Expand returns, as a value for each mixture, columns that are in the terms of the features.
func (s *Spectra) Expand(columns mat.Matrix) *mat.Dense {
	if s.Basis == nil {
		return mat.DenseCopyOf(columns)
	}
	var whole mat.Dense
	whole.Mul(s.Basis, columns)
	return &whole
}
