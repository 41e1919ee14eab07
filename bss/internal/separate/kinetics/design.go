package kinetics

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/fit"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/separate/scheme"
	"github.com/nmrbss/nmrbss/bss/internal/separate/told"
)

// slot is a number that is held, or else the exponential of an unknown.
type slot struct {
	unknown int
	held    float64
}

func held(value float64) slot { return slot{-1, value} }

func (s slot) in(values []float64) float64 {
	if s.unknown < 0 {
		return s.held
	}
	return math.Exp(values[s.unknown])
}

func resolve(slots []slot, values []float64) []float64 {
	numbers := make([]float64, len(slots))
	for i, s := range slots {
		numbers[i] = s.in(values)
	}
	return numbers
}

// run is where the numbers of one come from.
type run struct {
	Run
	constants, start []slot
	gain, level      slot    // of its spectra, and of what is constant in them, over those of the first run
	delay            int     // the unknown
	tick             float64 // its unit, in seconds
}

// design is the columns of a scheme: those of its sources, and a last, constant one. Its unknowns are logarithms,
// but for the delay of each run: the time from the start of the reaction to time zero, in intervals between spectra.
type design struct {
	*scheme.Scheme
	runs     []run
	mixtures int
	unknowns []fit.Unknown
	steps    map[int]int // of each unknown that is a rate constant
	sources  [][]int     // the species of each that varies
	anchor   int         // the species whose starting amount was taken as 1, or −1
}

// usualDelay is how well time zero is known, in intervals between spectra: a spectrum takes time, and so does mixing.
const usualDelay = 0.5

func newDesign(s *scheme.Scheme, runs []Run) (*design, error) {
	d := &design{Scheme: s, anchor: -1, steps: map[int]int{}}
	for _, r := range runs {
		d.runs, d.mixtures = append(d.runs, run{Run: r, tick: r.interval(), gain: held(1), level: held(1)}), d.mixtures+len(r.Times)
	}
	usual := d.addStartingAmounts()
	for i := range d.runs {
		r := &d.runs[i]
		for j, step := range s.Steps {
			r.constants = append(r.constants, d.constant(r, j, 3/r.span()/math.Pow(usual, float64(len(step.Reactants)-1))))
		}
		start := fit.Unbounded(0, usualDelay)
		if r.FromFirst {
			start.Scale = max(r.span()/r.tick/fit.Vague, start.Scale)
		}
		if r.Times[0] > r.span() { // The times may be a clock's, and the reaction have begun with the first spectrum.
			start.Jump = -r.Times[0] / r.tick
		}
		if r.delay = d.add(start).unknown; i > 0 {
			r.gain, r.level = d.add(fit.Logarithm(0, profile.Reproducibility, false)), d.add(fit.Logarithm(0, 1, false))
		}
	}
	return d, d.findSources()
}

func (d *design) add(u fit.Unknown) slot {
	d.unknowns = append(d.unknowns, u)
	return slot{unknown: len(d.unknowns) - 1}
}

// addStartingAmounts returns a typical one. Spectra have no unit, so if none is given, the first is 1.
func (d *design) addStartingAmounts() (usual float64) {
	var logs []float64
	for _, r := range d.runs {
		for _, species := range d.Species {
			if v, _ := scheme.In(species.Start, r.Name); v.Number > 0 {
				logs = append(logs, math.Log(v.Number))
			}
		}
	}
	centre := floats.Sum(logs) / float64(max(len(logs), 1))
	for i := range d.runs {
		r := &d.runs[i]
		for k, species := range d.Species {
			v, given := scheme.In(species.Start, r.Name)
			s := held(v.Number)
			if fitted := v.Fitted || (!given && species.Supplied); fitted && logs == nil && d.anchor < 0 {
				s, d.anchor = held(1), k
			} else if fitted {
				s = d.add(fit.Logarithm(centre, fit.Vague/2, true))
			}
			r.start = append(r.start, s)
		}
	}
	return math.Exp(centre)
}

// constant returns that of a step in a run. It is the same unknown as in an earlier run, unless it is separate.
func (d *design) constant(r *run, step int, usual float64) slot {
	v, given := scheme.In(d.Steps[step].Held, r.Name)
	if given && !v.Fitted {
		return held(v.Number)
	}
	own := func(v scheme.Value) bool { return d.Steps[step].Separate || v.Run != "" }
	for _, earlier := range d.runs {
		if theirs, _ := scheme.In(d.Steps[step].Held, earlier.Name); step < len(earlier.constants) && earlier.constants[step].unknown >= 0 && !own(v) && !own(theirs) {
			return earlier.constants[step]
		}
	}
	d.steps[len(d.unknowns)] = step
	return d.add(fit.Logarithm(math.Log(usual), fit.Vague, true))
}

// findSources joins the species whose amounts are proportional whatever the unknowns are, as those
// of two products of one step: no series tells their spectra apart. It leaves out those that never change.
func (d *design) findSources() error {
	const same = 1e-5 // radians; the integrator's error
	for k := range d.Species {
		d.sources = append(d.sources, []int{k})
	}
	var samples []*mat.Dense // the amounts at three values of the unknowns, with a row for each species
	for _, values := range fit.Starts(d.unknowns) {
		if c := d.curves(values, nil); c != nil {
			if samples = append(samples, mat.DenseCopyOf(c.A.T())); len(samples) == 3 {
				break
			}
		}
	}
	if samples == nil {
		return told.ErrRunsAway
	}
	d.sources = nil
	for k, species := range d.Species {
		if !slices.ContainsFunc(samples, func(a *mat.Dense) bool { return floats.Max(a.RawRowView(k)) > 0 }) {
			return fmt.Errorf("there is never any %s; give it, or what it is made of, a starting amount, such as %q", species.Name, species.Name+" = ?")
		}
		if species.Silent || !slices.ContainsFunc(d.Steps, func(s scheme.Step) bool { return s.Changes(k) }) {
			continue
		}
		if i := slices.IndexFunc(d.sources, func(source []int) bool {
			return !slices.ContainsFunc(samples, func(a *mat.Dense) bool { return separate.Sine(a.RawRowView(source[0]), a.RawRowView(k)) > same })
		}); i >= 0 {
			d.sources[i] = append(d.sources[i], k)
		} else {
			d.sources = append(d.sources, []int{k})
		}
	}
	if d.sources == nil {
		return errors.New("no species that changes gives a signal; name fewer as silent")
	}
	return nil
}

// curves are the profiles at some values of the unknowns.
type curves struct {
	A       *mat.Dense
	values  []float64
	courses []*scheme.Course // of each run
}

// curves returns nil if the amounts run away. With near, it returns those that differ smoothly from these.
func (d *design) curves(values []float64, near *curves) *curves {
	c := &curves{values: values, A: mat.NewDense(d.mixtures, len(d.sources)+1, nil)}
	for i, r := range d.runs {
		constants, start := resolve(r.constants, values), resolve(r.start, values)
		course, ok := (*scheme.Course)(nil), true
		switch {
		case near == nil:
			course, ok = d.Integrate(constants, start, max(r.last()+values[r.delay]*r.tick, r.tick))
		case slices.Equal(constants, resolve(r.constants, near.values)) && slices.Equal(start, resolve(r.start, near.values)):
			course = near.courses[i]
		default:
			course = near.courses[i].Near(constants, start)
		}
		if !ok {
			return nil
		}
		c.courses = append(c.courses, course)
		amounts := d.amounts(c, i, r.Times)
		for row, n := range r.Mixtures {
			c.A.SetRow(n, amounts.RawRowView(row))
		}
	}
	return c
}

// amounts returns those of the sources in one run, with a row for each time.
func (d *design) amounts(c *curves, run int, times []float64) *mat.Dense {
	r, shifted := d.runs[run], slices.Clone(times)
	floats.AddConst(c.values[r.delay]*r.tick, shifted)
	species, amounts, gain := c.courses[run].At(shifted), mat.NewDense(len(times), len(d.sources)+1, nil), r.gain.in(c.values)
	for n := range times {
		from, to := species.RawRowView(n), amounts.RawRowView(n)
		for k, source := range d.sources {
			for _, member := range source {
				to[k] += gain * from[member]
			}
		}
		to[len(d.sources)] = gain * r.level.in(c.values)
	}
	return amounts
}

// Names implements [fit.Columns]. The constant source has none.
func (d *design) Names() (names []string) {
	for _, source := range d.sources {
		var members []string
		for _, k := range source {
			members = append(members, d.Species[k].Name)
		}
		names = append(names, strings.Join(members, " + "))
	}
	return append(names, "")
}

// Unknowns implements [fit.Columns].
func (d *design) Unknowns() []fit.Unknown { return d.unknowns }

// At implements [fit.Columns].
func (d *design) At(values []float64) (*mat.Dense, func([]float64) *mat.Dense) {
	c := d.curves(values, nil)
	if c == nil {
		return nil, nil
	}
	return c.A, func(near []float64) *mat.Dense { return d.curves(near, c).A }
}
