package decay

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/finding"
	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/condition"
	"github.com/nmrbss/nmrbss/bss/internal/separate/fit"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/separate/told"
)

// Model is a series as a [told.Model]. It serves one fit.
type Model struct {
	Series
	Symbol    string // of the coefficient, for the findings
	Diffusion bool   // so there may be convection and uneven gradients

	Curves []Curve // that were fitted
}

// Species implements [told.Model].
func (m *Model) Species() []string { return nil }

// Fit implements [told.Model]. It starts with a curve through each column of the free fit. It then adds or drops
// a source or a term that bends the curves, for as long as that improves the score.
func (m *Model) Fit(start told.Start) (*told.Curves, error) {
	// The spectra are of one tube, so their areas repeat far better than those of samples. A search needs
	// more slack than the errors do, or the curves would not be drawn to the peaks that they nearly fit.
	const searchGain, leastGain = 1e-4, 1e-5
	var sources []source
	for _, c := range start.Columns {
		sources = append(sources, m.through(start.Context, c))
	}
	all := start.Evidence.Features
	start.Evidence.Features, start.LeastGain = profile.Distinct(all), searchGain
	s := search{Model: m, Start: start, all: all}
	best := s.shareSpreads(s.improve(s.try(start.Problem, sources).Polish()))
	s.Sources, s.ratesOnly = min(cmp.Or(start.Sources, len(sourcesOf(best))), m.mostSources()), true
	full := s.improve(everyPeakCounts(best).Polish())
	var found []finding.Finding
	if start.Sources == 0 {
		full, found = s.addBetween(full)
	}
	best = full.On(best.Evidence).Descend()
	if err := start.Context.Err(); err != nil {
		return nil, err
	} else if count := len(sourcesOf(best)); count > m.mostSources() || (start.Sources > 0 && count != start.Sources) {
		return nil, cmp.Or(m.Check(count), fmt.Errorf("the series gives %d sources and not %d; leave their number to be counted", count, start.Sources))
	}
	best.LeastGain = leastGain
	p := fit.NewPosterior([]*fit.Trial{best.LearnGain()}, all)
	m.Curves = curvesOf(p)
	found = append(found, s.compareLines(p.On(best.Evidence))...)
	return &told.Curves{Posterior: p, Noun: "decay model", Relative: true, Describe: func() []finding.Finding { return append(m.describe(), found...) }}, nil
}

// everyPeakCounts returns the trial with full weight for each distinct feature. While sources are counted, peaks that decay alike
// share a limited weight, so that a fault common to them cannot pass for a source. But once the count is known, the rate that most peaks have is the likeliest.
func everyPeakCounts(t *fit.Trial) *fit.Trial {
	features := slices.Clone(t.Evidence.Features)
	for j := range features {
		features[j].Weight = 1
	}
	return t.On(t.Evidence.With(features))
}

// search chooses the sources of a series.
type search struct {
	*Model
	told.Start
	all       []profile.Feature // of which the start has the distinct ones
	ratesOnly bool              // no term that bends the curves is added
}

// −2 log of the prior odds of a further source, and of a term that bends the curves. A source of the free fit also pays
// for all its values. A curve has only its rate, so that any smooth fault of a few peaks could otherwise pass for one.
const sourceCost, shapeCost = 4 * profile.ColumnCost, profile.ColumnCost

// someSpread is the variance from which a fit of a spread begins.
const someSpread = 0.1

// through returns the source whose curve fits a free column best.
func (s Series) through(ctx context.Context, c told.Column) source {
	best := s.fitOne(ctx, c.Measurement())
	own := sourcesOf(best)[0]
	if spread := own; !s.Recovery && s.mostSources() > 1 {
		spread.spreads, spread.Spread = true, someSpread
		if other := s.try(best.Problem, []source{spread}).Descend(); other.Cost+shapeCost < best.Cost/2 {
			own = sourcesOf(other)[0]
		}
	}
	own.name = c.Name
	return own
}

// score is that of a trial with the cost of its terms. A wrong number of sources, or an unproven term, costs more than anything else.
func (s search) score(t *fit.Trial) float64 {
	sources := len(sourcesOf(t))
	wrong := max(sources-s.mostSources(), 0)
	if s.Sources > 0 {
		wrong = max(sources-s.Sources, s.Sources-sources)
	} else if t.Fit != nil && sources > len(s.Columns) { // Two curves with the same peaks only describe a decay that is bent.
		wrong += min(sources-len(s.Columns), unshown(t.Fit))
	}
	const forbidding = 1e12
	wrong += s.unproven(t)
	return t.Score() + sourceCost*float64(sources) + shapeCost*float64(len(t.Columns.(*columns).shapes)) + forbidding*float64(wrong)
}

// unshown counts the sources that have no reliable peak of their own which is precise enough to tell their curve from every other.
func unshown(f *profile.Fit) (count int) {
	for k := range f.Sources() {
		nearest := 1.0
		for l := range f.Sources() {
			if l != k {
				nearest = min(nearest, separate.Sine(mat.Col(nil, k, f.A), mat.Col(nil, l, f.A)))
			}
		}
		if !slices.ContainsFunc(f.Own(k), func(peak profile.Feature) bool {
			return peak.Misfit <= profile.SlightMisfit && condition.Significant*peak.Angle(f.Gain) < nearest
		}) {
			count++
		}
	}
	return count
}

// unproven counts the terms that bend the curves of a trial and do not stand at twice their intervals. The score takes the features'
// errors for independent, so a gain that differs from spectrum to spectrum can pass for such a term. The intervals allow for that.
// A term must stand on the distinct features and on all of them.
func (s search) unproven(t *fit.Trial) (count int) {
	shapes := t.Columns.(*columns).shapes
	if shapes == nil || t.Failed() {
		return 0
	}
	for _, features := range [][]profile.Feature{t.Evidence.Features, s.all} {
		p := fit.NewPosterior([]*fit.Trial{t}, features)
		for _, u := range shapes {
			if p.Values[u] < 2*p.HalfWidth(fit.Value(u)) {
				count++
			}
		}
		if count > 0 {
			break
		}
	}
	return count
}

func (s search) improve(best *fit.Trial) *fit.Trial {
	for lowest := s.score(best); s.Context.Err() == nil; {
		candidates := s.neighbours(best)
		if candidates == nil {
			break
		}
		trials, scores := make([]*fit.Trial, len(candidates)), make([]float64, len(candidates))
		parallel.For(len(candidates), func(i int) {
			trials[i] = s.try(best.Problem, candidates[i]).Descend().Polish()
			scores[i] = s.score(trials[i])
		})
		i := floats.MinIdx(scores)
		if !(scores[i] < lowest-1) {
			break
		}
		best, lowest = trials[i], scores[i]
	}
	return best
}

// neighbours returns the sources of a trial with one change each.
func (s search) neighbours(t *fit.Trial) (candidates [][]source) {
	const split = 1.02 // the factor by which the rates of two halves of a source begin apart
	sources := sourcesOf(t)
	change := func(edit func([]source) []source) { candidates = append(candidates, edit(slices.Clone(sources))) }
	mayBend := !s.ratesOnly && len(t.Values) < s.mostSources()
	counting := s.View != nil && (t.Fit != nil || s.Sources > 0) // Without features, the free fit has counted.
	for k, own := range sources {
		if counting && own.name == "" && len(sources) > max(s.Sources, 1) {
			change(func(c []source) []source { return slices.Delete(c, k, k+1) })
		}
		if counting && len(sources) < cmp.Or(s.Sources, s.mostSources()) {
			change(func(c []source) []source {
				c[k].Rate, own.Rate, own.name = own.Rate/split, own.Rate*split, ""
				return append(c, own)
			})
		}
		if own.spreads || (!s.Recovery && mayBend) {
			change(func(c []source) []source {
				c[k].spreads, c[k].Spread = !c[k].spreads, 0
				return c
			})
		}
	}
	if t.Columns.(*columns).flows || (s.Diffusion && mayBend) {
		change(func(c []source) []source {
			flow := 0.0
			if !t.Columns.(*columns).flows {
				flow = 1 / floats.Max(s.Settings)
			}
			for k := range c { // To first order, convection adds a sixth of itself to every rate.
				c[k].Rate, c[k].Convection = max(c[k].Rate+(c[k].Convection-flow)/6, c[k].Rate/2), flow
			}
			return c
		})
	}
	if uneven := t.Columns.(*columns).uneven; uneven || (s.Diffusion && mayBend && len(sources) > 1) {
		candidates = append(candidates, withUnevenness(sources, !uneven))
	}
	for _, j := range worstFeatures(t) {
		own := sourcesOf(s.throughFeature(t, j))[0].beside(sources[0])
		if len(sources) < cmp.Or(s.Sources, s.mostSources()) {
			change(func(c []source) []source { return append(c, own) })
		} else if k := floats.MaxIdx(t.Fit.Amounts.RawRowView(j)); sources[k].name == "" {
			change(func(c []source) []source { return slices.Replace(c, k, k+1, own) })
		}
	}
	return candidates
}

// withUnevenness returns the sources with unevenness in the place of their spreads, or without unevenness.
func withUnevenness(sources []source, uneven bool) []source {
	variance := usualUnevenness / 10 // so little that the features keep their sources
	for _, own := range sources {
		variance += own.Spread / float64(len(sources))
	}
	sources = slices.Clone(sources)
	for k := range sources {
		if own := &sources[k]; uneven {
			own.Rate *= math.Exp(min(own.Spread, variance) / 2) // from the median to the mean
			own.Unevenness, own.spreads, own.Spread = variance, false, 0
		} else {
			own.Unevenness = 0
		}
	}
	return sources
}

// shareSpreads takes a spread that all sources have alike for unevenness. The score alone would miss that
// in precise spectra, since no gradient is quite log-normal, and a spread for each source makes up for it.
func (s search) shareSpreads(t *fit.Trial) *fit.Trial {
	const alike = 1.25 // the ratio of two variances whose widths differ by about a tenth
	var spreads []float64
	for _, own := range sourcesOf(t) {
		spreads = append(spreads, own.Spread)
	}
	if !s.Diffusion || len(spreads) < 2 || floats.Max(spreads) >= min(alike*floats.Min(spreads), mostUnevenness) {
		return t
	}
	return s.try(t.Problem, withUnevenness(sourcesOf(t), true)).Descend().Polish()
}

// worstFeatures returns a few of those that would gain most from a source of their own.
func worstFeatures(t *fit.Trial) []int {
	const few = 6
	if t.Fit == nil {
		return nil
	}
	return t.Fit.Unexplained(few)
}

// throughFeature fits one curve to a feature of a trial.
func (s search) throughFeature(t *fit.Trial, j int) *fit.Trial {
	var values mat.VecDense
	f := t.Fit.Features[j]
	values.MulVec(separate.PseudoInverse(t.View), mat.NewVecDense(len(f.Y), f.Y))
	return s.fitOne(s.Context, told.Column{Values: values.RawVector().Data, Error: f.Error(t.Fit.Gain) / f.Size}.Measurement())
}

// describe says how the curves depart from plain exponentials, and which coefficients the series does not measure well.
func (m *Model) describe() (found []finding.Finding) {
	if c := slices.MinFunc(m.Curves, func(a, b Curve) int { return cmp.Compare(a.Rate, b.Rate) }); c.Convection/6 > profile.Reproducibility*c.Rate {
		found = append(found, finding.Convection.New(c.Convection/6/c.Rate))
	}
	const visibleSpread = 0.1 // the standard deviation of a logarithm, which moves a rate by half a per cent
	if deviation := math.Sqrt(m.Curves[0].Unevenness); deviation > visibleSpread {
		found = append(found, finding.UnevenGradients.New(deviation))
	}
	for k, c := range m.Curves {
		if math.Sqrt(c.Spread) > visibleSpread {
			found = append(found, finding.Spread.New(math.Sqrt(c.Spread)).Of(k).With(m.Symbol))
		}
	}
	return append(found, m.Doubts(m.Curves, m.Symbol)...)
}

// Doubts names the coefficients that a series does not measure well.
func (s Series) Doubts(curves []Curve, symbol string) (found []finding.Finding) {
	const barely, loose = 0.1, 0.2 // as the findings word them
	for k, c := range curves {
		twin := slices.IndexFunc(curves[:k], func(other Curve) bool {
			return math.Abs(c.Rate-other.Rate) < 2*math.Hypot(c.RateError, other.RateError)
		})
		switch {
		case c.Rate*s.span() < barely:
			found = append(found, finding.BarelyDecays.New().Of(k).With(symbol))
		case c.RateError > loose*c.Rate:
			found = append(found, finding.LooseDecay.New().Of(k).With(symbol))
		case twin >= 0:
			found = append(found, finding.SameDecay.New().Of(twin, k).With(symbol))
		}
	}
	return found
}
