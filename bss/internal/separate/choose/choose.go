// Package choose finds the mixing matrix, and the number of sources, with the best score.
package choose

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/metric"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// MostSources is where counting stops.
const MostSources = 16

// alike is the difference within which two scores decide nothing.
const alike = 2 * profile.ColumnCost

// Request says what to look for.
type Request struct {
	profile.Evidence
	Sources  int       // 0 counts them
	Constant []float64 // the profile of a standard

	// Possible reports whether a source of a fit can be a compound.
	Possible func(fit *profile.Fit, source int) bool
}

// Choice is the best fit, and what else the search has seen.
type Choice struct {
	*profile.Fit              // of the features that are independent evidence
	Refined      *profile.Fit // of all

	Counted      int // the sources that the data show
	Fewest, Most int // the range of the counts that score almost as well; equal if there is only one
	Standard     int // the source that is constant and adds no dimension, or −1

	// These are set by [Choice.Settle].
	Recurrence []float64 // the share of the resamples in which each source is found; the remainder has none
	Infirm     []int     // the sources that have several peaks, and yet do not recur often
	Crowded    bool      // the last source is the remainder

	rival   *profile.Fit // other profiles that score alike, or nil
	scatter []*mat.Dense // the errors of a crowded choice
}

// Errors returns independent changes of A, of one standard deviation each.
func (c Choice) Errors() []*mat.Dense {
	if c.scatter != nil && c.scatter[0].RawMatrix().Cols == c.Sources() {
		return c.scatter
	}
	return c.Fit.Errors()
}

// Choose counts the sources on the most reliable features, and then rotates their profiles to fit all the features.
// It fails only if it is cancelled, or if more sources are asked for than the features show.
func Choose(ctx context.Context, r Request) (Choice, error) {
	trusted := r.With(profile.Distinct(profile.Trusted(r.Features)))
	fits := counts(ctx, trusted, r.Sources)
	best := slices.MinFunc(fits, byCost)
	c := Choice{Standard: -1}
	fit := prune(best, r)
	if fit.Sources() < best.Sources() { // The search may only have stuck at an impossible profile, so it goes on from the others.
		more := explore(ctx, grow(fit.With(profile.Distinct(r.Features)).Fit(mat.DenseCopyOf(fit.A))), -1)[0]
		if more = fit.Fit(more.A).LearnGain().Polish(polished); more.Cost < best.Cost && prune(more, r) == more {
			best, fit = more, more
		}
	}
	c.Fewest, c.Most = fit.Sources(), fit.Sources()
	for _, other := range fits {
		if other.Sources() != fit.Sources() && other.Cost < best.Cost+alike {
			count := prune(other, r).Sources()
			c.Fewest, c.Most = min(c.Fewest, count), max(c.Most, count)
		}
	}
	if standard := withStandard(fit, r); standard != nil && r.Sources != fit.Sources() {
		fit, c.Standard = standard, fit.Sources()
		c.Fewest, c.Most = c.Fewest+1, c.Most+1
	}
	pure := r.With(profile.Pure(r.Features))
	c.Counted = beyond(fit, pure, 0).Sources()
	if wanted := max(r.Sources, 1); r.Sources > 0 && wanted != fit.Sources() {
		fit, c.Standard = fits[min(wanted, len(fits))-1], -1
	}
	c.turn(ctx, fit.With(r.Features), fit.A)
	// A line-shape artefact that is blended with a compound can pass for a source. Its negative amounts show only after the rotation.
	possible := slices.DeleteFunc(separate.Indices(c.Sources()), func(k int) bool { return !r.Possible(c.Fit, k) })
	if r.Sources == 0 && c.Standard < 0 && len(possible) > 0 && len(possible) < c.Sources() {
		c.turn(ctx, fit.With(r.Features), separate.PickColumns(c.A, possible))
	}
	all := r.Features
	if more := beyond(c.Fit, pure, r.Sources); more != c.Fit {
		c.Fit, c.rival, all = more, nil, slices.DeleteFunc(slices.Clone(all), func(f profile.Feature) bool { return !f.Pure })
	}
	if c.Sources() < r.Sources {
		return c, fmt.Errorf("the peaks follow only %d different concentration profiles, too few for %d sources; ask for fewer, or add mixtures", c.Sources(), r.Sources)
	}
	if r.Sources == 0 {
		c.Counted = c.Sources()
	}
	c.refine(all)
	return c, ctx.Err()
}

// turn finds the best profiles, from a start, and their closest rival.
func (c *Choice) turn(ctx context.Context, e profile.Evidence, a *mat.Dense) {
	seen := explore(ctx, e.With(profile.Distinct(e.Features)).Fit(mat.DenseCopyOf(a)).Polish(polished), c.Standard)
	c.Fit, c.rival = seen[0], nil
	if i := slices.IndexFunc(seen, func(other *profile.Fit) bool { return other.Turn < c.Turn+alike && differ(c.A, other.A) }); i >= 0 {
		c.rival = seen[i]
	}
}

// differ reports whether some unit column of a is far from all those of b.
func differ(a, b *mat.Dense) bool {
	const apart = 0.05 // the sine of the angle from which two profiles are different answers
	return slices.ContainsFunc(separate.Indices(a.RawMatrix().Cols), func(k int) bool {
		_, sine := separate.Nearest(b, mat.Col(nil, k, a))
		return sine > apart
	})
}

// refine fits all the features, and lets them decide between the profiles and their rival.
func (c *Choice) refine(all []profile.Feature) {
	refined := func(fit *profile.Fit) *profile.Fit {
		return fit.With(all).Fit(mat.DenseCopyOf(fit.A)).Polish(polished).LearnGain().Polish(3 * polished)
	}
	if c.Refined = refined(c.Fit); c.rival == nil {
		return
	}
	if other := refined(c.rival); other.Turn < c.Refined.Turn {
		c.Fit, c.rival, c.Refined = c.rival, c.Fit, other
	}
}

// Again turns the profiles to better features of the same mixtures. The sources keep their order.
func (c Choice) Again(ctx context.Context, e profile.Evidence) Choice {
	before := c.A
	e.Usual = c.Usual
	c.turn(ctx, e, before)
	c.refine(e.Features)
	order := metric.Match(metric.Similarity(before.T(), c.Refined.A.T()))
	c.Fit, c.Refined = c.Fit.Fit(separate.PickColumns(c.A, order)), c.Refined.Fit(separate.PickColumns(c.Refined.A, order))
	return c
}

// For returns a choice of the same sources in other mixtures, of which only Again can be asked.
func (c Choice) For(a *mat.Dense) Choice {
	c.Fit = &profile.Fit{Evidence: c.With(nil), A: a}
	return c
}

// Dimensions returns how many the profiles span.
func (c Choice) Dimensions() int {
	if c.Standard >= 0 {
		return c.Sources() - 1
	}
	return min(c.Sources(), c.Mixtures())
}
