package model

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Sources is S, and how its multiplets appear in each mixture.
type Sources struct {
	S          dsp.Stack
	Multiplets []Multiplet
	Regions    []Region

	patches []*patch
}

// Multiplet is a group of one source's lines that moves as a whole.
type Multiplet struct {
	Source int
	Centre []float64  // its mean place, in points along each axis
	Shifts *mat.Dense // mixtures × axes, in points from there
}

// Region says how well a part of the spectra is described.
type Region struct {
	Top         int     // its tallest point
	Size        float64 // the root of its energy
	Misfit      float64 // the same of its residual, beyond the noise
	Area        float64 // the length, over the mixtures, of its integrals
	Unexplained float64 // the same of what the sources leave of those, if that is beyond their errors
	Shared      bool    // by sources that move
}

// sourceFit is what the regions share.
type sourceFit struct {
	*Spectra
	ctx        context.Context
	a          *mat.Dense
	signed     bool
	dimensions int
	gain       float64   // the spread of a multiplet's area
	movement   []float64 // and of its place, in points along each axis
	training   []int     // the mixtures that the shapes are learnt from
}

// Sources fits S to A, given the relative spread of a multiplet's area. In each region it keeps the
// fit of moving multiplets if that leaves clearly less than still ones do. Signed sources may have negative peaks.
func (s *Spectra) Sources(ctx context.Context, a *mat.Dense, dimensions int, gain float64, signed bool) (*Sources, error) {
	f := &sourceFit{Spectra: s, ctx: ctx, a: a, signed: signed, dimensions: dimensions, gain: max(gain, 0.01), training: trainingSpectra(a)}
	for _, width := range s.Widths {
		f.movement = append(f.movement, width*math.Hypot(1.5*s.Movement, 0.3)) // Movement is a lower quartile, and any peak may move a little.
	}
	still, err := f.still()
	if err != nil {
		return nil, err
	}
	if s.Still {
		return &Sources{S: dsp.Stack{Dense: still, Shape: s.Shape}}, nil
	}
	regions := f.regions()
	found := &Sources{S: dsp.Stack{Dense: still, Shape: s.Shape}, Regions: make([]Region, len(regions)), patches: make([]*patch, len(regions))}
	parallel.For(len(regions), func(i int) {
		if ctx.Err() == nil {
			found.Regions[i], found.patches[i] = f.fitRegion(regions[i], still)
		}
	})
	for i, p := range found.patches {
		for k, area := range regions[i].areas {
			if p == nil && math.Abs(area) > floats.Norm(regions[i].areas, 1)/10 {
				found.Multiplets = append(found.Multiplets, f.stillMultiplet(k, regions[i].points, still))
			}
			for j := 0; (p != nil || (area == 0 && regions[i].unexplained > 0)) && j < len(regions[i].points); j++ {
				still.Set(k, regions[i].points[j], 0)
			}
		}
	}
	found.patches = slices.DeleteFunc(found.patches, func(p *patch) bool { return p == nil })
	for _, p := range found.patches {
		var total float64
		for _, m := range p.multiplets {
			total += floats.Norm(m.shape, 1)
		}
		for _, m := range p.multiplets {
			if p.Paste(still.RawRowView(m.source), 1, m.shape); floats.Norm(m.shape, 1) < total/20 {
				continue // So small a part may only mop up the misfit of the others, and its shifts mean nothing.
			}
			centre := centreOf(p.Shape, separate.Indices(p.Size), m.shape)
			for d, origin := range p.Origin {
				centre[d] += float64(origin)
			}
			found.Multiplets = append(found.Multiplets, Multiplet{m.source, centre, m.shifts})
		}
	}
	return found, ctx.Err()
}

// trainingSpectra returns the mixtures richest in each source in turn. A few dozen show the shapes as well as hundreds do.
func trainingSpectra(a *mat.Dense) []int {
	mixtures, sources := a.Dims()
	rest := mat.DenseCopyOf(a)
	rest.Apply(func(_, _ int, v float64) float64 { return math.Abs(v) }, rest)
	training := make([]int, min(mixtures, 2*groupSize+4*sources))
	for i := range training {
		training[i] = floats.MaxIdx(mat.Col(nil, i%sources, rest))
		rest.SetRow(training[i], slices.Repeat([]float64{-1}, sources))
	}
	slices.Sort(training)
	return training
}

// fitRegion returns the patch of a region, or nil if still sources describe it as well.
func (f *sourceFit) fitRegion(r region, still *mat.Dense) (Region, *patch) {
	const clearly, crowded = 2, 24    // times less energy; multiplets, beyond which a second try costs much and gains little
	const noisy, closeFit = 1.3, 0.05 // how far the noise's energy may be underrated; the misfit that needs no second try
	var size, left float64
	for _, point := range r.points {
		column := mat.Col(nil, point, still)
		for _, n := range f.training {
			x := f.At(n, point)
			residual := x - floats.Dot(f.a.RawRowView(n), column)
			size, left = size+x*x, left+residual*residual
		}
	}
	noise := noisy * f.Noise * f.Noise * float64(len(r.points)*len(f.training))
	described := Region{Top: r.top, Size: math.Sqrt(size), Misfit: math.Sqrt(max(left-noise, 0)), Area: floats.Norm(r.sums, 2), Unexplained: r.unexplained}
	if left < noise || (len(f.Shape) > 1 && f.Movement < 0.02) || floats.Norm(r.areas, 1) == 0 {
		return described, nil
	}
	// The second try allows three times the movement, and the third a multiplet that wanders. Each must earn its freedom.
	var p *patch
	moving := math.Inf(1)
	for attempt := 0; attempt < 3 && moving > size*closeFit*closeFit && (attempt == 0 || (len(f.Shape) == 1 && len(p.multiplets) <= crowded)); attempt++ {
		other := f.newPatch(r, []float64{1, 3, 1}[attempt])
		if attempt == 2 {
			other.addWanderer()
		}
		other.fit()
		if misfit := max(2*other.misfit(other.whole())/float64(other.Size)-noise, 0); p == nil || []float64{1, 1.1, clearly}[attempt]*misfit < moving {
			p, moving = other, misfit
		}
	}
	if p == nil {
		return described, nil
	}
	if clearly*moving > left-noise {
		return described, nil
	}
	described.Misfit, described.Shared = math.Sqrt(moving), floats.Count(func(v float64) bool { return v != 0 }, r.areas) > 1
	return described, p
}

func (f *sourceFit) stillMultiplet(source int, points []int, s *mat.Dense) Multiplet {
	values := make([]float64, len(points))
	for i, point := range points {
		values[i] = s.At(source, point)
	}
	return Multiplet{source, centreOf(f.Shape, points, values), mat.NewDense(f.Len(), len(f.Shape), nil)}
}

// centreOf returns the centre of the energy of values at some points, along each axis.
func centreOf(shape, points []int, values []float64) []float64 {
	centre, total := make([]float64, len(shape)), floats.Dot(values, values)
	for d, stride := range spectrum.Strides(shape) {
		for i, point := range points {
			if total > 0 {
				centre[d] += values[i] * values[i] / total * float64(point/stride%shape[d])
			} else {
				centre[d] = float64(point / stride % shape[d])
			}
		}
	}
	return centre
}
