package ica

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// longestLag, in points, stays within a line. Longer lags pair the peaks of
// different compounds, which makes the sources look correlated.
const longestLag = 4

// SOBI whitens the mixtures, then finds the rotation that makes their covariances
// at several lags most nearly diagonal (Belouchrani et al. 1997). It tells sources
// apart by their line shapes. The lags run along every axis.
func SOBI(ctx context.Context, p separate.Problem, control separate.Control) (separate.Solution, error) {
	return solve(ctx, p, control, func(white whitening) (stack, error) {
		z, err := white.asMap().Transform(ctx, p.X)
		if err != nil {
			return stack{}, err
		}
		return laggedCovariances(ctx, z, lagsFor(p.Shape)), nil
	})
}

// A lag pairs each value with the one offset after it, within runs of that length.
type lag struct{ offset, run int }

// lagsFor returns the lags along each axis.
func lagsFor(shape []int) (lags []lag) {
	stride := 1
	for axis := len(shape) - 1; axis >= 0; axis-- {
		for points := 1; points <= min(longestLag, shape[axis]/2); points++ {
			lags = append(lags, lag{points * stride, shape[axis] * stride})
		}
		stride *= shape[axis]
	}
	return lags
}

// laggedCovariances returns the symmetric part of E[z(t)·z(t + lag)ᵀ] for each lag.
func laggedCovariances(ctx context.Context, z *mat.Dense, lags []lag) stack {
	sources, points := z.Dims()
	matrices := stack{size: sources, elements: mat.NewDense(pair(sources, 0), len(lags), nil)}
	parallel.For(len(lags), func(m int) {
		offset, run := lags[m].offset, lags[m].run
		for i := 0; i < sources && ctx.Err() == nil; i++ {
			for j := range i + 1 {
				sum := 0.0
				for start := 0; start < points; start += run {
					u, v := z.RawRowView(i)[start:][:run], z.RawRowView(j)[start:][:run]
					sum += floats.Dot(u[:run-offset], v[offset:]) + floats.Dot(v[:run-offset], u[offset:])
				}
				matrices.at(i, j)[m] = sum / float64(2*points)
			}
		}
	})
	return matrices
}
