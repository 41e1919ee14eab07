package regions

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate/survey"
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
	const freedom = 10
	return real(cmplxs.Dot(residual, residual))/freedom + s.survey.Noise*s.survey.Noise
}

// Shapes fits the sources, and refines A in place. It is given A and the area of each source in each region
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
		if stage.settled {
			s.requantify()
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
	blur    []float64
	split   bool // divide the sources into multiplets first
	jump    bool
	sharp   bool // enough to show line widths
	settled bool // enough to show areas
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
	last := at(0)
	last.settled = true
	return append(stages, last, last, last, last, last, last)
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

// requantify moves into A what the gains of a source's multiplets have in common.
func (s *shapeFit) requantify() {
	mixtures, sources := s.a.Dims()
	excess, evidence := mat.NewDense(mixtures, sources, nil), mat.NewDense(mixtures, sources, nil)
	for _, p := range s.patches {
		for _, m := range p.multiplets {
			for n, gain := range m.gains {
				excess.Set(n, m.source, excess.At(n, m.source)+gain-1)
				evidence.Set(n, m.source, evidence.At(n, m.source)+m.certainty[n])
			}
		}
	}
	excess.Apply(func(n, k int, v float64) float64 { return 1 + clamp(v/(evidence.At(n, k)+0.5), gainSpread) }, excess)
	s.a.MulElem(s.a, excess)
	for _, p := range s.patches {
		for _, m := range p.multiplets {
			floats.Div(m.gains, mat.Col(nil, m.source, excess))
		}
	}
}
