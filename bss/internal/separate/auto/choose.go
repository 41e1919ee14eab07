package auto

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/separate/regions"
	"github.com/nmrbss/nmrbss/bss/internal/separate/sparse"
)

// choose finds A by the route that the evidence supports.
func (j *job) choose() error {
	if j.survey.MostlySolitary() && !regions.PeaksRecur(j.survey) {
		j.survey.TrustSolitary()
	}
	if distortion := j.survey.Distortion(); distortion >= steady {
		return j.chooseForDistorted(distortion)
	}
	if err := j.bySparse(); err != nil {
		return err
	}
	if moved, err := j.tryFewMoving(); moved || err != nil {
		return err
	}
	if j.needsNegativePeaks(j.estimate) && 2*j.estimate.Confirmed() < j.estimate.Sources() {
		if enclosed, err := j.tryCone(); enclosed || err != nil {
			return err
		}
	}
	j.note("The peaks keep their place and shape from mixture to mixture, so sparse was used.")
	return nil
}

// bySparse counts with the least distortion that the peaks allow. If that finds
// sources which are no compounds, it allows for more until they vanish.
func (j *job) bySparse() error {
	const factor = 2.5
	least := sparse.LeastDistortion(j.survey)
	strict, err := sparse.Profiles(j.ctx, j.survey, j.problem.Sources, least)
	j.Route, j.estimate = Sparse, strict
	if err != nil || j.problem.Sources > 0 || j.plausible(strict) {
		return err
	}
	// Noise may have hidden a distortion from the peaks.
	rank, most := strict.Span.Rank, min(max(10*least, 3*j.survey.Blur()), 0.15)
	for allowed := factor * least; allowed <= most; allowed *= factor {
		before := rank
		if rank = j.survey.Curvature(allowed).Span().Rank; rank == before {
			continue
		}
		if rank < strict.Confirmed() {
			break
		}
		lenient, err := sparse.Profiles(j.ctx, j.survey, 0, allowed)
		if err != nil {
			return err
		}
		// Only a source that has no peak of its own may go.
		if lenient.WithPeaks() < strict.WithPeaks() {
			break
		}
		if j.estimate = lenient; j.plausible(lenient) {
			break
		}
	}
	return nil
}

// plausible reports whether every source could be a compound.
func (j *job) plausible(e *profile.Estimate) bool {
	return e.WithPeaks() == e.Sources() && !j.needsNegativePeaks(e) && (!hasNegativeAmounts(e) || j.survey.Signed())
}

// needsNegativePeaks reports whether the sources have negative peaks although the mixtures have none.
func (j *job) needsNegativePeaks(e *profile.Estimate) bool {
	// Traces of the strong sources must not condemn a weak one.
	shares := negativeShares(j.survey, e.A, max(j.survey.Noise, j.survey.Tallest/4000))
	return shares != nil && slices.Max(shares) > 0.005+1000*j.survey.NegativeShare()
}

// tryFewMoving looks for a solvent or a pH-sensitive group that moves among
// still peaks. Sparse takes each such peak for several sources. Integrals do not.
func (j *job) tryFewMoving() (moved bool, err error) {
	sharp := j.estimate
	if j.problem.Sources > 0 && j.problem.Sources >= sharp.Span.Rank {
		return false, nil
	}
	// The still peaks must show some compounds, and leave some sources in doubt.
	if confirmed := sharp.Confirmed(); confirmed == 0 || confirmed == sharp.Sources() || (j.plausible(sharp) && !sharp.Crowded()) {
		return false, nil
	}
	err = j.byRegions(0)
	if err == nil && (j.regions.Moves() || j.survey.Inexact > 0 || sharp.Crowded()) && j.wellCut() {
		found, given := j.estimate.Sources(), j.problem.Sources
		if found >= sharp.Confirmed() && (found == given || (given == 0 && found < sharp.Sources())) {
			j.note("Most peaks keep their place, but some move or change shape, so regions was used.")
			return true, nil
		}
	}
	j.Route, j.estimate = Sparse, sharp
	return false, j.ctx.Err()
}

func (j *job) wellCut() bool { return j.regions.Enough(j.estimate.Sources()) }

// chooseForDistorted takes regions, unless the distortion is slight and
// integrals would not cure it: the spectra are too crowded to cut, or are maps
// whose peaks stay put, where the cause is more likely t1 noise or sampling.
func (j *job) chooseForDistorted(distortion float64) error {
	const slight = 0.05
	err := j.byRegions(j.problem.Sources)
	if distortion < slight && j.ctx.Err() == nil && (err != nil || !j.wellCut() || (len(j.survey.Shape) > 1 && !j.regions.Moves())) {
		j.note("The peaks differ in shape by only %.1f %% between mixtures, so sparse was used.", 100*distortion)
		return j.bySparse()
	}
	if err != nil {
		return err
	}
	if j.regions.Moves() {
		j.note("The peaks move by about %.2g line widths between mixtures, so regions was used.", j.regions.Distance())
	} else {
		j.note("The lines change shape between mixtures, so regions was used.")
	}
	return nil
}

// tryCone replaces a sparse answer that needs negative peaks, as when the
// compounds share most of theirs, if the least cone is a likelier one.
func (j *job) tryCone() (enclosed bool, err error) {
	cone, err := sparse.Enclosing(j.ctx, j.survey, j.estimate)
	if err != nil || mat.Min(cone.A) < -0.05 || j.needsNegativePeaks(cone) {
		return false, j.ctx.Err()
	}
	j.Route, j.estimate = LeastCone, cone
	j.note("The sparsest sources would have negative peaks, as when compounds share most of theirs, so minvol was used on sharpened spectra.")
	return true, nil
}

// hasNegativeAmounts reports whether a concentration is below zero by clearly more than its error.
func hasNegativeAmounts(e *profile.Estimate) bool {
	margins := e.Margins.RawMatrix().Data
	for i, amount := range e.A.RawMatrix().Data {
		if amount < -0.02-2*margins[i] {
			return true
		}
	}
	return false
}
