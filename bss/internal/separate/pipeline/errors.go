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
//
// How much it could hold grows steeply with the area that the two have in common, since a blend stays hidden only if all of its
// peaks lie under the other's. A source with peaks of its own in only one place may be a mere cluster of other compounds' lines.
// The model would then fit badly, and so for such a source the misfit counts too.
// The constants are set on simulated and blended spectra, so that the intervals hold the truth.
func (j *job) blends() (rivals []sources.Push) {
	const (
		most   = 1.0 / 3 // of the other source; more would leave one of them with hardly any peaks
		alike  = 0.8     // of their area in common, as isomers have, at which the blend reaches that limit
		tails  = 0.05    // of the other source, which sharpening leaves under lines that coincide
		hinted = 30      // times the misfit, since moving multiplets take up most of what a blend would leave
	)
	if j.Blends || j.features.ChangesSign {
		return nil
	}
	overlaps, misfit := j.sources.Overlaps(), j.sources.Misfit()-profile.Repeatability
	for k := range j.sources.S.Len() {
		hint := 0.0
		if j.spectra.ResolvesLines() && j.choice.Places(k) < 2 {
			hint = hinted * misfit
		}
		for l, overlap := range overlaps.RawRowView(k) {
			if l != k && !j.settled(k, l) {
				likeness := overlap / alike
				// The area of tails under other lines falls as 1/distance, and so as the root of their overlap.
				amount := max(min(most*likeness*likeness*likeness+hint*overlap, most), tails*math.Sqrt(overlap))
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
