package known

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/separate/lsq"
)

// layout gives the place of each parameter in one vector. The amounts come first.
type layout struct{ sources, multiplets, backgrounds int }

// What each multiplet has of its own, after a shift along each axis.
const (
	ownArea = iota + 2 // its relative departure from the source's amount
	ownWidth
	perMultiplet
)

func (l layout) own(m, what int) int { return l.sources + m*perMultiplet + what }

// shape locates a distortion of source k. That of the whole mixture has k = l.sources.
func (l layout) shape(k, distortion int) int {
	return l.own(l.multiplets, 0) + k*distortions + distortion
}

func (l layout) background(j int) int { return l.shape(l.sources+1, 0) + j }

func (l layout) size() int { return l.background(l.backgrounds) }

// model is the fit of one mixture.
type model struct {
	layout
	lib    *library
	views  []*view // finest first
	values []float64
	held   []bool // for each amount

	drift   pair    // the shift that all multiplets share, in points
	spread  pair    // of the shifts around what is expected of them
	scatter float64 // of the multiplets' areas, relative
}

// typicalScatter is how well the areas of a careful quantitative spectrum agree.
const typicalScatter = 0.01

// firstScatter leaves the multiplets free at first, so that those at odds with the rest can show.
const firstScatter = 0.3

func newModel(lib *library, x patch, noise float64) *model {
	f := &model{lib: lib, spread: lib.limit, scatter: firstScatter, held: make([]bool, len(lib.members))}
	for i := range lib.scales {
		f.views = append(f.views, newView(&lib.scales[i], x, noise))
	}
	f.layout = layout{len(lib.members), len(lib.multiplets), len(f.views[0].background)}
	f.values = make([]float64, f.size())
	return f
}

func (f *model) shift(m int) pair { return pair(f.values[f.own(m, across):]) }

func (f *model) setShift(m int, shift pair) { copy(f.values[f.own(m, across):], shift[:]) }

// amount returns the factor of multiplet m in the mixture.
func (f *model) amount(m int) float64 {
	return f.values[f.lib.multiplets[m].source] * (1 + f.values[f.own(m, ownArea)])
}

// shapeTerms returns the parameters whose sum is one distortion of multiplet m.
func (f *model) shapeTerms(m, distortion int) []int {
	terms := []int{f.shape(f.sources, distortion), f.shape(f.lib.multiplets[m].source, distortion)}
	if distortion == gaussianWide {
		terms = append(terms, f.own(m, ownWidth))
	}
	return terms
}

// distortion returns the size of one in multiplet m.
func (f *model) distortion(m, distortion int) (size float64) {
	for _, i := range f.shapeTerms(m, distortion) {
		size += f.values[i]
	}
	return size
}

// shaped returns multiplet m with its line shape, for an amount of 1, before any shift.
func (f *model) shaped(v *view, m int) patch {
	t := v.templates[m]
	p := t.on(t.box)
	for distortion, change := range t.changes {
		p.add(f.distortion(m, distortion), change)
	}
	return p
}

// place moves cells by a shift in points.
func (v *view) place(p patch, shift pair) patch {
	for axis, by := range shift {
		p = p.shifted(axis, by/float64(v.step[axis]))
	}
	return p
}

// subtract sets the view's residual, within the given runs. The rests are taken
// in the given amounts: they hold the noise of the known spectra, which would
// pull the amounts towards zero if it took part in the fit.
func (f *model) subtract(v *view, runs []box, restAmounts []float64) {
	for _, run := range runs {
		residual := v.residual.line(run, 0)
		copy(residual, v.data.line(run, 0))
		for k, rest := range v.rests {
			floats.AddScaled(residual, -restAmounts[k], rest.line(run, 0))
		}
	}
	for j, p := range v.background {
		v.residual.add(-f.values[f.background(j)], p)
	}
	for m := range f.multiplets {
		v.residual.add(-f.amount(m), v.place(f.shaped(v, m), f.shift(m)))
	}
}

func (f *model) update(v *view) { f.subtract(v, v.watched, f.values) }

// expectedShift returns the mean shift of the source's other multiplets, drawn towards the drift.
func (f *model) expectedShift(m int) pair {
	sum, weight := f.drift, 1.0
	for _, other := range f.lib.members[f.lib.multiplets[m].source] {
		if other != m {
			w := 1 / f.lib.multiplets[other].looseness
			shift := f.shift(other)
			floats.AddScaled(sum[:], w, shift[:])
			weight += w
		}
	}
	return pair{sum[across] / weight, sum[along] / weight}
}

// learnShifts estimates the drift and the spread from the multiplets with most signal.
func (f *model) learnShifts(v *view) {
	weights := make([]float64, f.multiplets)
	for m := range weights {
		weights[m] = math.Sqrt(f.amount(m) * f.lib.multiplets[m].area)
	}
	total := floats.Sum(weights)
	if total == 0 {
		return
	}
	var drift, deviation pair
	for m, w := range weights {
		shift := f.shift(m)
		floats.AddScaled(drift[:], w/total, shift[:])
	}
	f.drift = drift
	for m, w := range weights {
		for axis, expected := range f.expectedShift(m) {
			deviation[axis] += w / total * math.Abs(f.shift(m)[axis]-expected)
		}
	}
	for axis := range f.spread {
		f.spread[axis] = max(1.3*deviation[axis], v.blur[axis]/2)
	}
}

func (f *model) priors() []lsq.Prior {
	const ofMixture, ofSource, ofMultiplet = 0.5, 0.2, 0.05 // standard deviations of a distortion
	const vague = 1e-6
	// A mixture that has given up the finest scales has larger distortions.
	blur := f.views[0].blur[along] / f.lib.scales[0].blur[along]
	units := [distortions]float64{lorentzian: blur, gaussianWide: blur * blur, skewed: blur * blur * blur, tall: 1}
	within := func(deviation, limit float64) lsq.Prior {
		return lsq.Prior{Precision: 1 / (deviation * deviation), Low: -limit, High: limit}
	}
	priors := slices.Repeat([]lsq.Prior{within(1, math.Inf(1))}, f.size())
	for k, held := range f.held {
		if priors[k] = (lsq.Prior{Precision: vague, High: math.Inf(1)}); held {
			priors[k].Low, priors[k].High = f.values[k], f.values[k]
		}
	}
	for m, multiplet := range f.lib.multiplets {
		for axis, expected := range f.expectedShift(m) {
			if limit := f.lib.limit[axis]; limit > 0 {
				priors[f.own(m, axis)] = lsq.Prior{Centre: expected, Precision: lsq.Student(f.shift(m)[axis]-expected, f.spread[axis]), Low: -limit, High: limit}
			}
		}
		area := f.own(m, ownArea)
		priors[area] = lsq.Prior{Precision: lsq.Student(f.values[area], f.scatter*math.Sqrt(multiplet.looseness)), Low: -1, High: 1}
		priors[f.own(m, ownWidth)] = within(units[gaussianWide]*ofMultiplet, 4*units[gaussianWide]*ofMultiplet)
	}
	for distortion, unit := range units {
		for k := range f.sources {
			priors[f.shape(k, distortion)] = within(unit*ofSource, 4*unit*ofSource)
		}
		priors[f.shape(f.sources, distortion)] = within(unit*ofMixture, 4*unit*ofMixture)
	}
	if f.backgrounds > 0 {
		priors[f.background(f.backgrounds-1)] = within(0.05, 0.3) // the phase, in radians
	}
	return priors
}
