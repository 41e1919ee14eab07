package choose

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// Resamples is how often the features are resampled. A share of so many is known to better than a tenth.
const Resamples = 32

// often is the share of the resamples in which a firm source recurs. One that only just earns its place recurs in half of them.
const often = 0.75

// resamples returns random factors on the features' weights, with a mean of 1, as the Bayesian bootstrap has (Rubin 1981). Unlike a subset of
// the features, this keeps their total evidence, and so does not favour fewer sources. Features of one kind in one place
// share their errors, and so their factor. It is drawn from that place, so that spectra which hardly differ are resampled alike.
func resamples(features []profile.Feature) [][]float64 {
	const shape = 3 // of the factors' gamma distribution. A wider one would often starve a compound that has a single line.
	draws := make([][]float64, Resamples)
	for _, f := range features {
		var place uint64
		for _, at := range f.Place.At {
			place = place<<16 + uint64(at)
		}
		for draw := range draws {
			draws[draw] = append(draws[draw], distuv.Gamma{Alpha: shape, Beta: shape, Src: rand.NewPCG(uint64(2*draw+int(f.Kind)), place)}.Rand())
		}
	}
	return draws
}

// resample finds, for each source, the share of the resamples in which it gains more than its penalty.
func (c *Choice) resample(e profile.Evidence) {
	e = e.With(profile.Distinct(profile.Trusted(e.Features)))
	e.Gain = e.Usual / 2
	fit, draws := e.Fit(mat.DenseCopyOf(c.Refined.A)), resamples(e.Features)
	c.Recurrence = make([]float64, fit.Sources())
	for k := range c.Recurrence {
		gains := floats.SubTo(make([]float64, len(fit.Costs)), fit.Fit(without(fit.A, k)).Polish(polished).Costs, fit.Costs)
		var holding []profile.Feature
		for j, f := range fit.Features {
			if gains[j] *= f.Weight; fit.Share(j, k) > leadingShare {
				holding = append(holding, f)
			}
		}
		for _, factors := range draws {
			if floats.Dot(factors, gains) > fit.Prices[k]+profile.ColumnCost {
				c.Recurrence[k] += 1.0 / Resamples
			}
		}
		// One multiplet, which may lie across two places, can well recur less, however clear it is.
		if _, places := profile.Places(holding); places > 2 && c.Recurrence[k] < often {
			c.Infirm = append(c.Infirm, k)
		}
	}
}
