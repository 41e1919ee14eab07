package choose

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/nnls"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// Settle sets the Recurrence of a counted choice, and replaces the choice if the sample is crowded.
//
// A sample such as urine or wine holds more compounds than its features can show. Many sets of profiles then score alike, and
// the least change in the spectra sends the search to another. It shows in the peaks that the chosen profiles leave unexplained.
// The answer is then the large groups of peaks that vary together, as statistical correlation spectroscopy finds
// them (Cloarec et al. 2005), and one remainder for all else. Those change as little as the spectra do.
func (c Choice) Settle(r Request) Choice {
	if c.Sources() > 1 && c.Dimensions() == c.Sources() { // Otherwise the others can stand in for any one source.
		c.resample(r.Evidence)
	}
	if peaks := newPeaks(r); c.Sources() <= c.Mixtures() && peaks.missedBy(c.Refined.A) {
		if crowded, is := peaks.crowded(r.Evidence); is {
			return crowded
		}
	}
	return c
}

// much is the share of the peaks from which a remainder is more than noise, or a few peaks that wander.
const much = 0.12

// peaks is the integrals that are grouped. Their weights add up to 1.
type peaks struct {
	profile.Evidence
	reaches []float64 // the angle within which each varies together with a profile
}

func newPeaks(r Request) (p peaks) {
	const (
		coarsest = 8    // times the finest resolution. Coarser integrals hold several compounds each.
		together = 0.45 // the sine between the variations of two peaks whose correlation is 0.9
	)
	areas := slices.DeleteFunc(slices.Clone(r.Features), func(f profile.Feature) bool { return f.Kind != profile.Integral })
	finest, total := math.Inf(1), 0.0
	for _, f := range areas {
		finest = min(finest, f.Place.Reach)
	}
	for _, f := range areas {
		if f.Place.Reach > coarsest*finest {
			continue
		}
		// Two peaks that hardly vary still differ by the errors of their areas.
		reach := math.Hypot(together*separate.Sine(f.Y, r.Constant), 2*profile.Reproducibility)
		// The root of the area keeps tall peaks from deciding everything (Pareto scaling). A peak counts less as its error nears its reach.
		f.Weight = math.Sqrt(f.Share) / (1 + math.Pow(2*f.Angle(profile.Reproducibility)/reach, 2))
		p.Features, p.reaches, total = append(p.Features, f), append(p.reaches, reach), total+f.Weight
	}
	for j := range p.Features {
		p.Features[j].Weight /= total
	}
	return p
}

// nearness falls smoothly from 1, at no angle, to 0 at the reach (Tukey's biweight).
func nearness(angle, reach float64) float64 {
	return math.Pow(max(1-angle*angle/(reach*reach), 0), 2)
}

// unexplained returns the weight that each peak keeps, by how far it is from any sum of the profiles.
func (p peaks) unexplained(a *mat.Dense) []float64 {
	const wider = 1.5 // than a group, so that its fringe makes no second one
	weights := make([]float64, len(p.Features))
	for j, f := range p.Features {
		weights[j] = f.Weight * math.Pow(1-nearness(nnls.Sine(a, f.Y), wider*p.reaches[j]), 2)
	}
	return weights
}

// missedBy reports whether over a quarter of the reliable peaks lie clearly off every sum of the profiles.
// Those are the peaks between deep valleys, whose integrals no movement spoils. Poor line shapes put
// many peaks a little off too, so a part of the peaks must be so far off that they are other compounds'.
func (p peaks) missedBy(a *mat.Dense) bool {
	const slight = 0.08 // of a peak's reach, which is about 4 % of its variation
	var missed, reliable float64
	for j, f := range p.Features {
		if f.Misfit > profile.SlightMisfit {
			continue
		}
		if reliable += f.Weight; nnls.Sine(a, f.Y) > math.Hypot(slight*p.reaches[j], separate.NoiseLength(len(f.Y), f.Noise)/f.Size) {
			missed += f.Weight
		}
	}
	return 4*missed > reliable && floats.Sum(p.unexplained(a)) > much/2
}

// members returns the part of each weight that goes with a profile.
func (p peaks) members(centre, weights []float64) []float64 {
	parts := make([]float64, len(weights))
	for j, f := range p.Features {
		parts[j] = weights[j] * nearness(separate.Sine(f.Y, centre), p.reaches[j])
	}
	return parts
}

// mean returns the weighted mean direction of the peaks, as a unit profile.
func (p peaks) mean(weights []float64) []float64 {
	sum := make([]float64, p.Mixtures())
	for j, f := range p.Features {
		floats.AddScaled(sum, weights[j]/f.Size, f.Y)
	}
	floats.Scale(1/max(floats.Norm(sum, 2), math.SmallestNonzeroFloat64), sum)
	return sum
}

// largestGroup returns the members of the group with the most weight. It is found by mean shift from the best of the peaks.
func (p peaks) largestGroup(weights []float64) (members []float64) {
	const shifts = 20 // by which the mean has settled
	for _, f := range p.Features {
		if parts := p.members(f.Y, weights); members == nil || floats.Sum(parts) > floats.Sum(members) {
			members = parts
		}
	}
	for range shifts {
		members = p.members(p.mean(members), weights)
	}
	return members
}

// crowded returns the choice of the groups that recur often, and their remainder. It reports whether there is any such group.
func (p peaks) crowded(e profile.Evidence) (c Choice, found bool) {
	const large = 0.015 // of the peaks' weight: what a compound has in a sample of some sixty equal ones
	c = Choice{Standard: -1, Crowded: true}
	var firm [][]float64
	draws, counts := resamples(p.Features), make([]int, Resamples)
	weights := make([]float64, len(p.Features))
	for j, f := range p.Features {
		weights[j] = f.Weight
	}
	rest, a := weights, (*mat.Dense)(nil)
	for len(firm)+1 < min(MostSources, p.Mixtures()) {
		members, recurrence := p.largestGroup(weights), 0.0
		for draw, factors := range draws {
			if floats.Dot(factors, members) > large {
				recurrence, counts[draw] = recurrence+1.0/Resamples, counts[draw]+1
			}
		}
		if recurrence == 0 {
			break
		}
		a = with(a, p.mean(members))
		weights = p.unexplained(a)
		if recurrence >= often && len(firm)+1 == a.RawMatrix().Cols {
			firm, c.Recurrence, rest = append(firm, members), append(c.Recurrence, recurrence), weights
		}
	}
	if firm == nil || floats.Sum(rest) < much {
		return c, false
	}
	profiles := func(factors []float64) (a *mat.Dense) {
		for _, members := range append(firm, rest) {
			a = with(a, p.mean(floats.MulTo(make([]float64, len(members)), members, factors)))
		}
		return a
	}
	a = profiles(slices.Repeat([]float64{1}, len(rest)))
	for _, factors := range draws {
		change := profiles(factors)
		change.Sub(change, a)
		change.Scale(1/math.Sqrt(Resamples), change)
		c.scatter = append(c.scatter, change)
	}
	c.Counted, c.Fewest, c.Most = len(firm)+1, min(slices.Min(counts), len(firm)), slices.Max(counts)
	e.Gain = e.Usual / 2
	c.Fit, c.Refined = e.With(profile.Distinct(e.Features)).Fit(mat.DenseCopyOf(a)), e.Fit(a)
	return c, true
}
