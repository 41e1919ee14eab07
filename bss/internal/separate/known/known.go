// Package known quantifies mixtures whose pure spectra are known. It cuts each
// spectrum into multiplets, and fits each mixture on its own as
//
//	x = Σₖ aₖ Σₘ (1 + eₖₘ) · (hₖ ∗ sₖₘ)(ν − δₖₘ) + baseline + φ·dispersion
//
// with amounts a ≥ 0, a shift δ and a small departure in area e for each
// multiplet, and a change of line shape h that keeps the area.
//
// The fit goes from blurred spectra, in which shifts hardly matter, to sharp
// ones, and ends on all scales together. Each stretch of each scale is weighted
// by how well it fits. So an impurity is passed over where sharp lines tell it
// apart, and a multiplet whose pattern has changed still counts by its integral.
//
// Most of a library may be absent. Stepwise selection therefore follows, in which a source
// stays only on the evidence of its multiplets, and the rest get detection limits.
//
// In a series, only a few pilot mixtures are searched in that way. The others start from what the pilots have in common.
package known

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/memory"
	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/peak"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Problem is a set of mixtures with the spectra of what they hold.
type Problem struct {
	X, S      *mat.Dense // on the same points; no row of S is all zero
	Axes      []spectrum.Axis
	Tolerance float64 // how far a multiplet is expected to move along the direct axis, in ppm
	Noise     float64 // σ; 0 has it measured in each mixture
	Held      []Entry
	Present   []int // the sources that are said to be there
	Moves     []Move
	Samples   bool                     // whether the mixtures are samples of one kind: they may learn from each other, and [Displaced] sources are sought
	Progress  func(separate.Iteration) // called after each mixture; may be nil
}

// Entry is a known entry of A.
type Entry struct {
	Mixture, Source int
	Value           float64
}

// Fit is the answer to a Problem.
type Fit struct {
	A, Margins *mat.Dense
	Residual   *mat.Dense // X less the model. Its memory may be put to other uses, since [Fit.Restore] works it out again.
	Mixtures   []Report
	Movement   *separate.Movement

	problem  Problem
	lib      *library
	outcomes []outcome // of each mixture
}

// Report says how well one mixture is described.
type Report struct {
	Findings    []Finding // for each source
	Unexplained float64   // the share of the signal that is no known source's
	Scatter     float64   // the relative disagreement between the multiplets of a source
	Shift       float64   // the largest shift of a clear multiplet, in the unit of the direct axis
	AtLimit     []int     // the sources with a clear multiplet that has moved as far as it may
	Followed    []int     // the sources with a clear multiplet that lies beyond the tolerance
	Disputed    []int     // the sources whose held amount the spectrum contradicts
}

// Solve fits each mixture.
func Solve(ctx context.Context, p Problem) (*Fit, error) {
	if len(p.Axes) > 2 {
		return nil, errors.New("known spectra can be fitted in 1D and 2D only; give planes or projections")
	}
	lib, err := newLibrary(ctx, p)
	if err == nil {
		lib, err = lib.withStatements(ctx, p)
	}
	if err != nil {
		return nil, err
	}
	mixtures, points := p.X.Dims()
	if p.Samples && mixtures >= shortestSeries && lib.showsPatterns() {
		if lib, err = lib.forSeries(ctx, p); err != nil {
			return nil, err
		}
	}
	fit := &Fit{
		A: mat.NewDense(mixtures, len(lib.units), nil), Margins: mat.NewDense(mixtures, len(lib.units), nil),
		Residual: mat.NewDense(mixtures, points, memory.Floats(mixtures*points)), Mixtures: make([]Report, mixtures), Movement: lib.newMovement(mixtures),
		problem: p, lib: lib, outcomes: make([]outcome, mixtures),
	}
	var progress sync.Mutex
	done := 0
	forRows(p.X, func(n int) {
		if ctx.Err() != nil {
			return
		}
		fit.solveMixture(ctx, lib.newMixture(p, n), n)
		progress.Lock()
		defer progress.Unlock()
		if done++; p.Progress != nil && ctx.Err() == nil {
			p.Progress(separate.Iteration{Number: done, Limit: mixtures, Objective: fit.Mixtures[n].Unexplained, Change: 1})
		}
	})
	return fit, ctx.Err()
}

// forRows runs a task for each row of x, on all cores. A task leaves some rows' worth of garbage. Go may let that
// grow as large as x and the residual together, so it is collected when it reaches half of x.
func forRows(x *mat.Dense, task func(row int)) {
	parallel.For(x.RawMatrix().Rows, func(row int) {
		task(row)
		memory.CollectBeyond(memory.Of(x.Dims()) / 2)
	})
}

func newLibrary(ctx context.Context, p Problem) (*library, error) {
	const mostBroadening = 4
	lib := &library{grid: newGrid(p.Axes, p.X, p.Tolerance), spectra: p.S}
	typicalWidth := func(spectra *mat.Dense) pair {
		const enough = 64 // spectra, for a median
		all := spectra.RawMatrix().Rows
		rows := min(all, enough)
		widths := [2][]float64{make([]float64, rows), make([]float64, rows)}
		parallel.For(rows, func(i int) {
			if ctx.Err() == nil {
				spectrum, _ := lib.prepare(spectra.RawRowView(i * all / rows))
				widths[across][i], widths[along][i] = peak.Surface{Values: spectrum.magnitude().values, Columns: spectrum.columns}.LineWidths()
			}
		})
		return pair{dsp.Quantile(widths[across], 0.5), dsp.Quantile(widths[along], 0.5)}
	}
	ofSources, ofMixtures := typicalWidth(p.S), typicalWidth(p.X)
	for axis, length := range []int{lib.rows, lib.columns} {
		if length > 1 {
			width := max(ofSources[axis], min(ofMixtures[axis], mostBroadening*ofSources[axis]))
			lib.width[axis] = max(min(width, float64(length)/16), 1)
			lib.limit[axis], lib.moving = 1.25*lib.reach[axis]+lib.width[axis], append(lib.moving, axis)
		}
	}
	sources := p.S.RawMatrix().Rows
	parts := make([][]multiplet, sources)
	lib.units, lib.members = make([]float64, sources), make([][]int, sources)
	forRows(p.S, func(k int) {
		if ctx.Err() == nil {
			var source patch
			source, lib.units[k] = lib.prepare(p.S.RawRowView(k))
			parts[k] = lib.cut(source, k)
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for k, multiplets := range parts {
		for _, m := range multiplets {
			lib.members[k], lib.multiplets = append(lib.members[k], len(lib.multiplets)), append(lib.multiplets, m)
		}
	}
	return lib, lib.addScales(ctx)
}

// mixture is a row of X, laid out for the fit.
type mixture struct {
	lib         *library
	x           patch
	noise, unit float64
	held        []Entry
	hints       bool
}

func (lib *library) newMixture(p Problem, n int) mixture {
	m := mixture{lib: lib, hints: p.Samples, held: slices.DeleteFunc(slices.Clone(p.Held), func(e Entry) bool { return e.Mixture != n })}
	m.x, m.unit = lib.prepare(p.X.RawRowView(n))
	if m.noise = p.Noise / m.unit; m.noise == 0 {
		m.noise = noiseOf(m.x)
	}
	return m
}

// solve returns the fitted model of the mixture.
func (m mixture) solve(ctx context.Context) *model {
	if m.lib.series != nil {
		return m.refined(ctx)
	}
	f := m.model()
	f.run(ctx)
	return f
}

func (fit *Fit) solveMixture(ctx context.Context, m mixture, n int) {
	f := m.solve(ctx)
	if ctx.Err() != nil {
		return
	}
	for k, margin := range f.margins {
		fit.A.Set(n, k, f.values[k]*m.unit/m.lib.units[k])
		fit.Margins.Set(n, k, margin*m.unit/m.lib.units[k])
	}
	for _, e := range m.held {
		fit.A.Set(n, e.Source, e.Value)
	}
	m.lib.gather(fit.Residual.RawRowView(n), f.residual(m.x), m.unit)
	fit.outcomes[n] = f.outcome()
	fit.Mixtures[n] = f.report()
	f.addMovement(fit.Movement, n)
	if len(m.held) > 0 {
		fit.Mixtures[n].Disputed = f.disputed(ctx, m)
	}
	f.release()
}

// disputed returns the sources whose held amount is far from that of a free fit.
func (f *model) disputed(ctx context.Context, m mixture) (sources []int) {
	const relative, trace = 0.1, 1e-3 // of the amount, and of the tallest peak
	m.held = nil
	free := m.solve(ctx)
	for k, margin := range free.margins {
		if f.held[k] && math.Abs(free.values[k]-f.values[k]) > 2*margin+relative*f.values[k]+trace {
			sources = append(sources, k)
		}
	}
	return sources
}

// The assumed relative misfit is lowered in these stages, so that no stretch loses its weight before the fit has converged there.
const roughMisfit, fairMisfit, fineMisfit = 0.1, 0.02, 0.003

// descend takes up to that many steps, and stops once they no longer lower χ².
func (f *model) descend(ctx context.Context, views []*view, leastMisfit float64, steps int) {
	const settled = 4 // in χ²: two standard errors, in all the parameters together
	fall := math.Inf(1)
	for range steps {
		if fall = f.improve(views, leastMisfit, fall); fall < settled || ctx.Err() != nil {
			return
		}
	}
}

// run fits the mixture from scratch.
func (f *model) run(ctx context.Context) {
	f.admit(f.shortlist(ctx))
	f.start(len(f.views) - 1)
	f.sharpen(ctx, len(f.views)-1, 3, 4)
	f.polish(ctx, 2)
	f.choose(ctx)
}

// If even the best peaks misfit by more than this, the lines differ in more than the distortions can describe.
const tooSharp = 0.04

// fitScale takes some steps on one scale before a search, and some after.
func (f *model) fitScale(ctx context.Context, v *view, stepsBefore, stepsAfter int) {
	f.outline(v)
	f.descend(ctx, []*view{v}, roughMisfit, stepsBefore)
	f.search(ctx, v)
	f.descend(ctx, []*view{v}, fairMisfit, stepsAfter)
	f.learnShifts(v)
	f.scatter = max(f.scatter/3, 2*typicalScatter)
}

// sharpen fits one scale after the other, from the given one to the finest. It gives up those that are too fine for the model.
func (f *model) sharpen(ctx context.Context, coarsest, stepsBefore, stepsAfter int) {
	finest, values, learnt := coarsest, f.values, f.variation
	for i, v := range slices.Backward(f.views[:coarsest+1]) {
		f.fitScale(ctx, v, stepsBefore, stepsAfter)
		if v.bestMisfit <= max(tooSharp, 1.5*f.views[finest].bestMisfit) {
			finest, values, learnt = i, slices.Clone(f.values), f.variation
		}
	}
	// With more doublings of the blur than this, the patterns are gone, and a library of mostly absent compounds fits anything.
	const lineShapes = 2
	floor := floats.Max(values[:f.sources]) / 100
	used := floats.Count(func(amount float64) bool { return amount > floor }, values[:f.sources])
	if len(f.lib.scales)-len(f.views)+finest <= lineShapes || 2*used > f.sources {
		f.views, f.values, f.variation = f.views[finest:], values, learnt
	}
	f.scatter = 2 * typicalScatter
}

// polish fits all scales together, and learns how far shifts and areas vary.
func (f *model) polish(ctx context.Context, rounds int) {
	for range rounds {
		f.search(ctx, f.views[0])
		f.descend(ctx, f.views, fineMisfit, 3)
		f.learnShifts(f.views[0])
		f.learnScatter()
	}
}

// start sets the amounts and the baseline by plain least squares at a coarse
// scale. Weights would let one multiplet that the mixture lacks, such as a
// solvent in a known spectrum, hold its whole source at zero.
func (f *model) start(scale int) {
	coarsest := f.views[scale : scale+1]
	v := coarsest[0]
	f.update(v)
	clear(v.weights.values)
	floats.AddConst(1/math.Pow(0.1*max(v.data.tallest(), v.leastNoise), 2), v.weights.values)
	f.step(coarsest, false)
}

// visible is the height, in σ, of a multiplet that is plain to see.
const visible = 20

func (f *model) report() Report {
	r, v := Report{Findings: f.findings, Unexplained: f.unexplained(), Scatter: f.scatter}, f.views[0]
	for k, members := range f.lib.members {
		atLimit, followed := false, false
		for _, m := range members {
			if f.amount(m)*v.templates[m].height > visible*v.noise && f.lib.multiplets[m].varianceFactor < 3 {
				whole := math.Abs(f.wholeShift(m)[along])
				r.Shift = max(r.Shift, whole*f.lib.spacing())
				atLimit, followed = atLimit || math.Abs(f.shift(m)[along]) >= f.lib.limit[along], followed || whole > f.lib.limit[along]+1
			}
		}
		if atLimit {
			r.AtLimit = append(r.AtLimit, k)
		}
		if followed {
			r.Followed = append(r.Followed, k)
		}
	}
	return r
}
