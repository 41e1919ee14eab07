package decay

import (
	"context"

	"gonum.org/v1/gonum/mat"
)

// OfAmounts fits one curve to each column of amounts, which has a row for each spectrum of the series.
func OfAmounts(ctx context.Context, series Series, amounts *mat.Dense) (curves []Curve) {
	m, order := newModel(series)
	for k := range amounts.RawMatrix().Cols {
		column := make([]float64, len(order))
		for row, n := range order {
			column[row] = amounts.At(n, k)
		}
		blocks := []block{{columns: [][]float64{column}, only: allSources}}
		curves = append(curves, m.export(m.jackknife(ctx, m.grow(ctx, nil, blocks), blocks))...)
	}
	return curves
}
