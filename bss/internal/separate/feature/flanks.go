package feature

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/condition"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// flanks returns the heights all along 1D spectra as features, if their bands are broad, keep still and have no tails.
//
// Broad bands overlap so much that few crests or integrals lack any source. But a Gaussian band ends, and so many flanks do.
// Bands keep still if the spectra have a few strong components and otherwise only noise: movement would add weak ones.
func (s *survey) flanks() (flanks []profile.Feature) {
	const (
		broad  = 0.01 // of the axis. Narrower lines have crests and integrals enough, and their movement can make strong components.
		strong = 0.03 // of the first singular value
	)
	if s.Direct() > 0 || s.Still || s.HasTails() || s.Width() < broad*float64(s.Points()) {
		return nil
	}
	blur := condition.FinestBlur(s.Width())
	l := &level{Level: s.Blurred(s.Reduced(), []float64{blur})}
	relief := l.Relief()
	singular, _ := separate.Subspace(l.Dense)
	rank := floats.Count(func(v float64) bool { return v > strong*singular[0] }, singular)
	// The blur makes neighbouring cells share their noise, which raises its largest singular value.
	if rank < 2 || rank+2 > len(singular) || singular[rank] > math.Sqrt2*separate.NoiseEdge(l.Len(), l.Points(), relief.Noise) {
		return nil
	}
	total, stride := floats.Sum(relief.Heights), max(int(2*blur)/l.Steps[0], 1) // so that their noise is nearly independent
	for cell := 0; cell < l.Points(); cell += stride {
		if relief.Heights[cell] >= relief.Floor {
			f := s.newFeature(profile.Integral, mat.Col(nil, cell, l.Dense), math.Hypot(relief.Noise, s.Background.Error), l, cell)
			f.Share, f.Slack = relief.Heights[cell]*float64(stride)/total, s.Background.Removed(l.Level, cell)/f.Size
			flanks = append(flanks, f)
		}
	}
	return flanks
}
