package choose

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/separate/start"
)

// The effort of the search. More finds the same answers, later.
const (
	tried    = 16 // features, as a source of their own
	polished = 4  // of the candidates; also the Gauss–Newton steps on each
)

func byCost(a, b *profile.Fit) int { return cmp.Compare(a.Cost, b.Cost) }

func byTurn(a, b *profile.Fit) int { return cmp.Compare(a.Turn, b.Turn) }

// counts returns the best fit that it finds for each number of sources, from one on, and at least to the wanted one.
func counts(ctx context.Context, e profile.Evidence, wanted int) []*profile.Fit {
	fits := []*profile.Fit{explore(ctx, e.Fit(mat.NewDense(e.Mixtures(), 1, slices.Clone(e.Features[0].Y))), -1)[0]}
	for len(fits) < e.Mixtures() && ctx.Err() == nil && (len(fits) < wanted || promising(fits)) {
		fits = append(fits, explore(ctx, grow(fits[len(fits)-1]), -1)[0])
		// What one more source has shown may mend the fits with fewer.
		for k := len(fits) - 1; k > 0; k-- {
			var candidates []*mat.Dense
			for dropped := range k + 1 {
				candidates = append(candidates, without(fits[k].A, dropped))
			}
			fewer := cheapest(fits[k], candidates)
			if fewer.Cost > fits[k-1].Cost-1 {
				break
			}
			fits[k-1] = explore(ctx, fewer, -1)[0]
		}
	}
	return fits
}

// promising reports whether a further source is worth a try: up to two beyond the best fit, and for as long as
// the last leaves a quarter of the features unexplained, since the score falls unevenly while several compounds are missing.
func promising(fits []*profile.Fit) bool {
	return len(fits) < MostSources && (len(fits) < slices.MinFunc(fits, byCost).Sources()+2 || fits[len(fits)-1].ManyOutliers())
}

// cheapest polishes the candidates that begin best, and returns the winner, or the fit itself if there are none.
func cheapest(fit *profile.Fit, candidates []*mat.Dense) *profile.Fit {
	candidates = slices.DeleteFunc(candidates, func(a *mat.Dense) bool { return a == nil })
	if len(candidates) == 0 {
		return fit
	}
	fits := make([]*profile.Fit, len(candidates))
	parallel.For(len(fits), func(i int) { fits[i] = fit.Fit(candidates[i]) })
	slices.SortStableFunc(fits, byTurn)
	fits = fits[:min(len(fits), polished)]
	parallel.For(len(fits), func(i int) { fits[i] = fits[i].Polish(polished) })
	return slices.MinFunc(fits, byTurn)
}

// with returns a, which may be nil, and one more column.
func with(a *mat.Dense, column []float64) *mat.Dense {
	if a == nil {
		return mat.NewDense(len(column), 1, column)
	}
	return separate.Beside(a, mat.NewVecDense(len(column), column))
}

func without(a *mat.Dense, k int) *mat.Dense {
	return separate.PickColumns(a, slices.Delete(separate.Indices(a.RawMatrix().Cols), k, k+1))
}

func grow(fit *profile.Fit) *profile.Fit {
	var candidates []*mat.Dense
	for _, j := range fit.Unexplained(tried) {
		candidates = append(candidates, with(fit.A, fit.Features[j].Y))
	}
	return cheapest(fit, candidates)
}

// swaps proposes each ill-fitting feature in place of the two profiles that it holds most of, other than a held one.
func swaps(fit *profile.Fit, held int) (candidates []*mat.Dense) {
	for _, j := range fit.Unexplained(tried) {
		order := slices.DeleteFunc(separate.FallingOrder(fit.Amounts.RawRowView(j)), func(k int) bool { return k == held })
		for _, k := range order[:min(len(order), 2)] {
			a := mat.DenseCopyOf(fit.A)
			a.SetCol(k, fit.Features[j].Y)
			candidates = append(candidates, a)
		}
	}
	return candidates
}

// explore tries other profiles within the span, and features in place of profiles other than a held one,
// for as long as the score falls. It returns all the fits that it has seen, the best first.
func explore(ctx context.Context, fit *profile.Fit, held int) (seen []*profile.Fit) {
	seen = append(seen, fit)
	keep := func(other *profile.Fit) bool {
		seen = append(seen, other)
		gain := fit.Turn - other.Turn
		if gain > 0 {
			fit = other
		}
		return gain > 1
	}
	if keep(fit.LearnGain()); fit.Sources() > 1 && held < 0 {
		ideas := []func(*profile.Fit) *mat.Dense{start.Sparse, func(f *profile.Fit) *mat.Dense { return start.Cone(ctx, f) }, start.Outermost}
		starts := make([]*mat.Dense, len(ideas))
		parallel.For(len(ideas), func(i int) { starts[i] = ideas[i](fit) })
		for _, a := range slices.DeleteFunc(starts, func(a *mat.Dense) bool { return a == nil }) {
			keep(fit.Fit(a).Polish(polished).LearnGain())
		}
	}
	for round := 0; round < 2*fit.Sources() && ctx.Err() == nil; round++ {
		swapped := keep(cheapest(fit, swaps(fit, held)))
		if !keep(fit.LearnGain().Polish(polished)) && !swapped {
			break
		}
	}
	slices.SortStableFunc(seen, byTurn)
	return seen
}
