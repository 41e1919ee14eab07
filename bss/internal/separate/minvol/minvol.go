// Package minvol finds the cone of least volume around the columns of X. Its
// edges are the columns of A, even where no peak belongs to one source alone:
//
//	min mean[ Σₖ vₖ + μ·max(−vₖ, 0) ] − log|det W|,  v = W x
//
// Points may lie outside at a price μ, so that noise does not inflate the cone.
package minvol

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/demix"
	"github.com/nmrbss/nmrbss/bss/internal/separate/nnls"
)

const (
	steepness  = 20    // μ
	rounding   = 0.002 // of the penalty's corner, relative to a source's mean
	mostPoints = 1 << 14
)

// DefaultControl stops once W no longer changes.
var DefaultControl = separate.Control{MaxIterations: 2000, Tolerance: 1e-7, Rule: separate.IterateChange}

// Solve finds A from the points above the noise, then S by non-negative least squares.
func Solve(ctx context.Context, p separate.Problem, control separate.Control) (separate.Solution, error) {
	mixtures, _ := p.X.Dims()
	strong := separate.StrongColumns(separate.ColumnNorms(p.X), separate.NoiseLength(mixtures, p.Noise), mostPoints)
	if len(strong) < p.Sources {
		return separate.Solution{}, errors.New("too few points stand above the noise; check σ, or set it with bss.NoiseRegion")
	}
	noise := slices.Repeat([]float64{p.Noise}, len(strong))
	a, convergence, err := Cone(ctx, separate.PickColumns(p.X, strong), noise, p.Sources, control, p.Progress)
	if err != nil {
		return separate.Solution{}, err
	}
	separate.ClipNegatives(a)
	return separate.Solution{A: a, S: nnls.Columns(a, p.X), Convergence: convergence}, nil
}

// Cone returns the unit edges of the least cone around the columns of y, which
// have the given noise levels.
func Cone(ctx context.Context, y *mat.Dense, noise []float64, edges int, control separate.Control,
	progress func(separate.Iteration)) (*mat.Dense, separate.Convergence, error) {
	cloud, err := demix.NewCloud(y, noise, edges)
	if err != nil {
		return nil, separate.Convergence{}, err
	}
	start, err := cloud.Demixing(outermost(y, noise, edges))
	if err != nil {
		return nil, separate.Convergence{}, err
	}
	descent := demix.NewDescent(cloud, start, demix.Hinge(steepness), rounding)
	convergence, err := separate.Iterate(ctx, control, progress, func() (separate.Update, error) {
		objective, movement, err := descent.Sweep()
		return separate.Update{Objective: objective, Movement: movement}, err
	})
	if err != nil {
		return nil, convergence, err
	}
	a, err := cloud.Mixing(descent.W)
	return a, convergence, err
}

// outermost returns the columns furthest apart in direction. Weak ones, which
// noise scatters, are drawn towards the origin first.
func outermost(y *mat.Dense, noise []float64, n int) *mat.Dense {
	const doubt = 30
	rows, _ := y.Dims()
	factors := make([]float64, len(noise))
	for j := range factors {
		factors[j] = 1 / (floats.Norm(mat.Col(nil, j, y), 1) + doubt*float64(rows)*noise[j])
	}
	return separate.PickColumns(y, separate.ExtremeColumns(separate.ScaleColumns(y, factors), n))
}
