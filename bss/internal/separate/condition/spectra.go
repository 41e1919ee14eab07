// Package condition corrects measured spectra, which depart from X = A·S in this way:
//
//	xₙ(ν) = Σₖ Σₘ aₙₖ · gₙₘ · (hₙ ∗ sₖₘ)(ν − δₙₘ) + backgroundₙ(ν) + noise
//
// Here m runs over the multiplets of source k, each with a shift δ and a gain g, and
// h is a mixture's line shape, with its phase and referencing. The spread of each is
// learnt from the data, so still peaks are only the limit of no spread.
//
// [Correct] removes what needs no knowledge of A: spikes, h and the background.
// Package feature then measures what δ and g leave alone, from which A is found,
// and package sources fits the multiplets.
package condition

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Input is mixtures on an even grid, in the [Order] of their strengths.
type Input struct {
	dsp.Stack
	Measured []bool    // for each point of the direct axis, whether it lies outside the gaps
	Noise    float64   // σ
	Constant []float64 // the profile of a standard
	Still    bool      // no peak is to move, and no background to go
	Declared bool      // σ is the user's, and is not to be measured again

	Along *mat.Dense // orthonormal columns to measure the features along, in place of the principal components
}

// Spectra are mixtures with one level of noise, one line shape, and no background.
type Spectra struct {
	Input
	Widths []float64 // of a narrow line at half height, in points along each axis

	White float64 // the σ of white noise that matches the measured noise at the resolution of a line

	Spikes     []Spike
	LineShapes []LineShape // that each mixture had
	Background Background
	Basis      *mat.Dense // of the features' values, if there are many mixtures

	ctx        context.Context
	landmarks  []landmark
	exactWidth float64 // along the direct axis, not rounded, so that sharpening can take the whole of a Lorentzian line
	lorentzian float64 // the half width that sharpening takes from every line
	blank      []bool  // for each point, whether it was set to zero
}

// Correct corrects the mixtures in place.
func Correct(ctx context.Context, in Input) (*Spectra, error) {
	s := &Spectra{Input: in, ctx: ctx, blank: make([]bool, in.Points())}
	for point, v := range s.RawRowView(0) {
		s.blank[point] = v == 0
	}
	s.Noise = max(in.Noise, spectrum.Tallest(s.leaders().RawMatrix().Data)/DynamicRange)
	for _, step := range []func(){s.measureWidths, s.removeSpikes, s.matchLineShapes, s.measureLorentzian, s.removeBackground, s.reduce} {
		if step(); ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return s, nil
}

// Width returns the line width along the direct axis.
func (s *Spectra) Width() float64 { return s.Widths[s.Direct()] }

// ResolvesLines reports whether a line spans enough points to have a shape. In buckets it does not.
func (s *Spectra) ResolvesLines() bool { return s.Width() > 2 }

// leaders returns how many mixtures are leaders. These come first, and what all mixtures share, such as the line width, is measured on them.
func leaders(mixtures int) int {
	if mixtures <= manyMixtures {
		return mixtures
	}
	return GroupSize
}

func (s *Spectra) leaders() dsp.Stack { return s.Rows(0, leaders(s.Len())) }

// Order returns the mixtures from the strongest down. Of many, an even sample comes first, so that the leaders show all stages of a series.
func Order(strengths []float64) []int {
	falling, count := separate.FallingOrder(strengths), leaders(len(strengths))
	var first, rest []int
	for rank, n := range falling {
		if rank == len(first)*len(falling)/count {
			first = append(first, n)
		} else {
			rest = append(rest, n)
		}
	}
	return append(first, rest...)
}

// inBatches visits the mixtures on all cores, the leaders as the first batch, so that no stage holds a second copy of them all.
func (s *Spectra) inBatches(visit func(first int, batch dsp.Stack)) {
	parallel.Blocks(s.Len(), leaders(s.Len()), func(first, end int) {
		if s.ctx.Err() == nil {
			visit(first, s.Rows(first, end))
		}
	})
}

// Subset returns a copy of some of the mixtures, which are not reduced.
func (s *Spectra) Subset(rows []int) *Spectra {
	some, removed := *s, s.Background.removed
	some.Dense, some.Basis, some.Constant, some.LineShapes = mat.NewDense(len(rows), s.Points(), nil), nil, nil, nil
	some.Background.removed = floats.ScaleTo(make([]float64, len(removed)), math.Sqrt(float64(len(rows))/float64(s.Len())), removed)
	for i, n := range rows {
		some.SetRow(i, s.RawRowView(n))
		some.Constant, some.LineShapes = append(some.Constant, s.Constant[n]), append(some.LineShapes, s.LineShapes[n])
	}
	return &some
}
