package kernel

import (
	"math"
	"unsafe"
)

// The operations of this file work on slices of any length. The first sets it, and the others may be longer.

// Dot returns Σ x·y.
func Dot(x, y []float64) float64 { return dot(x, y[:len(x)]) }

// Norm returns √Σ x², for values whose squares neither overflow nor vanish.
func Norm(x []float64) float64 { return math.Sqrt(dot(x, x)) }

// Tallest returns the largest magnitude, or NaN if there is one.
func Tallest(x []float64) float64 { return tallest(x) }

// AddScaled adds factor·x to sum.
func AddScaled(sum []float64, factor float64, x []float64) { addScaled(sum, x[:len(sum)], factor) }

// Multiply sets product to x·y, element by element. It may be one of them.
func Multiply(product, x, y []complex128) { multiply(product, x[:len(product)], y[:len(product)]) }

// AddProduct adds factor·x·y to sum.
func AddProduct(sum []complex128, factor float64, x, y []complex128) {
	addProduct(sum, x[:len(sum)], y[:len(sum)], factor, factor)
}

// AddConjugateProduct adds factor·x̄·y to sum.
func AddConjugateProduct(sum []complex128, factor float64, x, y []complex128) {
	addProduct(sum, x[:len(sum)], y[:len(sum)], factor, -factor)
}

// Turn sets dst to factor·x, which is another slice.
func Turn(dst []complex128, factor complex128, x []complex128) {
	blend(dst, x[:len(dst)], []complex128{factor}, 0)
}

// Powers sets powers[i] = first·ratioⁱ.
func Powers(powers []complex128, first, ratio complex128) {
	const serial = 8 // and then the run doubles
	factor := complex(1, 0)
	for i := range min(len(powers), serial) {
		powers[i], factor = first*factor, factor*ratio
	}
	for done := serial; done < len(powers); done, factor = 2*done, factor*factor {
		Turn(powers[done:min(2*done, len(powers))], factor, powers)
	}
}

// Parts returns the real and imaginary parts in turn, in the same memory.
func Parts(z []complex128) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(z))), 2*len(z))
}

// pairs is the inverse of Parts.
func pairs(x []float64) []complex128 {
	return unsafe.Slice((*complex128)(unsafe.Pointer(unsafe.SliceData(x))), len(x)/2)
}

func dotGo(x, y []float64) (sum float64) {
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

// tallestGo compares bits: without their sign they rise with the magnitude, through infinity to NaN.
func tallestGo(x []float64) float64 {
	var most uint64
	for _, v := range x {
		most = max(most, math.Float64bits(v)<<1)
	}
	return math.Float64frombits(most >> 1)
}

func addScaledGo(sum, x []float64, factor float64) {
	for i, v := range x {
		sum[i] += factor * v
	}
}

func multiplyGo(product, x, y []complex128) {
	for i, v := range x {
		product[i] = v * y[i]
	}
}

// addProductGo scales the two parts of x, and adds its product with y to sum.
func addProductGo(sum, x, y []complex128, ofReal, ofImaginary float64) {
	for i, v := range x {
		sum[i] += complex(ofReal*real(v), ofImaginary*imag(v)) * y[i]
	}
}
