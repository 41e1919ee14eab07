// Package sources fits S to corrected spectra, given A. Each multiplet has its own shift and gain in every mixture.
package sources

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/condition"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Model is S, and how its multiplets appear in each mixture.
type Model struct {
	S          dsp.Stack
	Multiplets []Multiplet
	Regions    []Region

	fit     *sourceFit
	regions []region
	patches []*patch // of each region; nil where nothing moves
}

// Multiplet is a group of one source's lines that moves as a whole.
type Multiplet struct {
	Source int
	Centre []float64  // its mean place, in points along each axis
	Shifts *mat.Dense // mixtures × axes, in points from there
}

// Region says how well a part of the spectra is described.
type Region struct {
	Top         int       // its tallest point
	Size        float64   // the root of its energy
	Misfit      float64   // the same of its residual, beyond the noise
	Area        float64   // the length, over the mixtures, of its integrals
	Unexplained float64   // the same of what the sources leave of those, if that is beyond their errors
	Errors      []float64 // the Size of the part of each source that the misfit could account for
	Hidden      []float64 // the Size up to which each source that was set to zero could have gone unseen

	areas []float64
}

// sourceFit is what the regions share.
type sourceFit struct {
	*condition.Spectra
	ctx        context.Context
	a          *mat.Dense
	typical    float64 // the movement that the features show, in line widths
	signed     bool
	dimensions int
	gain       float64   // the spread of a multiplet's area
	movement   []float64 // and of its place, in points along each axis
}

// Request is what a fit of S is given.
type Request struct {
	A          *mat.Dense // mixtures × sources
	Dimensions int        // that A's columns span
	Gain       float64    // the relative spread of a multiplet's area
	Movement   float64    // of the typical multiplet, in line widths, as the features show it
	Signed     bool       // the sources may have negative peaks
}

// Fit fits S to A. In each region it keeps the fit of moving multiplets if that leaves clearly less than still ones do.
func Fit(ctx context.Context, s *condition.Spectra, r Request) (*Model, error) {
	f := &sourceFit{Spectra: s, ctx: ctx, a: r.A, typical: r.Movement, signed: r.Signed, dimensions: r.Dimensions, gain: max(r.Gain, profile.Reproducibility)}
	for _, width := range s.Widths {
		f.movement = append(f.movement, width*math.Hypot(2*r.Movement, 1.0/condition.SamplesPerWidth)) // Movement is a lower quartile, and any peak may move a little.
	}
	return f.solve(&Model{}, 0)
}

// A returns the concentrations that the sources were fitted to.
func (found *Model) A() *mat.Dense { return found.fit.a }

// With fits the sources again, with another profile for one of them.
func (found *Model) With(source int, column []float64) (*Model, error) {
	f := *found.fit
	f.a = mat.DenseCopyOf(f.a)
	f.a.SetCol(source, column)
	return f.solve(found, source)
}

// solve takes over from an earlier fit the regions that lack the source which has changed since.
func (f *sourceFit) solve(earlier *Model, changed int) (*Model, error) {
	still, err := f.still(nil, nil)
	if err != nil {
		return nil, err
	}
	var regions []region
	if !f.Still {
		regions = f.regions()
	}
	found := &Model{S: dsp.Stack{Dense: still, Shape: f.Shape}, Regions: make([]Region, len(regions)), fit: f, regions: regions, patches: make([]*patch, len(regions))}
	sizes := make([]float64, len(regions))
	for i, r := range regions {
		sizes[i] = float64(len(r.points))
	}
	order := separate.FallingOrder(sizes) // so that no core is left with the largest at the end
	parallel.For(len(regions), func(task int) {
		i := order[task]
		r := regions[i]
		same := slices.IndexFunc(earlier.Regions, func(e Region) bool {
			return e.Top == r.top && floats.EqualApprox(e.areas, r.areas, 1/condition.DynamicRange)
		})
		if same >= 0 && r.areas[changed] == 0 {
			found.Regions[i], found.patches[i] = earlier.Regions[same], earlier.patches[same]
		} else if f.ctx.Err() == nil {
			found.Regions[i], found.patches[i] = f.fitRegion(r, still)
		}
	})
	return found, found.complete()
}

// complete solves S again where multiplets move, or if it is missing, and lists the multiplets.
func (found *Model) complete() (err error) {
	f := found.fit
	if moving := found.moving(); len(moving) > 0 || found.S.Dense == nil { // With the multiplets in their mean places, the spectra are still ones.
		changed := make([]bool, f.Points()/f.Line())
		for _, p := range moving {
			for line := range p.Lines() {
				changed[line] = true
			}
		}
		found.unmove(f.Stack, 1, false)
		found.S.Dense, err = f.still(found.S.Dense, changed)
		if found.unmove(f.Stack, -1, false); err != nil {
			return err
		}
	}
	gains := separate.NoiseGains(f.a)
	for i, r := range found.regions {
		found.settle(r, &found.Regions[i], gains)
		found.Multiplets = append(found.Multiplets, found.multipletsOf(r, found.patches[i])...)
	}
	return f.ctx.Err()
}

// multipletsOf lists the multiplets of a region. It leaves out small ones, which may only absorb the misfit of the others.
func (found *Model) multipletsOf(r region, p *patch) (listed []Multiplet) {
	const leastShare = 0.05 // of the region's area
	f, least := found.fit, leastShare*floats.Norm(r.areas, 1)
	if p == nil {
		for k, area := range r.areas {
			if math.Abs(area) > least {
				listed = append(listed, f.stillMultiplet(k, r.points, found.S.Dense))
			}
		}
		return listed
	}
	for _, m := range p.multiplets {
		if shape := p.shapeOf(m); floats.Norm(shape, 1) > least {
			centre := centreOf(p.Shape, separate.Indices(p.Size), shape)
			for d, origin := range p.Origin {
				centre[d] += float64(origin)
			}
			listed = append(listed, Multiplet{m.source, centre, m.shifts})
		}
	}
	return listed
}

func (found *Model) moving() []*patch {
	return slices.DeleteFunc(slices.Clone(found.patches), func(p *patch) bool { return p == nil })
}

func (f *sourceFit) stillMultiplet(source int, points []int, s *mat.Dense) Multiplet {
	return Multiplet{source, centreOf(f.Shape, points, separate.Pick(s.RawRowView(source), points)), mat.NewDense(f.Len(), len(f.Shape), nil)}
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
