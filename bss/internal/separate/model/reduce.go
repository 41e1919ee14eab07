package model

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// reduce sets Basis to Along, or else to the principal components that stand above the noise, if those are far fewer
// than the mixtures. They pool every point of every line, so they are less noisy than any feature.
func (s *Spectra) reduce() {
	const spare, most = 3, 100 // directions of noise, in which features can show their errors; to keep the work linear
	if s.Basis = s.Along; s.Basis != nil || s.Len() <= manyMixtures {
		return
	}
	points := &level{Stack: s.Stack, steps: slices.Repeat([]int{1}, len(s.Shape))}
	signal := slices.DeleteFunc(separate.Indices(s.Points()), func(point int) bool { return s.quiet[s.wideCell(points, point)] == 1 })
	if len(signal) < min(s.Len(), most)*s.binSize() {
		signal = separate.Indices(s.Points())
	}
	bins := s.binned(signal)
	edge := separate.NoiseEdge(s.Len(), bins.RawMatrix().Cols, s.wide.white)
	components, singular := separate.Above(bins, edge, most)
	count := max(floats.Count(func(v float64) bool { return v > edge }, singular), 1)
	if 2*(count+spare) > s.Len() {
		return
	}
	// The basis holds the constant profile, and is turned so that this is constant in it too.
	span, rng := mat.NewDense(s.Len(), 1+count+spare, nil), rand.New(rand.NewPCG(1, 1))
	span.Apply(func(n, k int, _ float64) float64 {
		switch {
		case k == 0:
			return s.Constant[n]
		case k <= count:
			return components.At(n, k-1)
		}
		return rng.NormFloat64()
	}, span)
	s.Basis = profile.Turned(span)
}

// binSize is the points that are summed for the principal components: a line's width, and in large
// sets enough that the sums take little memory. Any sum of points leaves A as it is.
func (s *Spectra) binSize() int {
	const least = 4
	if s.Len()*s.Points() > large {
		return max(int(s.width()), least)
	}
	return int(s.width())
}

// binned returns the sums of runs of some points, scaled to keep the level of white noise.
func (s *Spectra) binned(points []int) *mat.Dense {
	size := s.binSize()
	bins, scale := dsp.NewStack(s.Len(), []int{(len(points) + size - 1) / size}), 1/math.Sqrt(float64(size))
	parallel.For(s.Len(), func(n int) {
		from, to := s.RawRowView(n), bins.RawRowView(n)
		for bin := range to {
			var sum float64
			for _, point := range points[bin*size : min((bin+1)*size, len(points))] {
				sum += from[point]
			}
			to[bin] = scale * sum
		}
	})
	return bins.Dense
}

// reduced returns the spectra whose features are measured.
func (s *Spectra) reduced() dsp.Stack {
	if s.Basis == nil {
		return s.Stack
	}
	return s.Project(s.Basis)
}

// Expand returns, as a value for each mixture, columns that are in the terms of the features.
func (s *Spectra) Expand(columns mat.Matrix) *mat.Dense {
	if s.Basis == nil {
		return mat.DenseCopyOf(columns)
	}
	var whole mat.Dense
	whole.Mul(s.Basis, columns)
	return &whole
}

// expanded is Expand for one column.
func (s *Spectra) expanded(column []float64) []float64 {
	if s.Basis == nil {
		return slices.Clone(column)
	}
	var whole mat.VecDense
	whole.MulVec(s.Basis, mat.NewVecDense(len(column), column))
	return whole.RawVector().Data
}
