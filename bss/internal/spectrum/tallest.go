package spectrum

import (
	"math"
	"slices"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/parallel"
)

// Tallest returns the largest magnitude among the values. It is finite only if they all are.
func Tallest(values []float64) float64 {
	const block = 1 << 18
	if len(values) <= block {
		return kernel.Tallest(values)
	}
	each := make([]float64, (len(values)+block-1)/block)
	parallel.Blocks(len(values), block, func(start, end int) { each[start/block] = kernel.Tallest(values[start:end]) })
	return kernel.Tallest(each)
}

// firstNonFinite returns the index of the first infinity, or else NaN, or −1.
func firstNonFinite(values []float64) int {
	if Tallest(values) <= math.MaxFloat64 {
		return -1
	}
	if i := slices.IndexFunc(values, func(v float64) bool { return math.IsInf(v, 0) }); i >= 0 {
		return i // A stand-in beside it is NaN, but is not the fault.
	}
	return slices.IndexFunc(values, math.IsNaN)
}
