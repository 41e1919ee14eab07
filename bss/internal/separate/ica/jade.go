// Package ica separates sources by their statistical independence. It assumes
// no sign, and gives the other methods their start.
package ica

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// mostSources bounds the cumulants, which take memory as the fourth power of it.
const mostSources = 64

// DefaultControl ends the rotations once the largest is below 10⁻⁸ radians.
func DefaultControl() separate.Control {
	return separate.Control{MaxIterations: 200, Tolerance: 1e-8, Rule: separate.IterateChange}
}

// JADE whitens the mixtures, then finds the rotation that makes their
// fourth-order cumulant matrices most nearly diagonal (Cardoso and Souloumiac
// 1993). The objective is the sum of squares off those diagonals.
func JADE(ctx context.Context, p separate.Problem, control separate.Control) (separate.Solution, error) {
	if p.Sources > mostSources {
		return separate.Solution{}, fmt.Errorf("JADE serves at most %d sources, not %d; ask for fewer, or use an NMF method with bss.NNDSVDStart",
			mostSources, p.Sources)
	}
	return solve(ctx, p, control, func(white whitening) (stack, error) { return cumulants(ctx, p.X, white) })
}

// solve whitens the mixtures, and rotates them so that some matrices of their statistics become most nearly diagonal.
// The columns of A have unit length and no negative sum, and come in order of falling variance of their sources.
func solve(ctx context.Context, p separate.Problem, control separate.Control, statistics func(whitening) (stack, error)) (separate.Solution, error) {
	white, err := whiten(ctx, p.X, p.Sources)
	if err != nil {
		return separate.Solution{}, err
	}
	matrices, err := statistics(white)
	if err != nil {
		return separate.Solution{}, err
	}
	rotation, convergence, err := matrices.diagonalise(ctx, control, p.Progress)
	if err != nil {
		return separate.Solution{}, err
	}
	mixing, unmixing := white.rotated(rotation)
	s, err := kernel.MapOf(unmixing).Transform(ctx, p.X)
	return separate.Solution{A: mixing, S: s, Convergence: convergence}, err
}

// cumulants returns the matrices Q(k,l), for k ≥ l, of the whitened mixtures z:
//
//	Q(k,l)ᵢⱼ = E[zᵢ zⱼ zₖ zₗ] − δᵢⱼδₖₗ − δᵢₖδⱼₗ − δᵢₗδⱼₖ
//
// Those with k > l are multiplied by √2, as they also stand for Q(l,k).
func cumulants(ctx context.Context, x *mat.Dense, white whitening) (stack, error) {
	sources, _ := white.forward.Dims()
	moments, err := fourthMoments(ctx, x, white)
	if err != nil {
		return stack{}, err
	}
	matrices := stack{size: sources, elements: moments}
	for i := range sources {
		for j := range i + 1 {
			element := matrices.at(i, j)
			element[pair(i, j)]--
			if i == j {
				element[pair(i, i)]--
			}
			for k := range sources {
				floats.Scale(math.Sqrt2, element[pair(k, 0):pair(k, k)])
				if i == j {
					element[pair(k, k)]--
				}
			}
		}
	}
	return matrices, nil
}

// fourthMoments returns E[zᵢ zⱼ zₖ zₗ] at row pair(i, j) and column pair(k, l).
func fourthMoments(ctx context.Context, x *mat.Dense, white whitening) (*mat.Dense, error) {
	sources, mixtures := white.forward.Dims()
	_, points := x.Dims()
	toWhite := white.asMap()
	raw := kernel.Span{Len: mixtures}
	z := raw.Next(sources)
	products := z.Next(pair(sources, 0))
	moments, err := kernel.Gram(ctx, points, products, func(b *kernel.Block) {
		b.View(raw, x)
		b.Apply(toWhite, z, raw)
		for i := range sources {
			for j := range i + 1 {
				floats.MulTo(b.Row(products.First+pair(i, j)), b.Row(z.First+i), b.Row(z.First+j))
			}
		}
	})
	if err != nil {
		return nil, err
	}
	moments.Scale(1/float64(points), moments)
	return moments, nil
}
