package feature

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/condition"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// Flanks returns the heights all along 1D spectra as features, if their bands keep still and have no tails; otherwise it returns nil.
//
// Broad bands overlap so much that few crests or integrals lack any source. But a Gaussian band ends, and so
// its neighbours' flanks do. What the span of the profiles leaves of each height is its error.
func (s Set) Flanks(a *mat.Dense) (flanks []profile.Feature) {
	x := s.spectra
	mixtures, sources := a.Dims()
	if x.Direct() > 0 || x.HasTails() || sources < 2 || sources+2 > mixtures {
		return nil
	}
	blur := condition.FinestBlur(x.Width())
	l := &level{Level: x.Blurred(x.Reduced(), []float64{blur})}
	relief, span, survey := l.Relief(), separate.Orthonormal(a), survey{Spectra: x}
	total, stride := floats.Sum(relief.Heights), max(int(2*blur)/l.Steps[0], 1) // so that their noise is nearly independent
	var misfit float64
	for cell := 0; cell < l.Points(); cell += stride {
		if relief.Heights[cell] < relief.Floor {
			continue
		}
		f := survey.newFeature(profile.Integral, mat.Col(nil, cell, l.Dense), math.Hypot(relief.Noise, x.Background.Error), l, cell)
		var inside mat.VecDense
		inside.MulVec(span.T(), mat.NewVecDense(mixtures, f.Y))
		variance := (f.Size*f.Size-mat.Dot(&inside, &inside))/float64(mixtures-sources) - relief.Noise*relief.Noise
		f.Misfit = 2 * math.Sqrt(max(variance, 0)*float64(mixtures)) / f.Size // Half of an integral's Misfit counts as its error.
		f.Share, f.Slack = relief.Heights[cell]*float64(stride)/total, x.Background.Removed(l.Level, cell)/f.Size
		flanks, misfit = append(flanks, f), misfit+f.Share*f.Misfit
	}
	if misfit > 2*profile.Reproducibility {
		return nil
	}
	return flanks
}
