package sources

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/condition"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
)

// Training is the mixtures that the multiplets' shapes are learnt from. A few dozen show them as well as thousands do.
type Training struct {
	*condition.Spectra
	all  *condition.Spectra
	rows []int
}

// NewTraining takes the mixtures richest in each source in turn, or all if they are few.
func NewTraining(s *condition.Spectra, a *mat.Dense) Training {
	mixtures, sources := a.Dims()
	t := Training{s, s, make([]int, min(mixtures, 2*condition.GroupSize+4*sources))}
	rest := mat.DenseCopyOf(a)
	rest.Apply(func(_, _ int, v float64) float64 { return math.Abs(v) }, rest)
	for i := range t.rows {
		t.rows[i] = floats.MaxIdx(mat.Col(nil, i%sources, rest))
		rest.SetRow(t.rows[i], slices.Repeat([]float64{-1}, sources))
	}
	if slices.Sort(t.rows); len(t.rows) == mixtures {
		return t
	}
	t.Spectra = s.Subset(t.rows)
	return t
}

// Whole reports whether the training spectra are all there are.
func (t Training) Whole() bool { return t.Spectra == t.all }

// Pick returns their rows of a matrix that has one for every mixture.
func (t Training) Pick(m *mat.Dense) *mat.Dense { return separate.PickRows(m, t.rows) }

// Extend takes sources of the training spectra to all the mixtures, whose concentrations are a.
// Each mixture's multiplets are placed on their own, and then all add to S.
func (t Training) Extend(learnt *Model, a *mat.Dense) (*Model, error) {
	if t.Whole() {
		return learnt, nil
	}
	f := *learnt.fit
	f.Spectra, f.a = t.all, a
	found := &Model{S: dsp.Stack{Shape: f.Shape}, Regions: slices.Clone(learnt.Regions), fit: &f, regions: learnt.regions, patches: slices.Clone(learnt.patches)}
	for i, p := range found.patches {
		if p != nil {
			found.patches[i] = p.extend(&f)
		}
	}
	err := found.complete()
	for i, r := range learnt.Regions { // The misfits are those of the training spectra, and so are their errors.
		found.Regions[i].Errors, found.Regions[i].Hidden = r.Errors, r.Hidden
	}
	return found, err
}

// extend returns the patch for other mixtures, with their shifts found from coarse to fine and the shapes held.
func (p *patch) extend(f *sourceFit) *patch {
	all := *p
	all.sourceFit, all.observed, all.multiplets = f, nil, nil
	all.broadening, all.energies = make([]float64, f.Len()), make([]float64, f.Len())
	for _, learnt := range p.multiplets {
		m := *learnt
		m.shifts, m.gains = mat.NewDense(f.Len(), len(p.Shape), nil), slices.Repeat([]float64{1}, f.Len())
		all.multiplets = append(all.multiplets, &m)
	}
	var stages []stage
	for blur := max(p.coarsest(), 0.5); blur > condition.Finest; blur /= 2 {
		stages = append(stages, p.stageAt(blur))
	}
	stages = append(stages, p.stageAt(0))
	parallel.Blocks(f.Len(), 2*condition.GroupSize, func(first, end int) {
		part := all.part(first, end)
		for i, s := range stages {
			if f.ctx.Err() != nil {
				return
			}
			for c, m := range part.multiplets {
				m.coefficients = s.coefficients[c]
			}
			if i == max(len(stages)-3, 0) { // where lines begin to show
				part.jump(s.band)
			}
			part.move(s.band, s.longest)
		}
		copy(all.energies[first:], part.energies)
	})
	return &all
}

// stage is the shapes of a patch at one blur.
type stage struct {
	*band
	coefficients [][]complex128
	longest      []float64 // step
}

func (p *patch) stageAt(blur float64) stage {
	s := stage{p.blurred(blur), nil, floats.ScaleTo(make([]float64, len(p.Widths)), math.Hypot(blur, 0.5), p.Widths)}
	for _, m := range p.multiplets {
		s.coefficients = append(s.coefficients, s.Blurred(m.coefficients))
	}
	return s
}

// part returns the patch for some of its mixtures, which share its shifts, gains and broadening.
func (p patch) part(first, end int) *patch {
	f, s := *p.sourceFit, *p.Spectra
	s.Stack, f.Spectra, f.a = s.Rows(first, end), &s, f.a.Slice(first, end, 0, f.a.RawMatrix().Cols).(*mat.Dense)
	p.Box, p.sourceFit, p.broadening, p.multiplets = p.Clone(), &f, p.broadening[first:end], slices.Clone(p.multiplets)
	for c, whole := range p.multiplets {
		m := *whole
		m.shifts, m.gains = m.shifts.Slice(first, end, 0, len(p.Shape)).(*mat.Dense), m.gains[first:end]
		p.multiplets[c] = &m
	}
	p.observe()
	return &p
}
