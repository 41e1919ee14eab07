// Package basis recovers sparse sources from known concentrations when sources
// outnumber mixtures, one point at a time (Kopriva et al. 2009, §2.4).
//
// The ℓ1 norm is taken with A's columns at unit length, so their scale does not
// change which sources a point is given to. S comes back in the scale of the A
// that was passed. A may have any shape and rank.
package basis

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// NonNegative solves, for each column x of X, the linear programme
//
//	min Σ s  subject to  A s = x, s ≥ 0  (equation 16).
//
// A point outside the cone of A, as noise often is, is first moved to the
// nearest point of the cone. The only error is the context's.
func NonNegative(ctx context.Context, a, x *mat.Dense) (*mat.Dense, error) {
	return Penalised(ctx, a, x, 0)
}

// Signed is [NonNegative] for sources of either sign: min ‖s‖₁ subject to
// A s = x (equation 19).
func Signed(ctx context.Context, a, x *mat.Dense) (*mat.Dense, error) {
	return PenalisedSigned(ctx, a, x, 0)
}

// Penalised solves min ½‖A s − x‖² + λ Σ s over s ≥ 0 (equation 17), with λ in
// the units of X. At λ = 0 it is [NonNegative].
func Penalised(ctx context.Context, a, x *mat.Dense, lambda float64) (*mat.Dense, error) {
	return eachPoint(ctx, a, x, func(unit *mat.Dense) pointSolver {
		p := newProgramme(unit)
		if lambda == 0 {
			return p.solve
		}
		// The minimiser is the cheapest way to make its own fit.
		fit := make([]float64, unit.RawMatrix().Rows)
		return func(s, x []float64) {
			shrink(fit, unit, p.gram, x, lambda)
			p.solve(s, fit)
		}
	})
}

// PenalisedSigned is [Penalised] for sources of either sign (equation 20),
// written as s = u − v with u, v ≥ 0.
func PenalisedSigned(ctx context.Context, a, x *mat.Dense, lambda float64) (*mat.Dense, error) {
	var negated mat.Dense
	negated.Scale(-1, a)
	z, err := Penalised(ctx, separate.Beside(a, &negated), x, lambda)
	if err != nil {
		return nil, err
	}
	rows, points := z.Dims()
	uv, half := z.RawMatrix().Data, rows/2*points
	return mat.NewDense(rows/2, points, floats.SubTo(make([]float64, half), uv[:half], uv[half:])), nil
}

// A pointSolver sets s to the sources of one point x.
type pointSolver func(s, x []float64)

// eachPoint solves every column of X, with one solver for each block of them.
func eachPoint(ctx context.Context, a, x *mat.Dense, newSolver func(unit *mat.Dense) pointSolver) (*mat.Dense, error) {
	const block, betweenChecks = 8192, 64
	mixtures, sources := a.Dims()
	_, points := x.Dims()
	s := mat.NewDense(sources, points, nil)
	unit := mat.DenseCopyOf(a)
	norms := separate.UnitColumns(unit)
	if floats.Max(norms) == 0 {
		return s, ctx.Err()
	}
	parallel.Blocks(points, block, func(start, end int) {
		solve, point, column := newSolver(unit), make([]float64, mixtures), make([]float64, sources)
		for j := start; j < end && (j%betweenChecks != 0 || ctx.Err() == nil); j++ {
			solve(column, mat.Col(point, j, x))
			for k, v := range column {
				if v != 0 && norms[k] > 0 {
					s.Set(k, j, v/norms[k])
				}
			}
		}
	})
	return s, ctx.Err()
}

// multiply sets dst to M·v, for a matrix too small to be worth a BLAS call.
func multiply(dst []float64, m *mat.Dense, v []float64) {
	for i := range dst {
		dst[i] = floats.Dot(m.RawRowView(i), v)
	}
}

// multiplyTransposed sets dst to Mᵀ·v.
func multiplyTransposed(dst []float64, m *mat.Dense, v []float64) {
	clear(dst)
	for i, weight := range v {
		floats.AddScaled(dst, weight, m.RawRowView(i))
	}
}
