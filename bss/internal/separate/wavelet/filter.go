// Package wavelet holds orthonormal wavelet transforms of spectra of any shape.
package wavelet

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// MostMoments bounds the vanishing moments of a filter.
const MostMoments = 10

// Filter is the low-pass filter of an orthonormal wavelet.
type Filter []float64

// Daubechies returns the filter of least phase with that many vanishing moments,
// and twice as many taps. With one it is Haar's.
func Daubechies(moments int) Filter { return withZeros(moments, innerZeros(moments)) }

// Symlet returns, of the filters with the gain of [Daubechies], the one whose
// phase is nearest to linear. Of that and its mirror image, it takes the one
// whose weight comes earlier.
func Symlet(moments int) Filter {
	inner := innerZeros(moments)
	best, least := inner, math.Inf(1)
	// Reflecting every zero only mirrors the filter, so the last one stays.
	for choice := range 1 << max(len(inner)-1, 0) {
		zeros := slices.Clone(inner)
		for i, zero := range zeros {
			if choice>>i&1 == 1 {
				zeros[i] = 1 / zero
			}
		}
		if bend := phaseBend(zeros); bend < least {
			best, least = zeros, bend
		}
	}
	filter := withZeros(moments, best)
	if floats.Norm(filter[:moments], 2) < floats.Norm(filter[moments:], 2) {
		slices.Reverse(filter)
	}
	return filter
}

// innerZeros returns the zeros of the filter inside the unit circle, one of each
// conjugate pair. They follow from the roots y = (2 − z − 1/z)/4 of
// Σₖ C(moments − 1 + k, k)·yᵏ, for k below moments (Daubechies 1988).
func innerZeros(moments int) []complex128 {
	degree := moments - 1
	if degree == 0 {
		return nil
	}
	companion, coefficient := mat.NewDense(degree, degree, nil), 1.0
	for k := degree; k > 0; k-- {
		// In 4y, whose coefficients are of like size.
		coefficient *= 4 * float64(k) / float64(degree+k)
		companion.Set(0, degree-k, -coefficient)
		if k < degree {
			companion.Set(k, k-1, 1)
		}
	}
	var eigen mat.Eigen
	eigen.Factorize(companion, mat.EigenNone)
	var zeros []complex128
	for _, root := range eigen.Values(nil) {
		if imag(root) >= 0 {
			mean := 1 - root/2
			zeros = append(zeros, inside(mean+cmplx.Sqrt(mean*mean-1)))
		}
	}
	slices.SortFunc(zeros, func(a, b complex128) int { return cmp.Compare(real(a), real(b)) })
	return zeros
}

func inside(zero complex128) complex128 {
	if cmplx.Abs(zero) > 1 {
		return 1 / zero
	}
	return zero
}

// withZeros returns the filter with that many zeros at −1, the given ones, and their conjugates.
func withZeros(moments int, zeros []complex128) Filter {
	filter := Filter{1}
	for _, zero := range slices.Concat(slices.Repeat([]complex128{-1}, moments), zeros) {
		factor := []float64{1, -real(zero)}
		if imag(zero) != 0 {
			factor = []float64{1, -2 * real(zero), real(zero * cmplx.Conj(zero))}
		}
		product := make(Filter, len(filter)+len(factor)-1)
		for i, weight := range factor {
			floats.AddScaled(product[i:i+len(filter)], weight, filter)
		}
		filter = product
	}
	floats.Scale(math.Sqrt2/floats.Sum(filter), filter)
	return filter
}

// phaseBend returns the squared departure from linear of the phase that the zeros give.
func phaseBend(zeros []complex128) (bend float64) {
	const steps = 128
	for step := range steps {
		turn, phase := cmplx.Rect(1, -math.Pi*float64(step)/steps), 0.0
		for _, zero := range zeros {
			// A reflected zero gives a delay, and the opposite of the phase it gave inside.
			z := inside(zero)
			part := cmplx.Phase(1 - z*turn)
			if imag(z) != 0 {
				part += cmplx.Phase(1 - cmplx.Conj(z)*turn)
			}
			phase += math.Copysign(1, 1-cmplx.Abs(zero)) * part
		}
		bend += phase * phase
	}
	return bend
}
