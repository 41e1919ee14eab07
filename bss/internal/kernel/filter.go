package kernel

import "math"

// The operations of this file slide some weights along a slice, and give a value for each place.

// Dots sets each to[j] to the Dot of the weights with x[j·step:].
func Dots(to, x, weights []float64, step int) {
	for j := dotsInFours(to, x, weights, step); j < len(to); j++ {
		to[j] = Dot(weights, x[j*step:])
	}
}

// Filter sets each to[j] to Σᵢ weights[i]·x[j + i·stride], where x is other memory. With a stride of 1 that
// is a filter along a row, and with the length of a row it is a blend of rows.
func Filter(to, x, weights []float64, stride int) {
	if len(to) == 0 || len(weights) == 0 {
		clear(to)
		return
	}
	filter(to, x[:len(to)+(len(weights)-1)*stride], weights, stride)
}

// MultiplyMisfits multiplies each products[j] by Πᵢ weights[j+i]·(1 + (x[j+i] − pattern[i])²).
// The logarithm of that is a robust cost of the pattern at place j.
func MultiplyMisfits(products, x, weights, pattern []float64) {
	if len(products) > 0 && len(pattern) > 0 {
		seen := len(products) + len(pattern) - 1
		multiplyMisfits(products, x[:seen], weights[:seen], pattern)
	}
}

// Envelop replaces finite values by the least curve above their magnitudes that falls no faster than by a factor from each to the next.
func Envelop(x []float64, factor float64) { envelop(x, factor) }

// The two directions do not wait for each other, and may be taken in either order at any place.
func envelopGo(x []float64, factor float64) {
	var fromLeft, fromRight float64
	for i, j := 0, len(x)-1; j >= 0; i, j = i+1, j-1 {
		fromLeft = max(math.Abs(x[i]), factor*fromLeft)
		x[i] = fromLeft
		fromRight = max(math.Abs(x[j]), factor*fromRight)
		x[j] = fromRight
	}
}

func filterGo(to, x, weights []float64, stride int) {
	clear(to)
	for i, weight := range weights {
		addScaledGo(to, x[i*stride:][:len(to)], weight)
	}
}

func multiplyMisfitsGo(products, x, weights, pattern []float64) {
	for i, p := range pattern {
		for j, v := range x[i:][:len(products)] {
			products[j] *= weights[i+j] * (1 + (v-p)*(v-p))
		}
	}
}

// blendGo is Filter for complex numbers.
func blendGo(to, x, factors []complex128, stride int) {
	for j := range to {
		var sum complex128
		for i, factor := range factors {
			sum += factor * x[j+i*stride]
		}
		to[j] = sum
	}
}
