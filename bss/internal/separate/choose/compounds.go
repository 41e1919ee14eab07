package choose

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/nnls"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// constantAngle is the angle, in radians, within which a profile counts as constant.
const constantAngle = 0.05

// prune drops the profiles that are no compounds. Few peaks of a minor compound are trusted to show a source,
// so its others may bear one out.
func prune(fit *profile.Fit, r Request) *profile.Fit {
	all := sync.OnceValue(func() *profile.Fit { return fit.With(profile.Distinct(r.Features)).Fit(mat.DenseCopyOf(fit.A)) })
	for k := fit.Sources() - 1; k >= 0 && fit.Sources() > 1; k-- {
		compound := func(fit *profile.Fit) bool { return r.Possible(fit, k) && leads(fit, k) }
		if (!compound(fit) && !compound(all())) || isBlend(fit, k) {
			return prune(fit.Fit(without(fit.A, k)).Polish(polished), r)
		}
	}
	return fit
}

// leadingShare is the part of a feature from which a source is more than a correction to it.
const leadingShare = 0.25

// leads reports whether a source makes up a good part of some integral.
// A line-shape artefact never does, since it is only a small correction to a compound's peaks.
func leads(fit *profile.Fit, k int) bool {
	areas := slices.ContainsFunc(fit.Features, func(f profile.Feature) bool { return f.Kind == profile.Integral })
	for j, f := range fit.Features {
		if (f.Kind == profile.Integral || !areas) && fit.Share(j, k) > leadingShare {
			return true
		}
	}
	return false
}

// isBlend reports whether a profile is a sum of others, as that of a part which compounds share is.
// The sum has fewer free values than the profile, so it may fit worse by the complexity penalty that it saves.
func isBlend(fit *profile.Fit, k int) bool {
	if fit.Sources() < 3 {
		return false
	}
	var blend mat.VecDense
	others, a := without(fit.A, k), mat.DenseCopyOf(fit.A)
	blend.MulVec(others, mat.NewVecDense(fit.Sources()-1, nnls.Solve(others, mat.Col(nil, k, fit.A))))
	a.SetCol(k, blend.RawVector().Data)
	saved := fit.Prices[k] * float64(fit.Mixtures()-fit.Sources()+1) / float64(fit.Mixtures()-1)
	// A constant profile has no penalty to save. If the others add up to it, it is dropped here, and withStandard decides on it.
	var widest float64
	for l := range fit.Sources() {
		widest = max(widest, variation(fit.A, l))
	}
	if near := min(constantAngle, widest/5); variation(fit.A, k) < near && floats.Distance(mat.Col(nil, k, fit.A), blend.RawVector().Data, 2) < near {
		return true
	}
	return blend.Norm(2) > 0 && fit.Fit(a).Misfit < fit.Misfit+saved
}

// variation returns the sine between a unit profile and a constant one.
func variation(a *mat.Dense, k int) float64 {
	total := mat.Sum(a.ColView(k))
	return math.Sqrt(max(1-total*total/float64(a.RawMatrix().Rows), 0))
}

// withStandard adds a constant source, last, if a resolved line is constant and the score falls; otherwise it returns nil.
// In a reaction whose total is constant, that adds no dimension, so it is sought within the span.
func withStandard(fit *profile.Fit, r Request) *profile.Fit {
	constant, sources := profile.NewFeature(slices.Clone(r.Constant)), fit.Sources()
	if sources < 2 || sources+1 >= fit.Mixtures() || !slices.ContainsFunc(r.Features, func(f profile.Feature) bool {
		angle := f.Angle(max(fit.Gain, fit.Usual))
		return f.Resolved && angle < constantAngle && profile.Sine(&f, &constant) < 2*angle
	}) {
		return nil
	}
	// The span, turned a little so that it holds the constant.
	var along mat.VecDense
	var varying, span, a mat.Dense
	direction := mat.NewVecDense(fit.Mixtures(), constant.Y)
	along.MulVec(fit.A.T(), direction)
	varying.RankOne(fit.A, -1/(constant.Size*constant.Size), direction, &along)
	_, left := separate.Subspace(&varying)
	span.Augment(direction, left.Slice(0, fit.Mixtures(), 0, sources-1))
	basis := profile.Turned(&span)
	a.Mul(basis.T(), fit.A)
	plain := fit.With(profile.Onto(basis, fit.Features)).Fit(&a).Polish(polished)
	best := plain.Fit(with(plain.A, slices.Repeat([]float64{1}, sources)))
	for range sources {
		best = slices.MinFunc([]*profile.Fit{best.Polish(polished), cheapest(best, swaps(best, sources))}, byCost)
	}
	if best.Cost-profile.ColumnCost/2 > plain.Cost { // A standard is likelier than a further compound.
		return nil
	}
	var whole mat.Dense
	whole.Mul(basis, best.A)
	return fit.Fit(&whole).Polish(polished)
}

// beyond adds further sources once there are as many as mixtures: up to the wanted number or, if that is 0, for as
// long as the score falls. The only evidence for such a source is pure lines that have its profile in several places.
func beyond(fit *profile.Fit, pure profile.Evidence, wanted int) *profile.Fit {
	if fit.Sources() < fit.Mixtures() || fit.Mixtures() == 1 || len(pure.Features) == 0 {
		return fit
	}
	pure.Gain = fit.Gain
	for best := pure.Fit(mat.DenseCopyOf(fit.A)).Polish(polished); best.Sources() < wanted || (wanted == 0 && best.Sources() < MostSources); {
		more := grow(best)
		if k := best.Sources(); more.Places(k) == 0 || (wanted == 0 && (more.Cost > best.Cost || more.Places(k) < 2)) {
			break
		}
		best, fit = more, more
	}
	return fit
}
