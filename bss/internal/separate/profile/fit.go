package profile

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
)

// Evidence is features, and how far they are trusted.
type Evidence struct {
	Features []Feature
	Gain     float64 // the relative spread of a multiplet's area between mixtures
	Usual    float64 // the scale of Gain's prior
}

// Mixtures returns the length of a feature.
func (e Evidence) Mixtures() int { return len(e.Features[0].Y) }

// Fit is a mixing matrix, and what each feature holds of its sources.
type Fit struct {
	Evidence
	A *mat.Dense // unit columns

	Amounts   *mat.Dense // features × sources
	Variances []float64  // of each feature's values; high for an outlier
	Costs     []float64  // −2 log of each feature's likelihood
	Misfit    float64    // their weighted sum
	Prices    []float64  // the complexity penalty of each column, which grows with the precision of its fit

	// Cost is the one score for any A and any number of sources: −2 log of the
	// evidence, by Laplace's method (MacKay 2003, chapter 28).
	Cost float64
	// Turn is the score that compares matrices with the same span. Its penalty counts only
	// the directions of the columns within the span.
	Turn float64
}

// ColumnCost is −2 log of the prior odds of one more source, about 1 in 50.
const ColumnCost = 8

// Fit chooses which sources each feature holds, and scores a. It keeps a, and scales its columns to unit length.
func (e Evidence) Fit(a *mat.Dense) *Fit {
	const overstated = 1.3 // The errors of features are not quite independent, and so their evidence is too high.
	const featuresInTask = 40
	separate.UnitColumns(a)
	_, sources := a.Dims()
	fit := &Fit{Evidence: e, A: a, Amounts: mat.NewDense(len(e.Features), sources, nil)}
	fit.Variances, fit.Costs = make([]float64, len(e.Features)), make([]float64, len(e.Features))
	parallel.Blocks(len(e.Features), featuresInTask, func(first, end int) {
		s := newSelector(a)
		for j := first; j < end; j++ {
			f := &e.Features[j]
			variance, cost := s.fit(f, f.Error(e.Gain))
			fit.Variances[j], fit.Costs[j] = variance*f.Size*f.Size, cost
			for k, present := range s.present {
				if present {
					fit.Amounts.Set(j, k, s.amount(k)*f.Size)
				}
			}
		}
	})
	uses, precisions := make([]float64, sources), make([]float64, sources)
	for j := range e.Features {
		weight := e.Features[j].Weight
		fit.Misfit += weight * fit.Costs[j]
		for k, amount := range fit.Amounts.RawRowView(j) {
			if amount != 0 {
				uses[k], precisions[k] = uses[k]+weight, precisions[k]+weight*amount*amount/fit.Variances[j]
			}
		}
	}
	fit.Cost = 2 * e.Gain * e.Gain / (e.Usual * e.Usual)
	for k, used := range uses {
		if used > 0 { // The selector's prior made all sources equally common. This corrects it to their observed frequencies.
			fit.Misfit -= 2 * used * math.Log(float64(sources)*used/floats.Sum(uses))
		}
		fit.Prices = append(fit.Prices, overstated*complexity(mat.Col(nil, k, a), precisions[k]))
		fit.Cost += ColumnCost + fit.Prices[k]
	}
	fit.Cost += fit.Misfit
	fit.Turn = fit.Cost - floats.Sum(fit.Prices)*(1-float64(min(sources, e.Mixtures())-1)/float64(max(e.Mixtures()-1, 1)))
	return fit
}

// complexity is the penalty for fitting a column (the Occam factor). It is −2 log of the prior probability of the column's
// values, to that precision, under a Gaussian prior with their own mean and spread. A constant column has no penalty.
func complexity(column []float64, precision float64) float64 {
	n := float64(len(column))
	spread := 1 - math.Pow(floats.Sum(column), 2)/n
	if spread < 1e-12 {
		return 0
	}
	return (n - 1) * (1 + math.Log(max(precision*spread/(n-1), 1)))
}

// Sources returns the number of sources.
func (f *Fit) Sources() int { return f.A.RawMatrix().Cols }

// Share returns the part of feature j that source k makes up.
func (f *Fit) Share(j, k int) float64 {
	return f.Amounts.At(j, k) / max(floats.Norm(f.Amounts.RawRowView(j), 1), math.SmallestNonzeroFloat64)
}

// Outlier reports whether a feature misses by over three times its error.
func (f *Fit) Outlier(j int) bool {
	return math.Sqrt(f.Variances[j]) > dsp.Reach*f.Features[j].Error(f.Gain)
}

// Own returns the features that source k alone makes.
func (f *Fit) Own(k int) (features []Feature) {
	const ownShare = 0.95 // of a feature; the tails of other sources may make up the rest
	for j, feature := range f.Features {
		if f.Share(j, k) > ownShare && !f.Outlier(j) {
			features = append(features, feature)
		}
	}
	return features
}

// Places returns the number of separate places in the spectra at which source k has a peak of its own.
func (f *Fit) Places(k int) int {
	_, count := Places(f.Own(k))
	return count
}

// HasCleanPeak reports whether source k has a clean integral of its own.
func (f *Fit) HasCleanPeak(k int) bool { return slices.ContainsFunc(f.Own(k), Feature.isClean) }

// Polish alternates between choosing each feature's sources and a Gauss–Newton step on A. A constant column stays so.
func (f *Fit) Polish(steps int) *Fit {
	for range steps {
		next := f.newton().step(f.gradient(separate.Indices(len(f.Features))))
		for k, penalty := range f.Prices {
			if penalty == 0 {
				next.SetCol(k, make([]float64, f.Mixtures()))
			}
		}
		next.Add(next, f.A)
		trial := f.Fit(next)
		gain := f.Misfit - trial.Misfit
		if gain > 0 {
			f = trial
		}
		if !(gain > 0.1) {
			break
		}
	}
	return f
}

// LearnGain returns the fit with the Gain that suits it best, to a factor of two.
func (f *Fit) LearnGain() *Fit {
	for _, factor := range []float64{0.5, 2} {
		for e := f.Evidence; ; {
			if e.Gain *= factor; e.Gain < Repeatability/2 {
				break
			}
			trial := e.Fit(mat.DenseCopyOf(f.A))
			if !(trial.Cost < f.Cost) {
				break
			}
			f = trial
		}
	}
	return f
}

// Unexplained returns so many of the features that would gain most from a source of their own.
func (f *Fit) Unexplained(most int) []int {
	gains := make([]float64, len(f.Features))
	for j, feature := range f.Features {
		gains[j] = f.Costs[j] - 2*float64(len(feature.Y)-1)*math.Log(feature.Error(f.Gain)/feature.Size)
	}
	return separate.FallingOrder(gains)[:min(most, len(gains))]
}

// ManyOutliers reports whether over a quarter of the features are outliers.
func (f *Fit) ManyOutliers() bool {
	return 4*len(slices.DeleteFunc(separate.Indices(len(f.Features)), f.Outlier)) < 3*len(f.Features)
}

// WithoutOwnPeak counts the sources that have no feature to themselves.
func (f *Fit) WithoutOwnPeak() int {
	return len(slices.DeleteFunc(separate.Indices(f.Sources()), func(k int) bool { return f.Places(k) > 0 }))
}
