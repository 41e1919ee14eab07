package kernel

import "math"

// The operations of this file work on each value of a slice alone.

// Times sets product to x·y. It may be one of them.
func Times(product, x, y []float64) { times(product, x[:len(product)], y[:len(product)]) }

// InverseVariances sets each weight w to share/(w + constant + (factor·x)²).
func InverseVariances(weights, x []float64, factor, constant, share float64) {
	inverseVariances(weights, x[:len(weights)], factor, constant, share)
}

// Log replaces positive, normal numbers by their natural logarithms.
func Log(x []float64) {
	for i := logInFours(x); i < len(x); i++ {
		x[i] = math.Log(x[i])
	}
}

// largestExponent keeps a power of e well among the normal numbers, beyond which arithmetic is slow.
const largestExponent = 600

// Exp replaces each value by e to that power. Values beyond ±600 count as ±600.
func Exp(x []float64) {
	for i := expInFours(x); i < len(x); i++ {
		x[i] = math.Exp(min(max(x[i], -largestExponent), largestExponent))
	}
}

func timesGo(product, x, y []float64) {
	for i := range product {
		product[i] = x[i] * y[i]
	}
}

func inverseVariancesGo(weights, x []float64, factor, constant, share float64) {
	for i, v := range x {
		weights[i] = share / (weights[i] + constant + (factor*v)*(factor*v))
	}
}
