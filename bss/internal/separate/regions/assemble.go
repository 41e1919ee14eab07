package regions

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// assemble puts the patches back on the axis. It uses up the map's peaks, which become the residual.
func (s *shapeFit) assemble() *Shapes {
	mixtures, sources := s.a.Dims()
	_, points := s.peaks.Dims()
	shapes := &Shapes{S: mat.NewDense(sources, points, nil), Residual: s.peaks, Broadening: s.broadening}
	s.fillQuiet(shapes.Residual)
	none := make([]float64, len(s.survey.Shape))
	parallel.For(len(s.patches), func(j int) {
		p := s.patches[j]
		p.centre()
		p.reshape(p.band(none, s.survey.Widths), 12)
	})
	for _, p := range s.patches {
		for _, m := range p.multiplets {
			p.paste(shapes.S.RawRowView(m.source), m.shape, 1)
			shapes.Multiplets = append(shapes.Multiplets, p.describe(m))
		}
		all := p.band(none, none)
		parts, rest, values := complexRows(len(p.multiplets), len(all.cells)), make([]complex128, len(all.cells)), make([]float64, p.size)
		for n := range mixtures {
			p.placed(parts, rest, all, n)
			p.invert(values, cmplxs.SubTo(rest, p.observed[n], rest))
			p.paste(shapes.Residual.RawRowView(n), values, -1)
		}
	}
	slide(shapes.Residual, s.survey.Line(), s.offsets, 1)
	for n, offset := range s.offsets {
		for _, m := range shapes.Multiplets {
			m.Shifts.RawRowView(n)[len(none)-1] += float64(offset)
		}
	}
	slices.SortStableFunc(shapes.Multiplets, func(a, b Multiplet) int {
		return cmp.Or(cmp.Compare(a.Source, b.Source), slices.Compare(a.Centre, b.Centre))
	})
	return shapes
}

// paste adds a multiple of the box to a spectrum.
func (p *patch) paste(spectrum, box []float64, factor float64) {
	for cell, v := range box {
		if point, inside := p.point(cell, p.fit.survey.Shape); inside {
			spectrum[point] += factor * v
		}
	}
}

func (p *patch) describe(m *multiplet) Multiplet {
	d := Multiplet{Source: m.source, Centre: make([]float64, len(p.shape)), Shifts: m.shifts}
	energy := floats.Dot(m.shape, m.shape) + math.SmallestNonzeroFloat64
	for axis, stride := range spectrum.Strides(p.shape) {
		for cell, v := range m.shape {
			d.Centre[axis] += v * v / energy * float64(cell/stride%p.shape[axis])
		}
		d.Centre[axis] += float64(p.origin[axis])
	}
	return d
}

// fillQuiet sets the points outside the stretches of signal to the mixtures less
// their local mean. Like the chords under the peaks, that mean is baseline.
func (m *Map) fillQuiet(residual *mat.Dense) {
	s := m.survey
	scale := 3 * s.Width()
	quiet := make([]float64, len(s.Signal))
	floats.AddConst(1, quiet)
	for _, r := range m.stretches {
		clear(quiet[r.start:r.end])
	}
	share, level := slices.Clone(quiet), make([]float64, len(quiet))
	smooth(share, s.Line(), 1, scale)
	for n := range s.Mixtures() {
		original, row := s.X.RawRowView(n), residual.RawRowView(n)
		smooth(floats.MulTo(level, original, quiet), s.Line(), 1, scale)
		for j, is := range quiet {
			if is > 0 {
				row[j] = original[j] - level[j]/share[j]
			}
		}
	}
}
