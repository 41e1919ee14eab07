package profile

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/demix"
)

// Search says what to look for.
type Search struct {
	Features Features
	Pure     Features // directions that may each be one compound's
	Sources  int      // 0 counts them
	Positive bool     // no feature holds a negative amount of a source

	// Starts proposes mixing matrices for standardized features that have as
	// many rows as sources. The best after polishing wins.
	Starts func(ctx context.Context, z *mat.Dense) ([]*mat.Dense, error)
}

// MostSources is where counting stops.
const MostSources = 16

// Find estimates A. It counts the dimensions that the features span, and where
// those cannot tell, their distinct directions.
func Find(ctx context.Context, s Search) (*Estimate, error) {
	span, sources, doubtful := s.Features.Span(), s.Sources, 0
	if sources == 0 {
		sources = span.Rank
		distinct, once := compounds(s.clusters(span.Basis(span.Rank)))
		// With too few mixtures the rank is no guide, nor in a plane, as when concentrations follow one reaction.
		blind := span.Rank == s.Features.Mixtures() || span.Rank == 2
		switch seenAgain := recurring(distinct); {
		case span.Rank == 2 || (blind && seenAgain >= span.Rank):
			sources = max(sources, len(distinct))
		case span.Rank > 1: // Directions seen once each are as likely to be peaks that compounds share.
			sources = max(sources, seenAgain)
		}
		if blind {
			doubtful = once
		}
		sources = min(sources, MostSources)
	}
	m, err := s.fit(ctx, span, sources)
	if err != nil {
		return nil, err
	}
	e := newEstimate(m, s, span)
	if s.Sources == 0 && sources > span.Rank && !e.FromClusters && e.CrossTalk > 0.15 {
		// The further direction was a compound seen twice, through some fault of the spectra.
		s.Sources = span.Rank
		return Find(ctx, s)
	}
	e.Ambiguous = span.Weakest < 1.3 || doubtful > 0
	return e, nil
}

func (s Search) fit(ctx context.Context, span Span, sources int) (*model, error) {
	z := mat.DenseCopyOf(s.Features.standardized().T())
	if sources > span.Rank && (sources > s.Features.Mixtures() || span.Rank <= 2) {
		all := s.clusters(span.Basis(span.Rank))
		if distinct, _ := compounds(all); sources > s.Features.Mixtures() || len(distinct) >= sources {
			return s.fromClusters(z, distinct, all, sources)
		}
	}
	return s.fromStarts(ctx, z, span.Basis(sources))
}

// clusters groups the pure directions within a basis.
func (s Search) clusters(basis *mat.Dense) []cluster { return findClusters(s.Pure.rays(basis)) }

// fromClusters takes A from the clusters, when sources outnumber dimensions.
func (s Search) fromClusters(z *mat.Dense, distinct, all []cluster, sources int) (*model, error) {
	chosen := slices.Clone(distinct)
	for _, c := range all {
		if !slices.ContainsFunc(distinct, func(d cluster) bool { return slices.Equal(d.direction, c.direction) }) {
			chosen = append(chosen, c)
		}
	}
	if len(chosen) < sources {
		return nil, fmt.Errorf("the peaks follow only %d different concentration profiles, too few for %d sources; ask for fewer, or add mixtures",
			len(chosen), sources)
	}
	a := mat.NewDense(s.Features.Mixtures(), sources, nil)
	for k, c := range chosen[:sources] {
		a.SetCol(k, c.whole)
	}
	return fitModel(z, a, rule{positive: s.Positive, single: true}, 0), nil
}

// fromStarts polishes each start within the span, and the best in the whole space.
func (s Search) fromStarts(ctx context.Context, z, basis *mat.Dense) (*model, error) {
	const slack = 0.01
	_, sources := basis.Dims()
	if sources == 1 {
		return polish(z, basis, rule{}, 0), nil
	}
	var reduced mat.Dense
	reduced.Mul(z, basis)
	starts, err := s.Starts(ctx, mat.DenseCopyOf(reduced.T()))
	if err != nil {
		return nil, err
	}
	starts = append(starts, clusterStarts(s.clusters(basis), sources)...)
	var best *model
	for _, start := range starts {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if best != nil && alike(start, best.a) {
			continue
		}
		if m := polish(&reduced, start, rule{positive: s.Positive}, slack); best == nil || m.cost < best.cost {
			best = m
		}
	}
	if best == nil {
		return nil, demix.ErrRank
	}
	var a mat.Dense
	a.Mul(basis, best.a)
	return polish(z, &a, rule{positive: s.Positive}, 0), nil
}

// alike reports whether two mixing matrices have all but the same columns, in any order.
func alike(a, b *mat.Dense) bool {
	var gain mat.Dense
	unit := mat.DenseCopyOf(a)
	separate.UnitColumns(unit)
	gain.Mul(separate.PseudoInverse(b), unit)
	sources, _ := gain.Dims()
	for k := range sources {
		for _, line := range [][]float64{gain.RawRowView(k), mat.Col(nil, k, &gain)} {
			if floats.Norm(line, 1) > 1.02*floats.Norm(line, math.Inf(1)) {
				return false
			}
		}
	}
	return true
}

// clusterStarts proposes the outermost clusters, and those seen in most places.
func clusterStarts(clusters []cluster, sources int) []*mat.Dense {
	if len(clusters) < sources {
		return nil
	}
	all := directions(clusters)
	var starts []*mat.Dense
	for _, power := range []float64{0, 1} {
		weights := make([]float64, len(clusters))
		for k, c := range clusters {
			// The first axis is the mean direction, so this puts the clusters on a plane.
			weights[k] = math.Pow(float64(c.places), power) / max(math.Abs(c.direction[0]), 0.1)
		}
		starts = append(starts, separate.PickColumns(all, separate.ExtremeColumns(separate.ScaleColumns(all, weights), sources)))
	}
	return starts
}
