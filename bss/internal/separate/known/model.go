package known

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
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

// shape locates a distortion of source k. For a distortion of the whole mixture, k is l.sources.
func (l layout) shape(k, distortion int) int {
	return l.own(l.multiplets, 0) + k*distortions + distortion
}

func (l layout) background(j int) int { return l.shape(l.sources+1, 0) + j }

func (l layout) size() int { return l.background(l.backgrounds) }

// none stands for no parameter, or no row.
const none = -1

// variation is what the fit has learnt of how the mixture departs from the known spectra.
type variation struct {
	drift      pair    // the shift that all multiplets share, in points
	shiftScale pair    // of the shifts around the drift
	spread     pair    // of the shifts around what their source's other multiplets lead to expect
	scatter    float64 // of the multiplets' areas, relative
	coverage   float64 // the standard errors in half a 95 % interval, for the degrees of freedom behind the scatter
}

// isUsual reports whether a shift is as near to what is expected as those of most multiplets are.
func (v variation) isUsual(shift, expected pair) bool {
	return math.Abs(shift[across]-expected[across]) <= dsp.Reach*v.shiftScale[across] && math.Abs(shift[along]-expected[along]) <= dsp.Reach*v.shiftScale[along]
}

// model is the fit of one mixture.
type model struct {
	layout
	lib     *library
	series  *series // nil for a mixture on its own
	hinting bool    // whether its verdicts mark the Displaced sources
	views   []*view // finest first
	values  []float64
	held    []bool    // for each amount
	pinned  []bool    // for each multiplet, whether the search leaves it alone
	anchors []float64 // for each multiplet, the points along the direct axis from which its shift counts
	errors  []float64 // the standard error of each amount

	findings []Finding // on each source, once the fit is done
	margins  []float64 // half the 95 % interval of each amount, or the detection limit

	variances []float64 // see ownVariances; nil until it is called on the present equations

	admitted []int // the sources that take part, in order
	live     []int // their multiplets, from left to right
	free     []int // their parameters, in the order of the equations' rows
	rows     []int // the row of each parameter, or none

	variation
	*workSpace
}

// workSpace is the memory of a fit, which the next mixture can take over.
type workSpace struct {
	sharp           sharpWork
	everyView       []*view
	equations       *lsq.Equations
	solution        lsq.Solution
	spareBlocks     []block
	sparePriors     []lsq.Prior
	weighted        block
	bySlope         []slopeSums
	touched         []int
	shaped, between []float64
	padded          patch
}

// typicalScatter is how well the areas of a careful quantitative spectrum agree.
const typicalScatter = 0.01

// firstScatter leaves the multiplets free at first, so that those at odds with the rest can show.
const firstScatter = 0.3

// model returns a model of the mixture that has not been fitted yet. It takes over a spare work space, if the library has one.
func (m mixture) model() *model {
	lib := m.lib
	spare, _ := lib.spare.Get().(*workSpace)
	if spare == nil {
		spare = &workSpace{equations: lsq.New(1)}
		for i := range lib.scales {
			spare.everyView = append(spare.everyView, newView(&lib.scales[i]))
		}
	}
	f := &model{lib: lib, series: lib.series, hinting: m.hints, workSpace: spare, variation: variation{spread: lib.limit, shiftScale: lib.limit, scatter: firstScatter}, held: make([]bool, len(lib.members))}
	f.views = slices.Clone(f.everyView)
	for _, v := range f.views {
		v.show(m.x, m.noise)
	}
	f.layout = layout{len(lib.members), len(lib.multiplets), len(lib.baseline)}
	if lib.baseline != nil {
		f.backgrounds++ // the dispersion
	}
	f.pinned, f.anchors = make([]bool, f.multiplets), make([]float64, f.multiplets)
	f.values, f.errors = make([]float64, f.size()), make([]float64, f.sources)
	for _, e := range m.held {
		f.held[e.Source], f.values[e.Source] = true, e.Value*lib.units[e.Source]/m.unit
	}
	return f
}

// release ends the model's use, and leaves its work space to the next.
func (f *model) release() {
	f.lib.spare.Put(f.workSpace)
	f.workSpace, f.views = nil, nil
}

// admit lets these sources take part, and no others. It orders the parameters by where their signals end, with those
// that many multiplets share last. In 1D, the envelope of the equations then holds next to no zeros.
func (f *model) admit(sources []int) {
	sources = slices.Sorted(slices.Values(sources))
	for _, k := range f.admitted {
		if !slices.Contains(sources, k) {
			f.values[k] = 0
			clear(f.values[f.shape(k, 0):][:distortions])
			for _, m := range f.lib.members[k] {
				clear(f.values[f.own(m, 0):][:perMultiplet])
				f.pinned[m], f.anchors[m] = false, 0
			}
		}
	}
	if !slices.Equal(sources, f.admitted) {
		for _, v := range f.everyView {
			v.runs = nil
		}
	}
	f.admitted, f.live, f.free = sources, nil, nil
	for _, k := range sources {
		f.live = append(f.live, f.lib.members[k]...)
	}
	end := func(b box) int { return b.left + b.columns }
	slices.SortStableFunc(f.live, func(a, b int) int { return cmp.Compare(end(f.lib.multiplets[a].box), end(f.lib.multiplets[b].box)) })
	j := 0
	for _, m := range f.live {
		for ; j < len(f.lib.baseline) && end(f.lib.baseline[j].box) < end(f.lib.multiplets[m].box); j++ {
			f.free = append(f.free, f.background(j))
		}
		for what := range perMultiplet {
			if what >= ownArea || f.lib.limit[what] > 0 {
				f.free = append(f.free, f.own(m, what))
			}
		}
	}
	for ; j < f.backgrounds; j++ {
		f.free = append(f.free, f.background(j))
	}
	for _, k := range append(slices.Clip(sources), f.sources) {
		for distortion := range distortions {
			if distortion != tall || f.lib.is2D() {
				f.free = append(f.free, f.shape(k, distortion))
			}
		}
	}
	f.free, f.rows = append(f.free, sources...), slices.Repeat([]int{none}, f.size())
	for row, i := range f.free {
		f.rows[i] = row
	}
}

func (f *model) shift(m int) pair { return pair(f.values[f.own(m, across):]) }

// wholeShift is the shift from the place in the known spectrum.
func (f *model) wholeShift(m int) pair {
	shift, offset := f.pose(m).shift, f.lib.multiplets[m].offset
	return pair{shift[across] + offset[across], shift[along] + offset[along]}
}

func (f *model) setShift(m int, shift pair) { copy(f.values[f.own(m, across):], shift[:]) }

// amount returns the factor of multiplet m in the mixture.
func (f *model) amount(m int) float64 {
	return f.values[f.lib.multiplets[m].source] * (1 + f.values[f.own(m, ownArea)])
}

// shapeTerms returns the parameters whose sum is one distortion of multiplet m.
func (f *model) shapeTerms(m, distortion int) [3]int {
	terms := [3]int{f.shape(f.sources, distortion), f.shape(f.lib.multiplets[m].source, distortion), none}
	if distortion == gaussianWide {
		terms[2] = f.own(m, ownWidth)
	}
	return terms
}

// subtract sets the view's residual within the given runs, which are parts of a row or the whole frame.
// The rests are taken in the given amounts, and not in the fitted ones. They hold the noise
// of the known spectra, which would pull the amounts towards zero if it took part in the fit.
func (f *model) subtract(v *view, runs []box, restAmounts []float64) {
	v.read()
	cells := func(p patch, run box) []float64 { return p.values[p.offset(run, 0):][:run.size()] }
	if len(runs) != len(v.runs) || (len(runs) > 0 && runs[0] != v.runs[0]) {
		v.runs, v.restAmounts, v.parameters = runs, v.restAmounts[:0], v.parameters[:0]
	}
	if restAmounts = restAmounts[:f.sources]; !slices.Equal(restAmounts, v.restAmounts) {
		v.restAmounts = append(v.restAmounts[:0], restAmounts...)
		for _, run := range runs {
			copy(cells(v.ground, run), cells(v.data, run))
		}
		for _, k := range f.admitted {
			if restAmounts[k] != 0 {
				rest := v.rests[k]()
				for _, run := range runs {
					kernel.AddScaled(cells(v.ground, run), -restAmounts[k], cells(rest, run))
				}
			}
		}
	}
	if len(v.parameters) == 0 || !slices.Equal(f.values, v.parameters[:len(f.values)]) || !slices.Equal(f.anchors, v.parameters[len(f.values):]) {
		v.parameters = append(append(v.parameters[:0], f.values...), f.anchors...)
		for _, run := range runs {
			clear(cells(v.fitted, run))
		}
		for j, p := range v.background {
			v.fitted.add(f.values[f.background(j)], p)
		}
		for _, m := range f.live {
			v.fitted.add(f.amount(m), f.placed(v, m).patch)
		}
	}
	for _, run := range runs {
		kernel.Filter(cells(v.residual, run), v.ground.values[v.frame.offset(run, 0):cap(v.ground.values)], []float64{1, -1}, v.frame.size())
	}
}

func (f *model) update(v *view) { f.subtract(v, v.watched, f.values) }

// expectedShift returns the mean shift of the source's other multiplets, drawn towards the drift.
func (f *model) expectedShift(m int) pair {
	sum, weight := f.drift, 1.0
	for _, other := range f.lib.members[f.lib.multiplets[m].source] {
		if other != m {
			w, shift := 1/f.lib.multiplets[other].varianceFactor, f.shift(other)
			sum, weight = pair{sum[across] + w*shift[across], sum[along] + w*shift[along]}, weight+w
		}
	}
	return pair{sum[across] / weight, sum[along] / weight}
}

// spreadPerDeparture is a standard deviation over the mean absolute departure.
const spreadPerDeparture = 1.3

// learnShifts estimates how the shifts vary, from the multiplets with most signal. The
// shiftScale is a median, so that a source on another's peaks cannot make its own shifts look usual.
func (f *model) learnShifts(v *view) {
	const studentMedian = 0.765 // of |t| with three degrees of freedom
	weights, shifts := make([]float64, len(f.live)), make([]float64, len(f.live))
	for i, m := range f.live {
		weights[i] = math.Sqrt(f.amount(m) * f.lib.multiplets[m].area)
	}
	if floats.Sum(weights) == 0 {
		return
	}
	median := func(values []float64) float64 {
		values, weights := slices.Clone(values), slices.Clone(weights)
		stat.SortWeighted(values, weights)
		return stat.Quantile(0.5, stat.Empirical, values, weights)
	}
	for axis := range f.drift {
		for i, m := range f.live {
			shifts[i] = f.shift(m)[axis]
		}
		f.drift[axis] = stat.Mean(shifts, weights)
		departures := make([]float64, len(f.live))
		for i, m := range f.live {
			departures[i], shifts[i] = math.Abs(shifts[i]-f.expectedShift(m)[axis]), math.Abs(shifts[i]-f.drift[axis])
		}
		f.spread[axis] = max(spreadPerDeparture*stat.Mean(departures, weights), v.blur[axis]/2)
		f.shiftScale[axis] = max(median(shifts)/studentMedian, v.blur[axis]/2)
		if f.series != nil { // The offsets were fitted, so lying close to them proves no more than it did in the pilots.
			f.shiftScale[axis] = max(f.shiftScale[axis], f.series.shiftScale[axis])
		}
	}
}

// priors returns the priors of the free parameters, at their places among all parameters. The next call overwrites them.
func (f *model) priors() []lsq.Prior {
	const ofMixture, ofSource, ofMultiplet = 0.5, 0.2, 0.05 // standard deviations of a distortion

	const vague = 1e-6
	// A mixture that has given up the finest scales has larger distortions.
	blur := f.views[0].blur[along] / f.lib.scales[0].blur[along]
	units := [distortions]float64{lorentzian: blur, gaussianWide: blur * blur, skewed: blur * blur * blur, tall: 1}
	within := func(deviation, limit float64) lsq.Prior {
		return lsq.Prior{Precision: 1 / (deviation * deviation), Low: -limit, High: limit}
	}
	priors := sized(f.sparePriors, f.size())
	f.sparePriors = priors
	for j := range f.backgrounds {
		priors[f.background(j)] = lsq.Gaussian(1)
	}
	for _, k := range f.admitted {
		if priors[k] = (lsq.Prior{Precision: vague, High: math.Inf(1)}); f.held[k] {
			priors[k].Low, priors[k].High = f.values[k], f.values[k]
		}
	}
	for _, m := range f.live {
		for axis, expected := range f.expectedShift(m) {
			if limit := f.lib.limit[axis]; limit > 0 {
				priors[f.own(m, axis)] = lsq.Prior{Centre: expected, Precision: lsq.Student(f.shift(m)[axis]-expected, f.spread[axis]), Low: -limit, High: limit}
			}
		}
		area := f.own(m, ownArea)
		priors[area] = lsq.Prior{Precision: lsq.Student(f.values[area], f.scatter*math.Sqrt(f.lib.multiplets[m].varianceFactor)), Low: -1, High: 1}
		priors[f.own(m, ownWidth)] = within(units[gaussianWide]*ofMultiplet, 4*units[gaussianWide]*ofMultiplet)
	}
	for distortion, unit := range units {
		for _, k := range f.admitted {
			priors[f.shape(k, distortion)] = within(unit*ofSource, 4*unit*ofSource)
		}
		priors[f.shape(f.sources, distortion)] = within(unit*ofMixture, 4*unit*ofMixture)
	}
	if f.backgrounds > 0 {
		priors[f.background(f.backgrounds-1)] = within(0.05, 0.3) // the phase, in radians
	}
	return priors
}
