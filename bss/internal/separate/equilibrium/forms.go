package equilibrium

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/finding"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/follow"
	"github.com/nmrbss/nmrbss/bss/internal/separate/shape"
	"github.com/nmrbss/nmrbss/bss/internal/separate/told"
)

// inUnit takes positions along an axis to its unit, in place.
func (f *lineFit) inUnit(l *line, axis int, positions []float64) []float64 {
	floats.Scale(f.series.Widths[axis], positions)
	floats.AddConst(l.centre[axis], positions)
	return positions
}

// limits returns where a moving line lies in each of its forms, by axis.
func (f *lineFit) limits(l *line, a *mat.Dense) (limits [][]float64) {
	for d := range l.centre {
		limits = append(limits, f.inUnit(l, d, l.solve(a, d).limits))
	}
	return limits
}

// margins returns half the interval of each of a line's limits along an axis: its own error, and what the
// errors of the constants carry into it. It takes the slopes of the amounts by each unknown.
func (f *lineFit) margins(l *line, axis int, changes []*mat.Dense) (margins []float64) {
	const nudge = 1e-6
	p, s := f.posterior, l.solve(f.posterior.A, axis)
	gradients := mat.NewDense(len(l.forms), len(changes), nil)
	for u, change := range changes {
		var a mat.Dense
		a.Scale(nudge, change)
		a.Add(&a, p.A)
		for i, moved := range l.solve(&a, axis).limits {
			gradients.Set(i, u, (moved-s.limits[i])/nudge/s.scales[i])
		}
	}
	for i, scale := range s.scales {
		carried := scale * p.HalfWidth(func(values []float64) float64 { return floats.Dot(gradients.RawRowView(i), values) })
		margins = append(margins, f.series.Widths[axis]*math.Hypot(p.Coverage*math.Sqrt(max(s.Covariance().At(i, i), 0)), carried))
	}
	return margins
}

// describe returns the constants and the isotherms, pool by pool and from high shifts to low. It takes the amounts of the sources.
func (f *lineFit) describe(sources *mat.Dense) Findings {
	p, found, direct := f.posterior, f.findings(f.posterior, sources), len(f.series.Widths)-1
	found.Score = p.Score()
	for _, l := range f.fitted() { // Their misses are in the costs.
		found.Score -= math.Pow(floats.Norm(l.misses(p.A, nil), 2), 2)
	}
	changes := p.Slopes()
	for _, l := range slices.SortedStableFunc(slices.Values(f.moving), func(a, b *line) int {
		return cmp.Or(a.forms[0]-b.forms[0], cmp.Compare(b.centre[direct], a.centre[direct]))
	}) {
		isotherm := Isotherm{Forms: separate.Pick(f.Names(), l.forms), Mixtures: l.mixtures, Costs: l.costs(p.A), Limits: f.limits(l, p.A)}
		for d := range l.centre {
			isotherm.Shifts = append(isotherm.Shifts, l.each(func(_ int, p *follow.Peak) float64 { return p.At[d] }))
			isotherm.Fitted = append(isotherm.Fitted, f.inUnit(l, d, l.solve(p.A, d).fitted))
			isotherm.Margins = append(isotherm.Margins, f.margins(l, d, changes))
		}
		found.Lines = append(found.Lines, isotherm)
	}
	return found
}

// typical returns a line's usual widths, and its height for a unit amount of its pool.
func (f *lineFit) typical(l *line) follow.Peak {
	peak := follow.Peak{At: slices.Clone(l.centre)}
	for d := range l.centre {
		peak.Widths = append(peak.Widths, dsp.Quantile(l.each(func(_ int, p *follow.Peak) float64 { return p.Widths[d] }), 0.5))
	}
	areas := l.each(func(n int, p *follow.Peak) float64 {
		return p.Area() / (f.gains[n] * l.amount(f.posterior.A.RawRowView(n)))
	})
	peak.Height = dsp.Quantile(areas, 0.5) / floats.Prod(peak.Widths)
	return peak
}

// sources gives each line that stays in its place to the form, or the forms, whose amounts it follows, or else to a constant source.
// It returns the names and amounts of the sources. A species without any line becomes silent.
func (f *lineFit) sources() (s separate.Solution) {
	a, pools := f.posterior.A, append([]pool{{}}, f.pools()...)
	for _, k := range f.seen() {
		pools = append(pools, pool{[]int{k}, []float64{1}})
	}
	for _, l := range f.still {
		l.pool = f.nearest(l, pools, a)
	}
	for _, k := range f.seen() {
		if !slices.ContainsFunc(slices.Concat(f.moving, f.still), func(l *line) bool { return slices.Contains(l.forms, k) }) {
			f.Species[k].Silent = true
			s.Say(finding.NoLineOf.New().With(f.Species[k].Name))
		}
	}
	seen, mixtures := f.seen(), len(f.order)
	s.A, s.Margins = separate.PickColumns(a, seen), separate.PickColumns(f.posterior.Margins(false), seen)
	s.Names, s.Scaled = separate.Pick(f.Names(), seen), true
	rest := "constant"
	for slices.Contains(f.Names(), rest) {
		rest += "_"
	}
	if i := slices.IndexFunc(f.compounds, func(c told.Compound) bool {
		return c.Trend == shape.Constant && c.Peaks == nil && !slices.Contains(s.Names, c.Name)
	}); i >= 0 {
		rest = f.compounds[i].Name
	}
	for _, l := range f.still {
		if l.owner = cmp.Or(l.owner, rest); l.forms == nil && !slices.Contains(s.Names, l.owner) {
			s.A, s.Names = separate.Beside(s.A, mat.NewVecDense(mixtures, slices.Repeat([]float64{1}, mixtures))), append(s.Names, l.owner)
			s.Margins = separate.Beside(s.Margins, mat.NewVecDense(mixtures, nil))
		}
	}
	if len(s.Names) > len(seen) {
		s.Say(finding.StaysConst.New().Of(separate.Indices(len(s.Names))[len(seen):]...))
	}
	return s
}

// solution draws the spectrum of each source from its lines. The residual is what the lines leave, each at its fitted position.
func (f *lineFit) solution(x *mat.Dense) separate.Solution {
	s, a, shares := f.sources(), f.posterior.A, make([]float64, len(f.Species))
	s.S, s.Residual = mat.NewDense(len(s.Names), x.RawMatrix().Cols, nil), mat.DenseCopyOf(x)
	for i, l := range slices.Concat(f.moving, f.still) {
		peak, limits := f.typical(l), [][]float64(nil)
		if i < len(f.moving) {
			limits = f.limits(l, a)
		}
		if l.forms == nil {
			f.series.Draw(s.S.RawRowView(slices.Index(s.Names, l.owner)), peak, 1)
		}
		for j, form := range l.forms {
			for d := range limits {
				peak.At[d] = limits[d][j]
			}
			if k := slices.Index(f.seen(), form); k >= 0 {
				f.series.Draw(s.S.RawRowView(k), peak, l.counts[j])
			}
		}
		for n, gain := range f.gains {
			l.populations(shares, a.RawRowView(n))
			for d := range limits {
				peak.At[d] = floats.Dot(shares[:len(l.forms)], limits[d])
			}
			f.series.Draw(s.Residual.RawRowView(n), peak, -gain*l.amount(a.RawRowView(n)))
		}
	}
	return s
}
