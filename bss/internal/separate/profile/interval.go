package profile

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// coverage turns a standard error into half of a 95 % interval.
const coverage = 1.96

// spread adds up independent errors of A.
type spread struct {
	a, inverse *mat.Dense
	entries    *mat.Dense // variance of each entry, with its column's sum held
	crossTalk  *mat.Dense // variance of A⁺·δA
}

func newSpread(a *mat.Dense) *spread {
	mixtures, sources := a.Dims()
	return &spread{a, separate.PseudoInverse(a), mat.NewDense(mixtures, sources, nil), mat.NewDense(sources, sources, nil)}
}

func (s *spread) add(change *mat.Dense) {
	mixtures, sources := s.a.Dims()
	var talk mat.Dense
	talk.Mul(s.inverse, change)
	talk.MulElem(&talk, &talk)
	s.crossTalk.Add(s.crossTalk, &talk)
	for k := range sources {
		var sum, growth float64
		for n := range mixtures {
			sum += math.Abs(s.a.At(n, k))
			growth += math.Copysign(1, s.a.At(n, k)) * change.At(n, k)
		}
		for n := range mixtures {
			held := change.At(n, k) - s.a.At(n, k)*growth/sum
			s.entries.Set(n, k, s.entries.At(n, k)+held*held)
		}
	}
}

// addModel adds the errors that the features' uncertainties predict.
func (s *spread) addModel(c curvature) {
	mixtures, rank := c.basis.Dims()
	_, sources := s.a.Dims()
	variances, modes := separate.Eigen(mat.DenseCopyOf(c.within))
	for i, variance := range variances {
		var change mat.Dense
		change.Mul(c.basis, mat.NewDense(sources, rank, mat.Col(nil, i, modes)).T())
		change.Scale(math.Sqrt(max(variance, 0)), &change)
		s.add(&change)
	}
	for n := range mixtures {
		share := max(1-floats.Dot(c.basis.RawRowView(n), c.basis.RawRowView(n)), 0)
		for k := range sources {
			s.entries.Set(n, k, s.entries.At(n, k)+share*c.outside.At(k, k))
		}
	}
}

// errors returns half the 95 % interval of each entry of A, and the mean share
// of a source that is expected to leak into another.
//
// It adds two variances. One follows from the noise, and holds even when a
// single peak pins a source. The other is how far each stretch of the spectrum
// pulls the answer, and so includes overlaps and faults that the model lacks.
func (m *model) errors(f Features) (margins *mat.Dense, crossTalk float64) {
	mixtures, sources := m.a.Dims()
	s := newSpread(m.a)
	c, ok := m.curvature()
	if !ok {
		s.entries.Apply(func(_, _ int, _ float64) float64 { return looseness }, s.entries)
		return s.entries, 1
	}
	s.addModel(c)
	if m.single {
		// A peak that passes for pure may still hold a trace of its neighbours.
		const trace = 0.001
		s.entries.Apply(func(_, _ int, variance float64) float64 { return variance + trace*trace }, s.entries)
	}
	tiles, count := f.tiles()
	for tile := range count {
		s.add(c.step(m.gradient(func(j int) bool { return tiles[j] == tile })))
	}
	s.entries.Apply(func(_, _ int, variance float64) float64 { return coverage * math.Sqrt(variance) }, s.entries)
	if sources == 1 || sources > mixtures {
		return s.entries, 0
	}
	for k := range sources {
		for l := range sources {
			if k != l {
				crossTalk += math.Sqrt(s.crossTalk.At(k, l))
			}
		}
	}
	return s.entries, crossTalk / float64(sources*(sources-1))
}
