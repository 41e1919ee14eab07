package known

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/peak"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
)

// multiplet is a part of a known spectrum that moves as one.
type multiplet struct {
	patch
	source int
	noise  float64 // σ of its source
	area   float64
	share  float64 // of its source's area
	trace  bool    // whether it is so small that it may well be an impurity
	core   box
	centre []float64 // its tallest point, on each axis, in the known spectrum
	offset pair      // how far the user or a series has moved it from there, in points
	// varianceFactor scales the variance of its area: small multiplets are less sure.
	varianceFactor float64
}

// library is the known spectra, prepared once for all mixtures.
type library struct {
	grid
	spectra    *mat.Dense // as they were given
	width      pair       // of a line, in points
	limit      pair       // of a shift, in points
	moving     []int      // the axes whose limit is above zero
	multiplets []multiplet
	units      []float64      // the tallest point of each source
	members    [][]int        // the multiplets of each source
	present    []bool         // for each source, whether the user says that it is there
	rests      []func() patch // see rest; worked out when first needed, since most sources may never be
	baseline   []patch        // splines; 1D only
	scales     []scale        // finest first
	series     *series        // what the mixtures have in common; nil if each is fitted on its own
	spare      *sync.Pool     // of work spaces for these scales
}

// showsPatterns reports whether a spectrum has enough independent values to tell compounds by their patterns. A short table has not.
func (lib *library) showsPatterns() bool {
	const fewest = 30
	finest := lib.scales[0]
	return float64(finest.frame.rows*finest.frame.columns) > fewest*finest.cellsPerValue()
}

// covers reports whether most of source k's area lies within reach of multiplets of source j.
func (lib *library) covers(j, k int) bool {
	share := 0.0
	for _, m := range lib.members[k] {
		reach := lib.multiplets[m].core.grown(int(lib.limit[across]), int(lib.limit[along]))
		if slices.ContainsFunc(lib.members[j], func(n int) bool { return reach.meet(lib.multiplets[n].core).rows > 0 }) {
			share += lib.multiplets[m].share
		}
	}
	return share > 2.0/3
}

// cut splits source k, whose tallest point is 1, at its deep valleys. It returns the multiplets, largest first.
func (lib *library) cut(source patch, k int) []multiplet {
	const (
		deepValley = 0.3  // of the lower neighbour
		faintest   = 2e-4 // of the tallest multiplet
		leastShare = 0.01 // of the largest area
		most       = 40
		traceShare = 0.04 // of the source: less than one proton in 25
	)
	var blur pair
	for axis := range blur {
		blur[axis] = max(lib.multiplet[axis], lib.width[axis]/3)
	}
	l := newResolution(blur)
	smooth := l.reduce(source.magnitude())
	noise := noiseOf(source)
	ground := min(dsp.Quantile(smooth.values, 0.3), smooth.tallest()/4)
	floats.AddConst(-ground, smooth.values)
	floor := min(max(3*noise*l.noiseGain()+noise/4, faintest*floats.Max(smooth.values)), floats.Max(smooth.values)/2)
	var found []multiplet
	for _, basin := range (peak.Surface{Values: smooth.values, Columns: smooth.columns}).Find(floor, func(height, saddle float64) bool {
		return saddle < deepValley*height
	}) {
		if m := carve(source, smooth.box, l.step, basin.Points); m.area > 0 && (found == nil || smooth.values[basin.Top] > 2*floor) {
			found = append(found, m)
		}
	}
	slices.SortStableFunc(found, func(a, b multiplet) int { return cmp.Compare(b.area, a.area) })
	total := 0.0
	for i, m := range found {
		if i == most || m.area < leastShare*found[0].area {
			found = found[:i]
			break
		}
		total += m.area
	}
	for i := range found {
		m := &found[i]
		m.source, m.share, m.varianceFactor = k, m.area/total, math.Sqrt(found[0].area/m.area)
		m.trace = m.share < traceShare && m.area < found[0].area/4
		m.core, m.centre, m.noise = boxOfCore(m.patch), lib.summit(m.patch), noise
	}
	return found
}

// rest returns what the multiplets leave of source k: far tails, traces and noise.
func (lib *library) rest(k int) patch {
	rest, _ := lib.prepare(lib.spectra.RawRowView(k))
	for _, i := range lib.members[k] {
		m := &lib.multiplets[i]
		rest.add(-1, m.moved(-int(m.offset[across]), -int(m.offset[along])))
	}
	return rest
}

// carve copies the points of a source that lie in the given cells of a frame.
func carve(source patch, frame box, step [2]int, cells []int) multiplet {
	pointsOf := func(cell int) box {
		row, column := frame.top+cell/frame.columns, frame.left+cell%frame.columns
		return box{row*step[across] - step[across]/2, column*step[along] - step[along]/2, step[across], step[along]}
	}
	top, left, bottom, right := math.MaxInt32, math.MaxInt32, math.MinInt32, math.MinInt32
	for _, cell := range cells {
		b := pointsOf(cell)
		top, left, bottom, right = min(top, b.top), min(left, b.left), max(bottom, b.top+b.rows), max(right, b.left+b.columns)
	}
	p := newPatch(source.meet(box{top, left, bottom - top, right - left}))
	for _, cell := range cells {
		b := p.meet(pointsOf(cell))
		for i := range b.rows {
			copy(p.line(b, i), source.line(b, i))
		}
	}
	return multiplet{patch: p, area: floats.Norm(p.values, 1)}
}

// The ways in which a line's shape can change. None changes its area.
const (
	lorentzian   = iota // relaxation
	gaussianWide        // inhomogeneous field, apodisation
	skewed              // even-order shims
	tall                // wider along the indirect axis
	distortions
)

// template is a multiplet seen at a resolution, with its change under each distortion. Most of its cells are smooth tails,
// which only the amount and the Lorentzian width act on. All else is worked out for the steep part alone.
type template struct {
	patch   // its change under the Lorentzian distortion follows its values in memory
	height  float64
	area    float64
	summit  box     // the cell of that height
	core    box     // see boxOfCore
	steep   box     // with a rim of zeros
	changes []patch // under the other distortions, on the steep part
}

// scale is the library seen at one resolution.
type scale struct {
	resolution
	frame     box // the cells of the spectrum
	templates []template
	rests     []func() patch // those of the library
	baseline  []patch        // splines; 1D only
	hilbert   []complex128   // the response of that transform; 1D only
	padded    int            // the length that it works on
	measured  []float64      // for each column, 1 if it is clear of the gaps, and otherwise 0
	watched   []box          // the parts of rows that a multiplet can reach
}

// addScales doubles the blur from half a line width until it spans the shifts.
func (lib *library) addScales(ctx context.Context) error {
	const leastBlur, fewestScales = 0.8, 2
	lib.spare, lib.rests = &sync.Pool{}, nil
	for k := range lib.members {
		lib.rests = append(lib.rests, sync.OnceValue(func() patch { return lib.rest(k) }))
	}
	finest := pair{0, max(lib.width[along]/2, leastBlur)}
	if lib.is2D() {
		finest[across] = max(lib.width[across]/3, leastBlur)
	} else {
		lib.baseline = lib.splines()
	}
	var blurs []pair
	for blur := finest; len(blurs) < fewestScales || blur[along] < lib.reach[along]; {
		blurs, blur = append(blurs, blur), pair{min(2*blur[across], max(finest[across], lib.reach[across]/2)), 2 * blur[along]}
	}
	lib.scales = make([]scale, len(blurs))
	parallel.For(len(blurs), func(i int) {
		if ctx.Err() == nil {
			lib.scales[i] = lib.newScale(newResolution(blurs[i]), finest)
		}
	})
	return ctx.Err()
}

func (lib *library) newScale(l resolution, finest pair) scale {
	s := scale{resolution: l, frame: box{0, 0, (lib.rows-1)/l.step[across] + 1, (lib.columns-1)/l.step[along] + 1}}
	// One unit of a distortion is about as large as the finest blur.
	unit := pair{finest[across] / float64(l.step[across]), finest[along] / float64(l.step[along])}
	reachable := newPatch(s.frame)
	for _, m := range lib.multiplets {
		t := newTemplate(l.reduce(m.patch), unit, m.noise*l.noiseGain())
		s.templates = append(s.templates, t)
		b := s.frame.meet(t.grown(int(lib.limit[across])/l.step[across]+4, int(lib.limit[along])/l.step[along]+4))
		for i := range b.rows {
			floats.AddConst(1, reachable.line(b, i))
		}
	}
	for _, rest := range lib.rests {
		s.rests = append(s.rests, sync.OnceValue(func() patch { return l.reduce(rest()).on(s.frame) }))
	}
	s.measured = make([]float64, s.frame.columns)
	for column := range s.measured {
		if lib.grids[len(lib.grids)-1].Measured[column*l.step[along]] {
			s.measured[column] = 1
		}
	}
	s.watched = []box{s.frame}
	if lib.is2D() {
		s.watched = runsOf(reachable)
		return s
	}
	s.padded = dsp.FastLength(s.frame.columns * 5 / 4) // What wraps round from that far away is smooth, and the baseline takes it.
	s.hilbert = dsp.Response(s.padded, 1, func(float64) complex128 { return 1i })
	for _, spline := range lib.baseline {
		s.baseline = append(s.baseline, l.reduce(spline))
	}
	return s
}

func newTemplate(p patch, unit pair, noise float64) template {
	const tail = 9 // cells
	// The steep part is where the slope is above this share of the steepest. A point of a tail is at most
	// 1/fineMisfit times as precise as a summit, so no flatter one can say as much about a shift.
	const leastSlope = fineMisfit
	// −|ω| widens a Lorentzian. Its taps are −π/2, and 2/(πj²) at odd distances j.
	widen := make([]float64, 2*min(p.columns+tail, 128)+1)
	for i := range widen {
		if j := float64(i - len(widen)/2); math.Mod(j, 2) != 0 {
			widen[i] = unit[along] * 2 / (math.Pi * j * j)
		}
	}
	widen[len(widen)/2] = -unit[along] * math.Pi / 2
	u2, u3, v2 := unit[along]*unit[along], unit[along]*unit[along]*unit[along], unit[across]*unit[across]
	rows := 0
	if v2 > 0 {
		rows = 1
	}
	inner := p.grown(rows, tail)
	outer := inner.withRim(rows > 0)
	top := floats.MaxIdx(p.magnitude().values)
	both := slices.Concat(p.on(outer).values, p.convolved(along, widen...).on(inner).on(outer).values)
	slope := p.convolved(along, -1, 0, 1)
	floor := max(leastSlope*slope.tallest(), min(clearly*math.Sqrt2*noise, slope.tallest()))
	steep := boxAbove(slope, floor).grown(rows, 2).meet(inner)
	t := template{
		patch: patch{outer, both[:outer.size()]}, height: p.tallest(), area: floats.Norm(p.values, 1),
		summit: box{p.top + top/p.columns, p.left + top%p.columns, 1, 1}, core: boxOfCore(p), steep: steep.withRim(rows > 0),
		changes: []patch{p.convolved(along, u2, -2*u2, u2), p.convolved(along, u3/2, -u3, 0, u3, -u3/2)},
	}
	if v2 > 0 {
		t.changes = append(t.changes, p.convolved(across, v2, -2*v2, v2))
	}
	for i, change := range t.changes {
		t.changes[i] = change.on(steep).on(t.steep)
	}
	return t
}

// widening returns the change under the Lorentzian distortion.
func (t *template) widening() patch { return patch{t.box, t.values[len(t.values):][:len(t.values)]} }

// runsOf returns the stretches of each row that are not zero.
func runsOf(p patch) (runs []box) {
	for i, v := range p.values {
		switch {
		case v == 0:
		case i%p.columns > 0 && p.values[i-1] != 0:
			runs[len(runs)-1].columns++
		default:
			runs = append(runs, box{i / p.columns, i % p.columns, 1, 1})
		}
	}
	return runs
}

// splines returns cubic B-splines that are far wider than a multiplet, and zero in the gaps.
func (lib *library) splines() []patch {
	const most = 24
	intervals := min(max(int(float64(lib.columns)/max(40*lib.multiplet[along], 30*lib.width[along])), 1), most)
	knot := float64(lib.columns) / float64(intervals)
	measured, _ := lib.prepare(slices.Repeat([]float64{1}, lib.axes[len(lib.axes)-1].Len()))
	splines := make([]patch, intervals+3)
	for k := range splines {
		centre := float64(k-1) * knot
		p := newPatch(box{0, int(centre - 2*knot), 1, int(4*knot) + 2})
		for j := range p.values {
			z := math.Abs(float64(p.left+j)-centre) / knot
			p.values[j] = (math.Pow(max(2-z, 0), 3) - 4*math.Pow(max(1-z, 0), 3)) / 6
		}
		splines[k] = p.on(p.meet(lib.box)).multiply(measured)
	}
	return splines
}
