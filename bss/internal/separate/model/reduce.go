package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// mostUnreduced is the most mixtures whose features are measured one by one.
const mostUnreduced = 24

// reduce sets Basis, for many mixtures, to their leading principal components. Those pool
// every point of every line, so they are less noisy than any feature, and they keep the work linear.
func (s *Spectra) reduce() {
	if s.Len() <= mostUnreduced {
		return
	}
	const spare, margin = 3, 1.2
	lines := s.Stack
	for d, width := range slices.Backward(s.Widths) {
		lines = lines.Blur(d, finestBlur(width), max(int(width/3), 1))
	}
	var signal, quiet []int
	var weights []float64
	for cell, length := range separate.ColumnNorms(lines.Dense) {
		at := 0
		for d, index := range lines.Index(cell) {
			at = at*s.wide.Shape[d] + index*max(int(s.Widths[d]/3), 1)/s.wide.steps[d]
		}
		if s.quiet[at] == 0 {
			// No line is trusted to better than a per cent, so that a solvent takes few components.
			signal, weights = append(signal, cell), append(weights, 1/math.Hypot(1, length/100/s.Noise/math.Sqrt(float64(s.Len()))))
		} else {
			quiet = append(quiet, cell)
		}
	}
	if len(signal) < mostUnreduced {
		signal, weights = separate.Indices(lines.Points()), slices.Repeat([]float64{1}, lines.Points())
	}
	components, singular := separate.Leading(separate.ScaleColumns(separate.PickColumns(lines.Dense, signal), weights), mostUnreduced-spare-1)
	// The quiet points show how high the components of noise reach, and lend a few, in which features can show their errors.
	if quiet = quiet[:min(len(quiet), len(signal))]; len(quiet) >= mostUnreduced {
		noise, edges := separate.Leading(separate.PickColumns(lines.Dense, quiet), spare)
		edge := margin * edges[0] * math.Sqrt(float64(len(signal))/float64(len(quiet)))
		leading := components.Slice(0, s.Len(), 0, max(floats.Count(func(v float64) bool { return v > edge }, singular), 1))
		components = &mat.Dense{}
		components.Augment(leading, noise)
	}
	// The basis holds the constant profile, and is turned so that this is constant in it too.
	var spanned mat.Dense
	spanned.Augment(mat.NewVecDense(s.Len(), s.Constant), components)
	s.Basis = profile.Turned(&spanned)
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
