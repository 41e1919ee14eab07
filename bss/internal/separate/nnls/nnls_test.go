package nnls_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate/nnls"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// The Karush–Kuhn–Tucker conditions prove a solution optimal, however it was found.
func TestSolutionsAreOptimal(t *testing.T) {
	rng := testkit.Random(1)
	for trial := range 300 {
		rows, sources := 1+rng.IntN(12), 1+rng.IntN(12)
		draw := []func() float64{rng.NormFloat64, rng.Float64}[trial%2]
		a, x := testkit.Fill(rows, sources, draw), testkit.Fill(rows, 20, draw)
		if trial%5 == 0 {
			a.SetCol(0, mat.Col(nil, sources-1, a))
		}
		if trial%7 == 0 {
			a.SetCol(sources/2, make([]float64, rows))
		}
		s := nnls.Columns(a, x)
		var residual, gradient mat.Dense
		residual.Mul(a, s)
		residual.Sub(&residual, x)
		gradient.Mul(a.T(), &residual)
		for k := range sources {
			for j := range 20 {
				value, slope := s.At(k, j), gradient.At(k, j)
				if !(value >= 0) || slope < -1e-6 || (value > 0 && math.Abs(slope) > 1e-6) {
					t.Fatalf("trial %d, %d × %d: s = %g with gradient %g", trial, rows, sources, value, slope)
				}
			}
		}
	}
}

func BenchmarkColumns(b *testing.B) {
	rng := testkit.Random(1)
	a, x := testkit.Fill(5, 4, rng.Float64), testkit.Fill(5, 1<<21, rng.NormFloat64)
	for b.Loop() {
		nnls.Columns(a, x)
	}
}
