package pipeline

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/separate/sources"
)

// coverage is the standard errors in half of a 95 % interval.
const coverage = 1.96

// departure returns the error of a source's concentrations if a rival is right: Σ|change| over their total.
func (j *job) departure(rival sources.Push) float64 {
	column := mat.Col(nil, rival.Source, j.A)
	return floats.Distance(rival.Profile(j.A), column, 1) / floats.Norm(column, 1)
}

// variances returns those that the features leave in A.
func (j *job) variances() *mat.Dense {
	return profile.Variances(j.A, j.spectra.Basis, j.choice.Errors())
}

// findErrors sets the margins, and the range of the answers that fit as well.
func (j *job) findErrors() {
	variances, noise := j.variances(), j.sources.NoiseOfAmounts()
	mixtures, sources := j.A.Dims()
	j.Below, j.Above, j.Margins = mat.NewDense(mixtures, sources, nil), mat.NewDense(mixtures, sources, nil), &mat.Dense{}
	j.rivals = append(j.rivals, j.blends()...)
	misfit := (j.sources.Misfit() - profile.Repeatability) / coverage // What the model leaves of the lines may be missing from their amounts.
	for _, r := range j.rivals {
		for n, amount := range r.Profile(j.A) {
			j.Below.Set(n, r.Source, max(j.Below.At(n, r.Source), j.A.At(n, r.Source)-amount))
			j.Above.Set(n, r.Source, max(j.Above.At(n, r.Source), amount-j.A.At(n, r.Source)))
		}
	}
	totals, gainErrors := make([]float64, sources), make([]float64, mixtures)
	for k := range totals {
		totals[k] = mat.Norm(j.A.ColView(k), 1)
	}
	for n, h := range j.spectra.LineShapes {
		gainErrors[n] = h.GainError()
	}
	j.Margins.Apply(func(n, k int, variance float64) float64 {
		left, gained := misfit*totals[k]/float64(mixtures), j.A.At(n, k)*gainErrors[n]
		variance += left*left + noise[k]*noise[k] + gained*gained
		return math.Hypot(coverage*math.Sqrt(variance), max(j.Below.At(n, k), j.Above.At(n, k)))
	}, variances)
}

// blends returns the profiles that fit as well (Lawton and Sylvestre 1971). A source as it was
// found could hold some of another that has signal under its peaks. Its true profile then lies further from that one.
func (j *job) blends() (rivals []sources.Push) {
	const hidden = 1.0 / 3 // of another source, if all their peaks coincide
	const hinted = 10      // times the misfit; moving multiplets take up most of what a blend would leave
	const tails = 0.05     // of another source, that sharpening leaves under lines that coincide
	const few = 3          // places in which a small molecule has peaks
	overlaps, kinships := j.sources.Overlaps(), j.sources.Kinships()
	_, count := j.A.Dims()
	for k := range count {
		misfit := j.sources.Misfit() - profile.Repeatability
		if misfit > profile.SlightMisfit && j.choice.HasCleanPeak(k) { // Only lines that coincide could hide there. They leave little misfit, so this has other causes.
			misfit = 0
		}
		for l := 0; l < count && !j.Blends && !j.features.ChangesSign; l++ {
			if overlap := max(overlaps.At(k, l), 0); l != k && !j.settled(k, l) {
				// The area of tails under other lines falls as 1/distance, and so as the root of their overlap. Sharpening leaves a little.
				amount := max(overlap*(hidden*overlap+hinted*misfit), tails*math.Sqrt(overlap))
				// Chance can put the tallest of a few multiplets close together, as in lactate and threonine.
				// So kinship counts only between sources with more, and only once it is high.
				if min(j.choice.Places(k), j.choice.Places(l)) > few {
					amount = max(amount, hidden*math.Pow(kinships.At(k, l), 4))
				}
				rivals = append(rivals, sources.Push{Source: k, Other: l, Amount: amount})
			}
		}
	}
	return rivals
}

// settled reports whether the user has ruled out that source k holds some of source l: by a peak of k's own, or by the spectrum of l.
func (j *job) settled(k, l int) bool {
	return j.told != nil && (j.told.Columns[k].Peaks != nil || j.told.Columns[l].InUnit)
}
