package kernel

import (
	"math"
	"math/cmplx"
	"sync"
)

// FFT is the Fourier transform of real sequences of one even length, with gonum's conventions.
// It is many times as fast as gonum's, and safe for concurrent use.
type FFT struct {
	half    *ComplexFFT
	turns   []complex128 // −i·exp(−2πi·k/length)
	buffers sync.Pool
}

var transforms, complexTransforms sync.Map

func root(k, length int) complex128 { return cmplx.Rect(1, -2*math.Pi*float64(k)/float64(length)) }

// FFTOf returns the transform of that length.
func FFTOf(length int) *FFT {
	if t, ok := transforms.Load(length); ok {
		return t.(*FFT)
	}
	t := &FFT{half: ComplexFFTOf(length / 2), turns: make([]complex128, length/4+1)}
	for k := range t.turns {
		t.turns[k] = quarterTurn(root(k, length))
	}
	t.buffers.New = func() any { buffer := make([]complex128, length/2); return &buffer }
	transforms.Store(length, t)
	return t
}

// Coefficients sets dst to the length/2 + 1 coefficients of a sequence. It transforms
// the even and odd samples together, as one complex sequence, and then parts them.
func (t *FFT) Coefficients(dst []complex128, sequence []float64) {
	half, buffer := t.half.length, t.buffers.Get().(*[]complex128)
	defer t.buffers.Put(buffer)
	t.half.Columns(dst[:half], pairs(sequence[:2*half]), *buffer)
	dst[0], dst[half] = complex(real(dst[0])+imag(dst[0]), 0), complex(real(dst[0])-imag(dst[0]), 0)
	untangle(dst[1:half], dst[1:half], t.turns[1:], 0.5, 0.5, 1)
}

// Sequence sets dst to the sequence that has these coefficients, times its length.
// An inverse transform is the forward one of the coefficients in reverse order.
func (t *FFT) Sequence(dst []float64, coefficients []complex128) {
	half, buffer := t.half.length, t.buffers.Get().(*[]complex128)
	defer t.buffers.Put(buffer)
	z, first, last := pairs(dst[:2*half]), real(coefficients[0]), real(coefficients[half])
	z[0] = complex(first+last, first-last)
	untangle(z[1:], coefficients[1:half], t.turns[1:], 1, -1, -1)
	t.half.Columns(z, z, *buffer)
}

// untangleGo scales the two parts of each value, and combines it with its mirror image.
func untangleGo(to, from, turns []complex128, ofReal, ofImaginary, sign float64) {
	for k, m := 0, len(from)-1; k <= m; k, m = k+1, m-1 {
		own, mirror := complex(ofReal*real(from[k]), ofImaginary*imag(from[k])), complex(ofReal*real(from[m]), -ofImaginary*imag(from[m]))
		even, odd := own+mirror, (own-mirror)*complex(sign*real(turns[k]), sign*imag(turns[k]))
		to[k], to[m] = even+odd, cmplx.Conj(even-odd)
	}
}

// quarterTurn multiplies by −i.
func quarterTurn(z complex128) complex128 { return complex(imag(z), -real(z)) }

// ComplexFFT is the forward transform of complex sequences of one length, by
// Stockham's passes (Van Loan 1992, §1.7). It is safe for concurrent use.
type ComplexFFT struct {
	length int
	passes []pass
}

// A pass splits each transform into radix shorter ones.
type pass struct {
	radix    int
	roots    []complex128 // of unity, of the order of the radix
	twiddles []complex128 // for each output but the first, a factor for each place in it
}

// ComplexFFTOf returns the transform of that length.
func ComplexFFTOf(length int) *ComplexFFT {
	if t, ok := complexTransforms.Load(length); ok {
		return t.(*ComplexFFT)
	}
	t := &ComplexFFT{length: length}
	for left := length; left > 1; {
		p := pass{radix: 4}
		if left%4 != 0 {
			for p.radix = 2; left%p.radix != 0; p.radix++ {
			}
		}
		for k := range p.radix {
			p.roots = append(p.roots, root(k, p.radix))
			for j := 0; j < left/p.radix && k > 0; j++ {
				p.twiddles = append(p.twiddles, root(j*k, left))
			}
		}
		t.passes, left = append(t.passes, p), left/p.radix
	}
	complexTransforms.Store(length, t)
	return t
}

// Columns sets dst to the transform of each column of x, a matrix whose rows are the length.
// The two may be the same. It overwrites as many values of scratch.
func (t *ComplexFFT) Columns(dst, x, scratch []complex128) {
	to, other, stride := scratch[:len(x)], dst[:len(x)], len(x)/t.length
	if len(t.passes)%2 == 1 && &dst[0] != &x[0] {
		to, other = other, to
	}
	for _, p := range t.passes {
		if p.radix == 4 {
			passOfFour(to, x, p.twiddles, stride)
		} else {
			p.apply(to, x, stride)
		}
		x, to, other, stride = to, other, to, stride*p.radix
	}
	if &dst[0] != &x[0] {
		copy(dst, x)
	}
}

func passOfFourGo(y, x, twiddles []complex128, stride int) {
	part, places := len(x)/4, len(twiddles)/3
	a, b, c, d := x[:part], x[part:][:part], x[2*part:][:part], x[3*part:][:part]
	for j := range places {
		w1, w2, w3, out := twiddles[j], twiddles[places+j], twiddles[2*places+j], y[4*j*stride:]
		for q := range stride {
			i := j*stride + q
			sum, difference, others, turned := a[i]+c[i], a[i]-c[i], b[i]+d[i], quarterTurn(b[i]-d[i])
			out[q], out[q+stride], out[q+2*stride], out[q+3*stride] = sum+others, w1*(difference+turned), w2*(sum-others), w3*(difference-turned)
		}
	}
}

func (p pass) apply(y, x []complex128, stride int) {
	part := len(x) / p.radix
	places, factors := part/stride, make([]complex128, 0, 8)
	for j := range places {
		for k := range p.radix {
			factors = factors[:0]
			for i, power := 0, 0; i < p.radix; i++ {
				if factors = append(factors, p.roots[power]); j*k > 0 {
					factors[i] *= p.twiddles[(k-1)*places+j]
				}
				if power += k; power >= p.radix {
					power -= p.radix
				}
			}
			blend(y[(p.radix*j+k)*stride:][:stride], x[j*stride:], factors, part)
		}
	}
}
