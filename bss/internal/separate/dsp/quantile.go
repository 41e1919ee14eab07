// Package dsp holds the signal processing that the model is made of: quantiles,
// blurring, Fourier filters, valleys, lags, smoothing and noise, in any number of
// dimensions. It works on even grids, and [Grid] lays any axis out on one.
package dsp

import (
	"math"
	"slices"
)

// Quantile returns the value below which that share of the values lie, or 0 of none.
func Quantile(values []float64, share float64) float64 {
	if len(values) == 0 {
		return 0
	}
	sorted := slices.Clone(values)
	slices.Sort(sorted)
	below, fraction := math.Modf(share * float64(len(sorted)-1))
	return (1-fraction)*sorted[int(below)] + fraction*sorted[min(int(below)+1, len(sorted)-1)]
}

// Clamp limits v to ±limit.
func Clamp(v, limit float64) float64 { return min(max(v, -limit), limit) }
