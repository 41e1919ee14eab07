//go:build !purego

package kernel

var (
	dot        = fastest(dotAVX2, dotGo)
	tallest    = fastest(tallestAVX2, tallestGo)
	addScaled  = fastest(addScaledAVX2, addScaledGo)
	multiply   = fastest(multiplyAVX2, multiplyGo)
	addProduct = fastest(addProductAVX2, addProductGo)

	envelop         = fastest(envelopAVX2, envelopGo)
	multiplyMisfits = fastest(multiplyMisfitsAVX2, multiplyMisfitsGo)
)

// filter and blend are no variables, so that their weights can stay on the caller's stack.
func filter(to, x, weights []float64, stride int) {
	if !useAVX2 {
		filterGo(to, x, weights, stride)
		return
	}
	filterAVX2(to, x, weights, stride)
}

func blend(to, x, factors []complex128, stride int) {
	if !useAVX2 {
		blendGo(to, x, factors, stride)
		return
	}
	blendAVX2(to, x, factors, stride)
}

func passOfFour(y, x, twiddles []complex128, stride int) {
	switch {
	case !useAVX2:
		passOfFourGo(y, x, twiddles, stride)
	case stride == 1 && len(x)%8 == 0:
		firstPassAVX2(y, x, twiddles)
	default:
		passOfFourAVX2(y, x, twiddles, stride)
	}
}

// untangle leaves the few values in the middle to plain Go.
func untangle(to, from, turns []complex128, ofReal, ofImaginary, sign float64) {
	done := 0
	if useAVX2 && len(from) >= 4 {
		done = len(from) / 4 * 2
		untangleAVX2(to, from, turns[:done], ofReal, ofImaginary, sign)
	}
	untangleGo(to[done:len(to)-done], from[done:len(from)-done], turns[done:], ofReal, ofImaginary, sign)
}

// dotsInFours does as many of Dots as fill whole registers, and returns their number.
func dotsInFours(to, x, weights []float64, step int) int {
	count := len(to) / 4 * 4
	if !useAVX2 || count == 0 {
		return 0
	}
	dotsAVX2(to[:count], x[:(count-1)*step+len(weights)], weights, step)
	return count
}

//go:noescape
func blendAVX2(to, x, factors []complex128, stride int)

//go:noescape
func filterAVX2(to, x, weights []float64, stride int)

//go:noescape
func dotsAVX2(to, x, weights []float64, step int)

func dotAVX2(x, y []float64) (sum float64)
func multiplyMisfitsAVX2(products, x, weights, pattern []float64)
func envelopAVX2(x []float64, factor float64)
func tallestAVX2(x []float64) float64
func addScaledAVX2(sum, x []float64, factor float64)
func multiplyAVX2(product, x, y []complex128)
func addProductAVX2(sum, x, y []complex128, ofReal, ofImaginary float64)
func firstPassAVX2(y, x, twiddles []complex128)
func passOfFourAVX2(y, x, twiddles []complex128, stride int)
func untangleAVX2(to, from, turns []complex128, ofReal, ofImaginary, sign float64)
