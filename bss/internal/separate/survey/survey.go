// Package survey measures mixtures before they are separated: how wide their
// lines are, where they hold signal, and how well they obey the linear model.
// It expects the points of each axis in order.
package survey

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// ErrNoPeaks means that nothing in the spectra looks like a line.
var ErrNoPeaks = errors.New("no peak stands above the noise; check σ, or use minvol if the data are not spectra of lines")

// Survey is what is known about a set of mixtures.
type Survey struct {
	X       *mat.Dense
	Shape   []int
	Noise   float64
	Tallest float64 // the largest magnitude

	Widths []float64 // of a narrow line at half height, in points along each axis
	Signal []bool    // the points where any mixture is curved above the noise

	// curvature holds second derivatives at several scales. They have lost the
	// baselines and the Lorentzian tails, so few sources meet in any one.
	curvature profile.Features
	envelopes []float64 // the greatest length near each of them

	// Peaks holds the direction of each peak's top, with its misfit.
	Peaks []Peak

	// Inexact is the least distortion to assume, once a correction has been applied.
	Inexact float64

	wideNoise     float64
	trustSolitary bool
}

// New surveys the mixtures of a problem.
func New(ctx context.Context, p separate.Problem) (*Survey, error) {
	// No spectrometer spans more than this, and simulated data without noise must have quiet regions too.
	const dynamicRange = 1e7
	tallest := floats.Norm(p.X.RawMatrix().Data, math.Inf(1))
	s := &Survey{X: p.X, Shape: p.Shape, Noise: max(p.Noise, tallest/dynamicRange), Tallest: tallest}
	s.measureWidths()
	if err := s.measureCurvature(ctx); err != nil {
		return nil, err
	}
	return s, nil
}

// Mixtures returns the number of mixtures.
func (s *Survey) Mixtures() int { return s.X.RawMatrix().Rows }

// Line returns the number of points along the direct axis.
func (s *Survey) Line() int { return s.Shape[len(s.Shape)-1] }

// Width returns the line width along the direct axis.
func (s *Survey) Width() float64 { return s.Widths[len(s.Widths)-1] }

// SumNoise returns the noise of a sum of many neighbouring points, over the root
// of their number. Apodisation and zero filling raise it above σ.
func (s *Survey) SumNoise() float64 { return s.wideNoise }

// Place returns the place of a point.
func (s *Survey) Place(point int) profile.Place {
	// A multiplet spans up to 30 lines' widths where they are resolved, which in 2D they seldom are.
	if len(s.Shape) == 1 {
		return profile.Place{Along: float64(point) / min(30*s.Width(), float64(s.Line())/16)}
	}
	return profile.Place{
		Along:  float64(point%s.Line()) / (8 * s.Width()),
		Across: float64(point/s.Line()) / (3 * s.Widths[len(s.Widths)-2]),
	}
}

// Quantile returns the value below which that share of the values lie.
func Quantile(values []float64, share float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return sorted[int(share*float64(len(sorted)-1)+0.5)]
}

// measureWidths takes the lower quartile of the widths of the tallest peaks:
// the others are unresolved multiplets, or broadened.
func (s *Survey) measureWidths() {
	const sections = 64
	strides := spectrum.Strides(s.Shape)
	found := make([][][]float64, s.Mixtures())
	parallel.For(s.Mixtures(), func(n int) {
		row := s.X.RawRowView(n)
		found[n] = make([][]float64, len(s.Shape))
		for _, top := range s.tops(row, sections) {
			for d, stride := range strides {
				found[n][d] = append(found[n][d], widthAt(row, top, stride, top/stride%s.Shape[d], s.Shape[d]))
			}
		}
	})
	s.Widths = make([]float64, len(s.Shape))
	for d := range s.Widths {
		var widths []float64
		for _, ofMixture := range found {
			widths = append(widths, ofMixture[d]...)
		}
		if s.Widths[d] = 1; len(widths) > 0 {
			s.Widths[d] = max(Quantile(widths, 0.25), 1)
		}
	}
}

// tops returns the most curved extreme of each section of a spectrum, where it
// stands well clear of the noise and of the section's level.
func (s *Survey) tops(row []float64, sections int) []int {
	var (
		tops    []int
		heights []float64
	)
	size := max(len(row)/sections, 16)
	for start := 0; start+2 < len(row); start += size {
		section := row[start:min(start+size, len(row))]
		level := min(math.Abs(section[0]), math.Abs(section[len(section)-1]))
		top := floats.MaxIdx(section)
		if bottom := floats.MinIdx(section); -section[bottom] > section[top] {
			top = bottom
		}
		if height := math.Abs(section[top]); top > 0 && top < len(section)-1 && height > 8*s.Noise && height > 2*level {
			tops, heights = append(tops, start+top), append(heights, height)
		}
	}
	if len(tops) == 0 {
		return nil
	}
	// Noise narrows the weak ones.
	enough := max(min(50*s.Noise, Quantile(heights, 0.5)), floats.Max(heights)/100)
	return slices.DeleteFunc(tops, func(top int) bool { return math.Abs(row[top]) < enough })
}

// widthAt returns a peak's width at half height. Where a neighbour holds up one
// side, the other counts twice.
func widthAt(row []float64, top, stride, index, length int) float64 {
	farthest := float64(length) / 16
	half := func(direction int) float64 {
		before := 1.0
		for step := 1; float64(step-1) < farthest && index+direction*step >= 0 && index+direction*step < length; step++ {
			now := row[top+direction*step*stride] / row[top]
			if now <= 0.5 {
				return float64(step) - (0.5-now)/(before-now)
			}
			before = now
		}
		return farthest
	}
	left, right := half(-1), half(1)
	// The tallest point lies up to half a point from the centre.
	return min(left+right, 2*min(left, right)+1)
}
