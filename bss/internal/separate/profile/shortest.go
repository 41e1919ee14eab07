package profile

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/demix"
)

// Shortest improves on a first estimate. It tries more and fewer sources, and
// keeps the number that describes the features most briefly. That finds a
// compound that adds almost no dimension, and drops a dimension that is no
// compound. It suits few, independent features.
func Shortest(ctx context.Context, s Search, first *Estimate) (*Estimate, error) {
	if first.FromClusters {
		return first, nil
	}
	f := s.Features
	span, z := f.Span(), mat.DenseCopyOf(f.standardized().T())
	// A source must save this much χ² to be worth its concentrations.
	price := 15 + 2.5*float64(f.Mixtures())
	length := func(m *model) float64 {
		total := m.cost
		for j, lone := range f.Lone {
			if present := f.Mixtures() - m.freedoms[j]; lone && present > 2 {
				total += price * float64(min(present-1, 3)) / 2
			}
		}
		return total
	}
	best := newEstimate(polish(z, first.A, rule{positive: s.Positive}, 0.01), s, span)
	ambiguous := false
	for _, step := range []int{0, 1, -1} {
		for better := step == 0 || s.Sources == 0; better; {
			sources := best.Sources() + step
			if sources < 1 || sources > min(f.Mixtures(), f.Len(), max(MostSources, s.Sources)) {
				break
			}
			m, err := s.fromStarts(ctx, z, span.Basis(sources))
			if errors.Is(err, demix.ErrRank) {
				break
			} else if err != nil {
				return nil, err
			}
			other := newEstimate(m, s, span)
			if step > 0 && (other.blends() > best.blends() || other.CrossTalk > 1) {
				break // a recurring overlap shortens the description too
			}
			saving := (length(best.model)-length(m))/price - float64(step)
			if step > 0 && other.Confirmed() <= best.Confirmed() {
				// Any one region can be made a source of its own, so that takes more evidence.
				ambiguous = ambiguous || (saving > 0.5 && saving < 1.2)
				saving--
			}
			if step < 0 && other.WithPeaks() == sources && best.WithPeaks() <= sources {
				// The source that would go has no region of its own.
				ambiguous = ambiguous || (saving < 0 && saving > -0.5)
				saving += 0.5
			}
			ambiguous = ambiguous || (step != 0 && math.Abs(saving) < 0.15)
			if saving > 0 {
				best = other
			}
			better = saving > 0 && step != 0
		}
	}
	if used := best.model.used(); s.Sources == 0 && len(used) > 0 && len(used) < best.Sources() {
		best, ambiguous = newEstimate(polish(z, separate.PickColumns(best.model.a, used), best.model.rule, 0), s, span), true
	}
	best.Ambiguous = ambiguous
	return best, nil
}

// used returns the sources that some feature holds, and that could be compounds.
func (m *model) used() (sources []int) {
	for k := range m.a.RawMatrix().Cols {
		if mat.Norm(m.amounts.ColView(k), 1) > 0 && (!m.positive || mat.Sum(m.a.ColView(k)) > 0) {
			sources = append(sources, k)
		}
	}
	return sources
}
