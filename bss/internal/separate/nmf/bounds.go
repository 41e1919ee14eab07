package nmf

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/metric"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// Bounds confine A. A source's scale is arbitrary, so they ask that some
// multiple of its column lie between them. Such columns form a convex cone.
type Bounds struct {
	// Both are mixtures × sources, with 0 ≤ Lower ≤ Upper ≤ +Inf.
	Lower, Upper *mat.Dense
}

// confine projects each column of a onto its cone, or without bounds onto the
// non-negative values.
func (b *Bounds) confine(a *mat.Dense) {
	if b == nil {
		separate.ClipNegatives(a)
		return
	}
	for k := range a.RawMatrix().Cols {
		b.project(a, k, k)
	}
}

// project moves a column of a to the nearest point in the cone of source k: the
// nearest point of the box [t·Lower, t·Upper], for the best t.
func (b *Bounds) project(a *mat.Dense, column, k int) {
	mixtures, _ := a.Dims()
	// slope is half the derivative of the squared distance to the box, which is convex in t.
	slope := func(t float64) (sum float64) {
		for i := range mixtures {
			v, lower, upper := a.At(i, column), b.Lower.At(i, k), b.Upper.At(i, k)
			if v < t*lower {
				sum += (t*lower - v) * lower
			} else if v > t*upper {
				sum += (t*upper - v) * upper
			}
		}
		return sum
	}
	// Positive numbers are ordered like their bits, so this bisects at any scale.
	low, high := uint64(0), math.Float64bits(math.MaxFloat64)
	for high-low > 1 {
		if middle := low + (high-low)/2; slope(math.Float64frombits(middle)) < 0 {
			low = middle
		} else {
			high = middle
		}
	}
	t := math.Float64frombits(high)
	for i := range mixtures {
		a.Set(i, column, min(max(a.At(i, column), t*b.Lower.At(i, k)), t*b.Upper.At(i, k)))
	}
}

// adopt reorders a start so that each source is nearest to its own bounds, and moves it inside them.
func (b *Bounds) adopt(a, s *mat.Dense) error {
	const tie = 1e-9 // keeps the order where the bounds do not care
	mixtures, sources := a.Dims()
	if rows, columns := b.Lower.Dims(); rows != mixtures || columns != sources {
		return fmt.Errorf("the bounds are %d × %d; give %d × %d, a row for each mixture and a column for each source", rows, columns, mixtures, sources)
	}
	nearness := mat.NewDense(sources, sources, nil)
	for k := range sources {
		inside := mat.DenseCopyOf(a)
		for column := range sources {
			b.project(inside, column, k)
			nearness.Set(k, column, columnNorm(inside, column)) // the cosine of the angle to the cone
		}
		nearness.Set(k, k, nearness.At(k, k)+tie)
	}
	order := metric.Match(nearness)
	a.PermuteCols(order, false)
	s.PermuteRows(order, false)
	b.confine(a)
	for k := range sources {
		if columnNorm(a, k) < tie {
			// The start has nothing of this source. Begin anywhere inside, with an empty spectrum.
			for i := range mixtures {
				a.Set(i, k, 1)
			}
			b.project(a, k, k)
			floats.Scale(0, s.RawRowView(k))
		}
	}
	moveScaleToSources(a, s, 1)
	return nil
}
