package kernel

import (
	"context"

	"gonum.org/v1/gonum/mat"
)

// Gram returns F·Fᵀ without ever holding F, whose columns fill writes into the
// rows features of each block. The rows before those are fill's to use.
func Gram(ctx context.Context, points int, features Span, fill func(*Block)) (*mat.Dense, error) {
	// The lower triangle is summed in bands of whole tiles. The band that starts
	// at row first is a matrix as wide as its last row, kept at first·n.
	const band = productRows * tileRows
	n := features.Len
	sums, err := NewSweep(points, features.End(), n*n, func(b *Block, sums []float64) {
		fill(b)
		for first := 0; first < n; first += band {
			end := min(first+band, n)
			b.AddProducts(sums[first*n:], Span{features.First + first, end - first}, Span{features.First, end})
		}
	}).Run(ctx)
	if err != nil {
		return nil, err
	}
	gram := mat.NewDense(n, n, nil)
	for i := range n {
		first := i - i%band
		for j, v := range sums[first*n+(i-first)*min(first+band, n):][:i+1] {
			gram.Set(i, j, v)
			gram.Set(j, i, v)
		}
	}
	return gram, nil
}
