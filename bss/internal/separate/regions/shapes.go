package regions

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate/survey"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// gainSpread is the expected relative variation of a multiplet's area.
const gainSpread = 0.03

// Shapes is the sharp sources, and how they appear in each mixture.
type Shapes struct {
	S, Residual *mat.Dense
	Multiplets  []Multiplet
	Broadening  []float64 // of each mixture's lines over the sources', in points at half height
}

// Multiplet is a group of one source's lines that moves as a whole.
type Multiplet struct {
	Source int
	Centre []float64  // its mean place, in points along each axis
	Shifts *mat.Dense // mixtures × axes, in points from there
}

// shapeFit is what the patches share.
type shapeFit struct {
	*Map
	a          *mat.Dense
	broadening []float64
	teachers   []int     // the mixtures that the shapes are learnt from
	spread     []float64 // the prior of a shift, by axis
	padding    []float64 // its limit
	patches    []*patch
}

// doubt returns the misfit that a change of one standard deviation in a shift or
// gain must save. It is a share of the residual, which is seldom mere noise.
func (s *shapeFit) doubt(residual []complex128) float64 {
	const freedom = 30
	return real(cmplxs.Dot(residual, residual))/freedom + s.survey.Noise*s.survey.Noise
}

// Shapes fits the sources, given A and the area of each source in each region
// (sources × regions). It goes from blurred to sharp, so that shifts far beyond
// the line width are found. report receives the number of stages done and to do.
func (m *Map) Shapes(ctx context.Context, a, areas *mat.Dense, report func(done, stages int)) (*Shapes, error) {
	s := &shapeFit{Map: m, a: a, broadening: make([]float64, m.survey.Mixtures()), teachers: chooseTeachers(a)}
	for d, movement := range m.Movement {
		spread := math.Hypot(1.5*movement, m.survey.Widths[d]/3)
		s.spread, s.padding = append(s.spread, spread), append(s.padding, 3*spread+m.survey.Widths[d])
	}
	s.patches = make([]*patch, len(m.regions))
	parallel.For(len(m.regions), func(j int) { s.patches[j] = s.newPatch(m.regions[j], mat.Col(nil, j, areas)) })
	s.patches = slices.DeleteFunc(s.patches, func(p *patch) bool { return len(p.multiplets) == 0 })
	stages := s.schedule()
	for i, stage := range stages {
		parallel.For(len(s.patches), func(j int) {
			if ctx.Err() == nil {
				s.patches[j].refine(stage)
			}
		})
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if stage.sharp {
			s.broaden()
		}
		report(i+1, len(stages))
	}
	return s.assemble(), nil
}

// chooseTeachers returns the mixtures richest in each source in turn. A few
// dozen show the shapes as well as hundreds do.
func chooseTeachers(a *mat.Dense) []int {
	mixtures, sources := a.Dims()
	rest := mat.DenseCopyOf(a)
	rest.Apply(func(_, _ int, v float64) float64 { return math.Abs(v) }, rest)
	teachers := make([]int, min(mixtures, 16+4*sources))
	for i := range teachers {
		teachers[i] = floats.MaxIdx(mat.Col(nil, i%sources, rest))
		rest.SetRow(teachers[i], slices.Repeat([]float64{-1}, sources))
	}
	slices.Sort(teachers)
	return teachers
}

// stage is one round of shapes and shifts.
type stage struct {
	blur  []float64
	split bool // divide the sources into multiplets first
	jump  bool
	sharp bool // enough to show line widths
}

func (s *shapeFit) schedule() []stage {
	widths := s.survey.Widths
	var coarsest float64 // in line widths
	for d, movement := range s.Movement {
		coarsest = max(coarsest, 1.2*movement/widths[d], 0.6)
	}
	at := func(blur float64) stage {
		return stage{blur: floats.ScaleTo(make([]float64, len(widths)), blur, widths), sharp: blur < 0.4}
	}
	var stages []stage
	for pass := range 2 {
		for blur := coarsest; blur > 0.25; blur *= 0.7 {
			next := at(blur)
			next.split, next.jump = pass == 1 && blur == coarsest, blur < 0.7
			stages = append(stages, next, at(blur))
		}
		stages = append(stages, at(0.1))
		coarsest = max(coarsest/2, 0.6)
	}
	return append(stages, at(0), at(0), at(0))
}

func (p *patch) refine(s stage) {
	widths := p.fit.survey.Widths
	if s.split {
		p.centre()
		p.split()
	}
	b := p.band(s.blur, widths)
	p.reshape(b, 6)
	if s.jump {
		p.jump(b)
	}
	longest := make([]float64, len(widths))
	for d, width := range widths {
		longest[d] = math.Hypot(s.blur[d], width/2)
	}
	p.move(b, longest)
}

// split divides each source's shape at its deep valleys, so that its multiplets can move apart.
func (p *patch) split() {
	const smallest = 0.04
	var parts []*multiplet
	for _, m := range p.multiplets {
		height, everywhere := make([]float64, p.size), slices.Repeat([]bool{true}, p.size)
		for i, v := range m.shape {
			height[i] = max(v*math.Copysign(1, m.area), 0)
		}
		for d, stride := range spectrum.Strides(p.shape) {
			smooth(height, p.shape[d], stride, 2.5*p.fit.survey.Widths[d])
		}
		basins := watershed(height, everywhere, p.shape)
		basins.absorb(basins.borders(height, p.shape, slices.Repeat([]float64{1}, len(p.shape))), height, smallest*floats.Sum(height))
		pieces := basins.regions(height)
		if len(pieces) == 1 {
			parts = append(parts, m)
			continue
		}
		for _, piece := range pieces {
			parts = append(parts, m.part(piece.points, height))
		}
	}
	p.multiplets = parts
}

// part returns the multiplet within some cells, with its share of the area by height.
func (m *multiplet) part(cells []int, height []float64) *multiplet {
	size := len(m.shape)
	part := &multiplet{
		source: m.source, window: make([]bool, size), shape: make([]float64, size), dual: make([]float64, size),
		coefficients: make([]complex128, len(m.coefficients)), shifts: mat.DenseCopyOf(m.shifts), gains: slices.Clone(m.gains),
	}
	for _, cell := range cells {
		part.window[cell], part.shape[cell] = true, m.shape[cell]
		part.area += height[cell]
	}
	part.area *= m.area / floats.Sum(height)
	return part
}

// broaden takes a Newton step on each mixture's line width, over all regions.
func (s *shapeFit) broaden() {
	width := s.survey.Width()
	for n := range s.broadening {
		slope, curvature := -s.broadening[n]/(width*width), 1/(width*width)
		for _, p := range s.patches {
			slope, curvature = slope+p.slopes[n], curvature+p.curvatures[n]
		}
		s.broadening[n] += clamp(slope/curvature, width/4)
	}
	floats.AddConst(-survey.Quantile(s.broadening, 0.5), s.broadening)
	for n, extra := range s.broadening {
		s.broadening[n] = max(extra, -0.6*width)
	}
}

// assemble puts the patches back on the axis. The baseline under each region is
// no part of the model, so it is no part of the residual either.
func (s *shapeFit) assemble() *Shapes {
	mixtures, sources := s.a.Dims()
	_, points := s.peaks.Dims()
	shapes := &Shapes{S: mat.NewDense(sources, points, nil), Residual: mat.DenseCopyOf(s.peaks), Broadening: s.broadening}
	for n := range mixtures {
		residual, original := shapes.Residual.RawRowView(n), s.survey.X.RawRowView(n)
		for j, v := range residual {
			if v == 0 {
				residual[j] = original[j]
			}
		}
	}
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
