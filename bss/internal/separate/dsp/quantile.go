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

// Quartile is the share of a set of measurements that is taken to be spoilt by nothing, such as overlap or signal.
const Quartile = 0.25

// Cleanest returns the lower quartile of measurements that faults can only raise.
func Cleanest(values []float64) float64 { return Quantile(values, Quartile) }

// Reach is the standard deviations within which all but 0.3 % of a Gaussian lies.
const Reach = 3

// Clamp limits v to ±limit.
func Clamp(v, limit float64) float64 { return min(max(v, -limit), limit) }
