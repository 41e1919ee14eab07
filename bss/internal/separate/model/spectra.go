// Package model describes how measured spectra depart from X = A·S:
//
//	xₙ(ν) = Σₖ Σₘ aₙₖ · gₙₘ · (hₙ ∗ sₖₘ)(ν − δₙₘ) + backgroundₙ(ν) + noise
//
// Here m runs over the multiplets of source k, each with a shift δ and a gain g, and
// h is a mixture's line shape, with its phase and referencing. The spread of each is
// learnt from the data, so still peaks are only the limit of no spread.
//
// [Condition] removes what needs no knowledge of A: spikes, h and the background.
// [Spectra.Features] then measures what δ and g leave alone, from which A is found,
// and [Spectra.Sources] fits the multiplets.
package model

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
)

// Input is mixtures on an even grid.
type Input struct {
	dsp.Stack
	Measured []bool    // for each point of the direct axis, whether it lies outside the gaps
	Noise    float64   // σ
	Constant []float64 // the profile of a standard
	Still    bool      // no peak is to move, and no background to go
	Declared bool      // σ is the user's, and is not to be measured again
}

// Spectra are mixtures with one level of noise, one line shape, and no background.
type Spectra struct {
	Input
	Widths []float64 // of a narrow line at half height, in points along each axis

	Movement    float64 // of the typical multiplet, in line widths
	ChangesSign bool    // whole spectra do, as in an inversion recovery
	Spikes      []Spike
	LineShapes  []LineShape // that each mixture had
	Background  float64     // the root mean square of what was removed
	Basis       *mat.Dense  // of the features' values, if there are many mixtures

	ctx        context.Context
	landmarks  []landmark
	lorentzian float64 // the half width that sharpening takes from every line
	blank      []bool  // for each point, whether it was set to zero
	pyramid    []*level

	wide            *level    // at which the background is fitted
	quiet           []float64 // for each of its cells, 1 if no line reaches it
	removed         []float64 // and the length of the background there
	backgroundError float64
}

// Condition corrects the mixtures in place.
func Condition(ctx context.Context, in Input) (*Spectra, error) {
	s := &Spectra{Input: in, ctx: ctx, blank: make([]bool, in.Points())}
	for point, v := range s.RawRowView(0) {
		s.blank[point] = v == 0
	}
	s.Noise = max(in.Noise, floats.Norm(s.RawMatrix().Data, math.Inf(1))/dynamicRange)
	for _, step := range []func(){s.measureWidths, s.removeSpikes, s.matchLineShapes, s.measureLorentzian, s.removeBackground, s.reduce, s.buildPyramid} {
		if step(); ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return s, nil
}

// width returns the line width along the direct axis.
func (s *Spectra) width() float64 { return s.Widths[s.Direct()] }
