package equilibrium

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/separate/fit"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// fitted returns the moving lines that give the constants.
func (f *lineFit) fitted() []*line {
	const most = 40 // the best; more would add time and no precision
	return f.moving[:min(len(f.moving), most)]
}

func (f *lineFit) problem(lines []*line) fit.Problem {
	p := fit.Problem{Context: f.ctx}
	for _, l := range lines {
		p.Penalties, p.Mixtures = append(p.Penalties, l.misses), append(p.Mixtures, slices.Repeat(l.mixtures, len(l.positions)))
	}
	return p
}

// fit finds the constants, the errors of the lines and the scatter of the settings in turn.
//
// The errors of the settings can put any one multiplet exactly on its curves, whatever the constants. That multiplet would
// then seem far more precise than the others, and hold the fit where it is. So the lines' errors have a floor, which sinks by steps.
func (f *lineFit) fit(values []float64, search bool) {
	const coarsest, shrink = 2, 3 // line widths, and the factor of each step
	lines := f.fitted()
	if search {
		values = slices.Concat(f.bestStart(lines), values[len(f.steps):])
	}
	t, least := f.problem(lines).Try(f.columns, values), f.drift*coherence(lines)
	turn := func(floor float64) {
		for _, l := range lines {
			l.learnErrors(t.A, floor)
		}
		t = f.learnScatter(t.At(t.Values).Descend())
	}
	for floor := float64(coarsest); floor > max(least, finest); floor /= shrink {
		turn(floor)
	}
	t = t.At(f.relocate(t)) // Under a high floor, a wrong setting can pass for an error of the positions.
	turn(least)
	for _, l := range f.moving[len(lines):] {
		l.learnErrors(t.A, least)
	}
	f.posterior = fit.NewPosterior([]*fit.Trial{t}, nil)
	f.posterior.Misfit = profile.Reproducibility // No constant is known better than the solutions that it was measured in.
}

// coherence returns the error of each line alone that would shift a mixture along the curves as far as an error of 1 that
// all the lines share. It is the root of their number if they move alike, and near 0 if as many move each way.
func coherence(lines []*line) float64 {
	var ways []float64
	for _, l := range lines {
		x := l.positions[len(l.positions)-1]
		ways = append(ways, x[len(x)-1]-x[0])
	}
	return math.Abs(floats.Sum(ways)) / (floats.Norm(ways, 2) + math.SmallestNonzeroFloat64)
}

// bestStart returns the constants under which the lines are likeliest. It also tries some that the titration
// could only bound, since a few positions of the wrong peaks can keep a descent from getting there.
func (f *lineFit) bestStart(lines []*line) []float64 {
	starts := fit.Starts(f.constants())
	starts = append(starts, fit.Scattered(f.constants(), len(starts), 2)...)
	costs := make([]float64, len(starts))
	for i, values := range starts {
		a, _ := f.At(values)
		for _, l := range lines {
			l.learnErrors(a, 0)
			costs[i] += floats.Sum(l.costs(a))
		}
	}
	return starts[floats.MinIdx(costs)]
}

// learnScatter returns the trial with the scatter of the settings that has most evidence, to a factor of two.
func (f *lineFit) learnScatter(t *fit.Trial) *fit.Trial {
	score := t.Score()
	for _, factor := range []float64{2, 0.5} {
		start := f.scatter
		for c := f.columns; c.scatter*factor >= leastScatter && c.scatter*factor <= mostScatter; {
			c.scatter *= factor
			next := t.Try(c, t.Values).Descend()
			nextScore := next.Score()
			if !(nextScore < score) {
				break
			}
			t, score, f.columns = next, nextScore, c
		}
		if f.scatter != start {
			break
		}
	}
	return t
}

// asTabled returns the logarithms of the constants by plain least squares, with every setting taken to be exact.
func (f *lineFit) asTabled() []float64 {
	var lines []*line
	for _, l := range f.fitted() {
		plain := *l
		plain.errors = slices.Repeat([][]float64{slices.Repeat([]float64{1}, len(l.peaks))}, len(l.errors))
		lines = append(lines, &plain)
	}
	return f.problem(lines).Try(columns{System: f.System, species: f.species}, f.posterior.Values[:len(f.steps)]).Descend().Values
}
