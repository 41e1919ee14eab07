package kernel

import (
	"math"
	"math/cmplx"
	"sync"
)

// FFT is the Fourier transform of real sequences of one even length, with gonum's conventions.
// It is several times as fast as gonum's, and safe for concurrent use.
type FFT struct {
	roots   []complex128 // exp(−2πi·k/length)
	buffers sync.Pool
}

var transforms sync.Map

// FFTOf returns the transform of that length.
func FFTOf(length int) *FFT {
	if t, ok := transforms.Load(length); ok {
		return t.(*FFT)
	}
	t := &FFT{roots: make([]complex128, length)}
	for k := range t.roots {
		t.roots[k] = cmplx.Rect(1, -2*math.Pi*float64(k)/float64(length))
	}
	t.buffers.New = func() any { buffer := make([]complex128, length); return &buffer }
	transforms.Store(length, t)
	return t
}

// Coefficients sets dst to the length/2 + 1 coefficients of a sequence. It transforms
// the even and odd samples together, as one complex sequence, and then parts them.
func (t *FFT) Coefficients(dst []complex128, sequence []float64) {
	half, buffer := len(t.roots)/2, t.buffers.Get().(*[]complex128)
	defer t.buffers.Put(buffer)
	z := (*buffer)[:half]
	for i := range z {
		z[i] = complex(sequence[2*i], sequence[2*i+1])
	}
	z = t.stockham(z, (*buffer)[half:])
	dst[0], dst[half] = complex(real(z[0])+imag(z[0]), 0), complex(real(z[0])-imag(z[0]), 0)
	for k := 1; 2*k <= half; k++ {
		mirror := cmplx.Conj(z[half-k])
		even, odd := (z[k]+mirror)*0.5, (z[k]-mirror)*t.roots[k]*-0.5i
		dst[k], dst[half-k] = even+odd, cmplx.Conj(even-odd)
	}
}

// Sequence sets dst to the sequence that has these coefficients, times its length.
func (t *FFT) Sequence(dst []float64, coefficients []complex128) {
	half, buffer := len(t.roots)/2, t.buffers.Get().(*[]complex128)
	defer t.buffers.Put(buffer)
	z, first, last := (*buffer)[:half], real(coefficients[0]), real(coefficients[half])
	z[0] = complex(first+last, last-first)
	for k := 1; 2*k <= half; k++ { // The inverse is the conjugate of the conjugate's transform.
		own, mirror := cmplx.Conj(coefficients[k]), coefficients[half-k]
		even, odd := own+mirror, quarterTurn((own-mirror)*t.roots[k])
		z[k], z[half-k] = even+odd, cmplx.Conj(even-odd)
	}
	for i, v := range t.stockham(z, (*buffer)[half:]) {
		dst[2*i], dst[2*i+1] = real(v), -imag(v)
	}
}

// quarterTurn multiplies by −i.
func quarterTurn(z complex128) complex128 { return complex(imag(z), -real(z)) }

// stockham transforms x, passing it to and from y, and returns the one that holds the result (Van Loan 1992, §1.7).
func (t *FFT) stockham(x, y []complex128) []complex128 {
	for left, stride := len(x), 1; left > 1; x, y = y, x {
		radix := 4
		if left%4 != 0 {
			for radix = 2; left%radix != 0; radix++ {
			}
		}
		left /= radix
		if radix == 4 {
			t.passOfFour(x, y, stride)
		} else {
			t.pass(x, y, stride, radix)
		}
		stride *= radix
	}
	return x
}

func (t *FFT) passOfFour(x, y []complex128, stride int) {
	part := len(x) / 4
	a, b, c, d := x[:part], x[part:][:part], x[2*part:][:part], x[3*part:][:part]
	for first := 0; first < part; first += stride {
		w1, w2, w3, out := t.roots[2*first], t.roots[4*first], t.roots[6*first], y[4*first:]
		for q := range stride {
			i := first + q
			sum, difference, others, turned := a[i]+c[i], a[i]-c[i], b[i]+d[i], quarterTurn(b[i]-d[i])
			out[q], out[q+stride], out[q+2*stride], out[q+3*stride] = sum+others, w1*(difference+turned), w2*(sum-others), w3*(difference-turned)
		}
	}
}

func (t *FFT) pass(x, y []complex128, stride, radix int) {
	part := len(x) / radix
	for first := 0; first < part; first += stride {
		for k := range radix {
			out := y[radix*first+k*stride:][:stride]
			copy(out, x[first:])
			for j := 1; j < radix; j++ {
				w := t.roots[2*part*(j*k%radix)]
				for q, v := range x[first+j*part:][:stride] {
					out[q] += w * v
				}
			}
			for q := 0; q < stride && first*k > 0; q++ {
				out[q] *= t.roots[2*first*k]
			}
		}
	}
}
