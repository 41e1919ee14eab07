package equilibrium

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/fit"
	"github.com/nmrbss/nmrbss/bss/internal/separate/follow"
	"github.com/nmrbss/nmrbss/bss/internal/separate/nnls"
	"github.com/nmrbss/nmrbss/bss/internal/separate/told"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// lineFit is a fit to the positions of lines, under way.
type lineFit struct {
	columns   // of all species
	ctx       context.Context
	series    *follow.Series
	compounds []told.Compound
	gains     []float64 // the scale of each spectrum

	drift float64 // the error of each spectrum's referencing along the direct axis, in line widths

	moving, still []*line
	posterior     *fit.Posterior
}

// The scatter of the settings, in natural logarithms, is sought between what a pipette and what a poor pH reading give.
const leastScatter, mostScatter = 0.002, 0.6

// FitLines follows the lines of the spectra, and fits the constants to those that move. A line belongs to the compound
// in whose named range it mostly lies, if there is one. There are no findings if the spectra show no fast exchange.
//
// The lines are first followed along the curves of any constants, and then along those of the last fit, until that settles.
// The first paths stay in the running, or a wrong scheme would lose just the lines that contradict it.
func (m *Model) FitLines(ctx context.Context, p separate.Problem, axes []spectrum.Axis, compounds []told.Compound) (separate.Solution, *Findings, error) {
	const (
		mostRounds  = 5
		referencing = 2e-4 // ppm; a spectrum is referenced to the nearest point of its standard's top, or no better
		slack       = 0.1  // in the logarithm of a constant; strongly coupled lines seem to have constants of their own
	)
	f := &lineFit{columns: columns{m.System, separate.Indices(len(m.Scheme.Species)), leastScatter}, ctx: ctx, compounds: compounds}
	f.series = follow.Pick(dsp.Stack{Dense: p.X, Shape: p.Shape}, axes, p.Noise)
	if direct := len(axes) - 1; axes[direct].Unit == spectrum.PPM {
		f.drift = referencing / f.series.Widths[direct]
	}
	f.measureGains()
	priors := m.constants()
	values := fit.Starts(f.Unknowns())[0]
	var lines []follow.Line
	var loose follow.Paths
	for scatter := mostScatter; scatter > leastScatter; scatter /= 4 {
		paths := f.follow(values, priors, scatter)
		if found := f.series.Lines(paths); lines == nil || total(found) > total(lines) {
			loose, lines, f.scatter = paths, found, scatter
		}
	}
	for round := range mostRounds {
		if round > 0 {
			values = f.relocate(f.posterior.Trial)
			for i := range priors {
				priors[i].Centre, priors[i].Scale = values[i], min(priors[i].Scale, slack+f.posterior.HalfWidth(fit.Value(i)))
			}
			lines = f.series.Lines(append(f.follow(values, priors, f.scatter/2), loose...))
		}
		if f.classify(lines, values); !f.isFast(values) || ctx.Err() != nil {
			m.broadened = f.judgeStillWidths()
			return separate.Solution{}, nil, ctx.Err()
		}
		if f.fit(values, round == 0); round > 0 && floats.Distance(values[:len(m.steps)], f.posterior.Values[:len(m.steps)], math.Inf(1)) < slack {
			break
		}
	}
	solution := f.solution(p.X)
	found := f.describe(solution.A)
	solution.Say(f.judge(&found)...)
	return solution, &found, ctx.Err()
}

// relocate returns a trial's values with a new setting for each mixture whose lines lie elsewhere along the curves, as after a wrong pH reading.
func (f *lineFit) relocate(t *fit.Trial) []float64 {
	const step = 0.01 // which moves a line by 0.25 % of its way at most
	logK, offs := f.split(t.Values)
	lines, shares := f.fitted(), make([]float64, len(f.Species))
	limits := make([][][]float64, len(lines))
	for i, l := range lines {
		limits[i] = f.limits(l, t.A)
	}
	// met returns the share of the lines that then have a peak in their place.
	met := func(n int, off float64) (share float64) {
		amounts, at := f.amounts(n, logK, off), make([]float64, len(f.series.Widths))
		for i, l := range lines {
			l.populations(shares, amounts)
			for d := range at {
				at[d] = floats.Dot(shares[:len(l.forms)], limits[i][d])
			}
			share += f.series.Nearness(n, at) / float64(len(lines))
		}
		return share
	}
	for n := range offs {
		now := met(n, offs[n])
		for off, best := -math.Ln10, max(2*now, 0.5); off < math.Ln10 && now < 0.5; off += step {
			if share := met(n, off); share > best {
				offs[n], best = off, share
			}
		}
	}
	return slices.Concat(logK, offs)
}

func total(lines []follow.Line) (score float64) {
	for _, l := range lines {
		score += l.Score
	}
	return score
}

// measureGains compares the area of each spectrum's peaks with what its totals lead one to expect.
func (f *lineFit) measureGains() {
	design, areas := mat.NewDense(len(f.order), len(f.Totals)+1, nil), make([]float64, len(f.order))
	for n, peaks := range f.series.Peaks {
		for _, p := range peaks {
			areas[n] += p.Area()
		}
		design.Set(n, len(f.Totals), 1)
	}
	for c, totals := range f.Totals {
		design.SetCol(c, totals)
	}
	weights := nnls.Solve(design, areas)
	for n, area := range areas {
		gain := area / floats.Dot(weights, design.RawRowView(n))
		if !(gain > 0) || math.IsInf(gain, 1) {
			gain = 1
		}
		f.gains = append(f.gains, gain)
	}
}

// follow returns the paths of each pool for constants within the scales of their priors, and those that stay in their place.
// The values give the errors of the settings.
func (f *lineFit) follow(values []float64, priors []fit.Unknown, scatter float64) follow.Paths {
	const samples, nudge = 32, 0.01
	_, offs := f.split(values)
	nudged := slices.Clone(offs)
	floats.AddConst(nudge, nudged)
	var amounts, beside []*mat.Dense
	for _, sample := range fit.Scattered(priors, samples, 1) {
		a, _ := f.At(slices.Concat(sample, offs))
		b, _ := f.At(slices.Concat(sample, nudged))
		amounts, beside = append(amounts, a), append(beside, b)
	}
	var courses []follow.Course
	for _, p := range f.pools() {
		curves, slopes := p.curves(amounts), p.curves(beside)
		slopes.Sub(slopes, curves)
		slopes.Scale(scatter/nudge, slopes)
		// The curves are cut down to the directions along which a line can move by a visible distance.
		var svd mat.SVD
		var directions mat.Dense
		svd.Factorize(curves, mat.SVDThinV)
		svd.VTo(&directions)
		rank := max(floats.Count(func(v float64) bool { return v*f.series.Reach > follow.Jitter }, svd.Values(nil)), 1)
		kept := separate.PickColumns(&directions, separate.Indices(rank))
		c := follow.Course{Paths: &mat.Dense{}, Errors: &mat.Dense{}}
		c.Paths.Mul(curves, kept)
		c.Errors.Mul(slopes, kept)
		for n, gain := range f.gains {
			c.Amounts = append(c.Amounts, gain*p.amount(amounts[0].RawRowView(n)))
		}
		courses = append(courses, c)
	}
	return f.series.Trace(f.ctx, append(courses, follow.Course{Amounts: f.gains}), f.order)
}

// curves returns the populations of all forms but the first, side by side for several sets of amounts, and scaled to their mean square.
func (p pool) curves(amounts []*mat.Dense) *mat.Dense {
	mixtures, others, shares := amounts[0].RawMatrix().Rows, len(p.forms)-1, make([]float64, len(p.forms))
	curves := mat.NewDense(mixtures, others*len(amounts), nil)
	for i, a := range amounts {
		for n := range mixtures {
			p.populations(shares, a.RawRowView(n))
			floats.ScaleTo(curves.RawRowView(n)[i*others:][:others], 1/math.Sqrt(float64(len(amounts))), shares[1:])
		}
	}
	return curves
}

// classify parts the lines that move from those that do not, and gives each its pool.
func (f *lineFit) classify(lines []follow.Line, values []float64) {
	const visible = 0.25 // line widths
	a, _ := f.At(values)
	pools := f.pools()
	f.moving, f.still = nil, nil
	for _, found := range lines {
		l := newLine(found, f.series, f.order)
		middle := dsp.Quantile(l.each(func(_ int, p *follow.Peak) float64 { return p.At[len(p.At)-1] }), 0.5)
		for _, c := range f.compounds {
			if slices.ContainsFunc(c.Peaks, func(p told.Peak) bool { return p.Low <= middle && middle <= p.High }) {
				l.owner = c.Name
			}
		}
		if found.Course < len(pools) && l.owner == "" {
			l.pool = pools[found.Course]
		} else {
			l.pool = f.nearest(l, pools, a)
		}
		if l.forms != nil && l.travel() > visible && len(l.peaks) > len(l.forms)+1 {
			f.moving = append(f.moving, l)
		} else {
			f.still = append(f.still, l)
		}
	}
}

// nearest returns the pool whose amounts a line's heights follow best, among those that hold its owner. Of equals it takes the first.
func (f *lineFit) nearest(l *line, pools []pool, a *mat.Dense) (best pool) {
	const (
		rounding = 1e-6
		alone    = 1.5 // times better a single form must fit. Far from saturation, a complex is proportional to the titrant's total.
	)
	owner, least := slices.Index(f.Names(), l.owner), math.Inf(1)
	for _, p := range pools {
		misfit := l.heightMisfit(p, a, f.gains)
		if len(p.forms) == 1 {
			misfit *= alone
		}
		if misfit < least-rounding && (l.owner == "" || slices.Contains(p.forms, owner)) {
			best, least = p, misfit
		}
	}
	return best
}

// isFast weighs the lines that move against those that grow or fade in their place. In slow exchange, two forms' lines that overlap
// seem to be one that moves a little, so a short way counts only if it is the rule.
func (f *lineFit) isFast(values []float64) bool {
	const (
		resolved = 3   // line widths, beyond which two lines would show as two
		changing = 0.3 // the misfit of heights that follow no total
		chance   = 0.1 // the part of the evidence that paths from one still line to another may make up
	)
	a, _ := f.At(values)
	var far, near, slow float64
	for _, l := range f.moving {
		if near += l.score; l.travel() > resolved {
			far += l.score
		}
	}
	for _, l := range f.still {
		if l.heightMisfit(f.nearest(l, append(f.pools(), pool{}), a), a, f.gains) > changing {
			slow += l.score
		}
	}
	return far > chance*slow || near > slow
}
