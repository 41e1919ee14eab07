package dsp

import (
	"math"
	"slices"
	"sync"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Sampling is a box with no more cells than a band needs, which makes its transforms short.
// A cell holds the sum of the points that it stands for. It is safe for concurrent use.
type Sampling struct {
	Shape []int
	Size  int

	band   Band      // as it lies on these cells
	steps  []float64 // points to a cell, along each axis
	spares sync.Pool // of boxes of this shape
}

// Sampled returns the box as a band needs it.
func (b *Box) Sampled(band Band) *Sampling {
	direct := len(b.Shape) - 1
	s := &Sampling{Shape: make([]int, len(b.Shape)), band: band}
	for d, length := range b.Shape {
		highest := band.runs[0].length - 1 // the longest
		if d < direct {
			highest = slices.MaxFunc(band.runs, func(p, q run) int { return p.indices[d] - q.indices[d] }).indices[d]
		}
		s.Shape[d] = min(FastLength(2*highest+1), length)
		s.steps = append(s.steps, float64(length)/float64(s.Shape[d]))
	}
	cells := boxOf(s.Shape)
	s.Size, s.band.runs, s.spares.New = cells.Size, slices.Clone(band.runs), func() any { return cells.Clone() }
	for i := range s.band.runs {
		cells.place(&s.band.runs[i])
	}
	return s
}

// Transform sets dst to the values' coefficients in the band, and returns it.
func (s *Sampling) Transform(dst []complex128, values []float64) []complex128 {
	b := s.spares.Get().(*Box)
	defer s.spares.Put(b)
	return s.band.Gather(dst, b.Transform(b.scratch, values))
}

// Invert sets dst to the values that have these coefficients in the band, and returns it.
func (s *Sampling) Invert(dst []float64, coefficients []complex128) []float64 {
	b := s.spares.Get().(*Box)
	defer s.spares.Put(b)
	return b.Invert(dst, s.band, coefficients)
}

// Resample returns the values of a periodic box, which has one shape, at the nearest cell to each of another shape.
func Resample(values []float64, from, to []int) []float64 {
	resampled, inner := make([]float64, 0, to[0]*spectrum.Strides(to)[0]), len(values)/from[0]
	for i := range to[0] {
		nearest := values[(i*from[0]+to[0]/2)/to[0]%from[0]*inner:][:inner]
		if len(to) > 1 {
			nearest = Resample(nearest, from[1:], to[1:])
		}
		resampled = append(resampled, nearest...)
	}
	return resampled
}

// BestLag returns the lag, in points and within reach along each axis, at which a periodic correlation scores highest.
func (s *Sampling) BestLag(correlation, reach []float64, score func(value float64, lag []float64) float64) []float64 {
	lag, best, highest := make([]float64, len(s.Shape)), make([]float64, len(s.Shape)), math.Inf(-1)
	var visit func(d, cell int)
	visit = func(d, cell int) {
		if d == len(s.Shape) {
			if value := score(correlation[cell], lag); value > highest {
				highest = value
				copy(best, lag)
			}
			return
		}
		limit := min(int(reach[d]/s.steps[d]), s.Shape[d]/2-1)
		for i := -limit; i <= limit; i++ {
			lag[d] = float64(i) * s.steps[d]
			visit(d+1, cell*s.Shape[d]+(i+s.Shape[d])%s.Shape[d])
		}
	}
	visit(0, 0)
	return best
}
