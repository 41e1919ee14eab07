// Package start proposes mixing matrices, each from its own idea of what sources look like.
package start

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/demix"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/minvol"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// reduce returns the chosen features as columns on the basis of a fit's span, each in units of its error.
func reduce(fit *profile.Fit, choose func(profile.Feature) bool) (z, basis *mat.Dense) {
	_, vectors := separate.Subspace(mat.DenseCopyOf(fit.A.T()))
	basis = &mat.Dense{}
	basis.Mul(fit.A, vectors)
	separate.UnitColumns(basis)
	var values []float64
	for j, f := range fit.Features {
		if choose(f) {
			values = append(values, floats.ScaleTo(make([]float64, len(f.Y)), math.Sqrt(f.Weight/fit.Variances[j]), f.Y)...)
		}
	}
	if len(values) < fit.Mixtures()*fit.Sources() || fit.Sources() > fit.Mixtures() {
		return nil, nil
	}
	z = &mat.Dense{}
	z.Mul(basis.T(), mat.NewDense(len(values)/fit.Mixtures(), fit.Mixtures(), values).T())
	return z, basis
}

func expand(basis, a *mat.Dense, err error) *mat.Dense {
	if err != nil {
		return nil
	}
	var whole mat.Dense
	whole.Mul(basis, a)
	for k := range whole.RawMatrix().Cols {
		if column := mat.Col(nil, k, &whole); floats.Sum(column) < 0 {
			floats.Scale(-1, column)
			whole.SetCol(k, column)
		}
	}
	return &whole
}

// Sparse returns the profiles within a fit's span whose curvatures overlap least, or nil. It solves
//
//	min mean Σₖ ρ(wₖ·y) − log|det W|,  A = W⁻¹
//
// with ρ moving from |v|, which is nearly convex, to √|v|.
func Sparse(fit *profile.Fit) *mat.Dense {
	z, basis := reduce(fit, func(f profile.Feature) bool { return f.Kind == profile.Crest })
	if z == nil {
		return nil
	}
	cloud, err := demix.NewCloud(z, slices.Repeat([]float64{1}, z.RawMatrix().Cols), fit.Sources())
	if err != nil {
		return nil
	}
	w := separate.Identity(fit.Sources())
	for _, penalty := range []demix.Penalty{demix.Absolute, demix.Root} {
		descent := demix.NewDescent(cloud, w, penalty, 0.03)
		if _, err := descent.Settle(1e-2, 30); err != nil {
			return nil
		}
		w = descent.W
	}
	a, err := cloud.Mixing(w)
	return expand(basis, a, err)
}

// Cone returns the edges of the least cone around the integrals, within a fit's span, or nil.
func Cone(ctx context.Context, fit *profile.Fit) *mat.Dense {
	z, basis := reduce(fit, func(f profile.Feature) bool { return f.Kind != profile.Crest })
	if z == nil {
		return nil
	}
	control := separate.Control{MaxIterations: 60, Tolerance: 1e-3, Rule: separate.IterateChange}
	a, _, err := minvol.Cone(ctx, z, slices.Repeat([]float64{0.3}, z.RawMatrix().Cols), fit.Sources(), control, nil)
	return expand(basis, a, err)
}

// Outermost returns the areas whose profiles lie furthest apart (Araújo et al. 2001), or nil.
// Those with large errors are drawn towards the middle first.
func Outermost(fit *profile.Fit) *mat.Dense {
	var values, scaled []float64
	for _, f := range fit.Features {
		if f.Kind == profile.Integral {
			values = append(values, f.Y...)
			scaled = append(scaled, floats.ScaleTo(make([]float64, len(f.Y)), 1/floats.Sum(f.Y)/(1+dsp.Reach*f.Angle(0)), f.Y)...)
		}
	}
	columns := func(values []float64) *mat.Dense {
		return mat.DenseCopyOf(mat.NewDense(len(values)/fit.Mixtures(), fit.Mixtures(), values).T())
	}
	if len(values) < fit.Mixtures()*fit.Sources() {
		return nil
	}
	return separate.PickColumns(columns(values), separate.ExtremeColumns(columns(scaled), fit.Sources()))
}
