package regions

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// grid is a padded box around a region, and its Fourier transform. Along the
// direct axis it keeps only the frequencies from zero up.
type grid struct {
	origin, shape []int // in the spectrum's points; the origin may lie outside it
	size          int

	halfShape   []int
	frequencies [][]float64 // by axis and index, in cycles a point

	direct   *fourier.FFT
	indirect []*fourier.CmplxFFT
	scratch  []complex128
}

func newGrid(points, spectrumShape []int, padding []float64) *grid {
	g := &grid{size: 1}
	last := len(spectrumShape) - 1
	for d, stride := range spectrum.Strides(spectrumShape) {
		low, high := spectrumShape[d], 0
		for _, point := range points {
			index := point / stride % spectrumShape[d]
			low, high = min(low, index), max(high, index)
		}
		length := quickLength(high - low + 1 + 2*int(padding[d]))
		g.origin, g.shape, g.size = append(g.origin, (low+high+1-length)/2), append(g.shape, length), g.size*length
		frequencies := make([]float64, length)
		for i := range frequencies {
			frequencies[i] = float64(signedIndex(i, length)) / float64(length)
		}
		if d == last {
			g.direct, frequencies = fourier.NewFFT(length), frequencies[:length/2+1]
		} else {
			g.indirect = append(g.indirect, fourier.NewCmplxFFT(length))
		}
		g.frequencies, g.halfShape = append(g.frequencies, frequencies), append(g.halfShape, len(frequencies))
	}
	g.scratch = make([]complex128, g.size/g.shape[last]*g.halfShape[last])
	return g
}

// quickLength returns the next length of 4, 5 or 6 times a power of two.
func quickLength(n int) int {
	for power := 2; ; power *= 2 {
		for _, factor := range []int{4, 5, 6} {
			if factor*power >= n {
				return factor * power
			}
		}
	}
}

// signedIndex maps the upper half of a periodic axis to negative numbers.
func signedIndex(i, length int) int {
	if i > length/2 {
		return i - length
	}
	return i
}

// cell returns where a point of the spectrum lies in the box.
func (g *grid) cell(point int, spectrumShape []int) int {
	cell, stride := 0, 1
	for d := len(g.shape) - 1; d >= 0; d-- {
		cell, stride = cell+stride*(point%spectrumShape[d]-g.origin[d]), stride*g.shape[d]
		point /= spectrumShape[d]
	}
	return cell
}

// point is the inverse of cell, and reports whether the cell is inside the spectrum.
func (g *grid) point(cell int, spectrumShape []int) (point int, inside bool) {
	stride := 1
	for d := len(g.shape) - 1; d >= 0; d-- {
		index := cell%g.shape[d] + g.origin[d]
		if index < 0 || index >= spectrumShape[d] {
			return 0, false
		}
		point, stride, cell = point+stride*index, stride*spectrumShape[d], cell/g.shape[d]
	}
	return point, true
}

// transform returns the coefficients of values, in dst if that is not nil.
func (g *grid) transform(dst []complex128, values []float64) []complex128 {
	if dst == nil {
		dst = make([]complex128, len(g.scratch))
	}
	line, half := g.direct.Len(), g.direct.Len()/2+1
	for i := range g.size / line {
		g.direct.Coefficients(dst[i*half:(i+1)*half], values[i*line:(i+1)*line])
	}
	g.alongIndirect(dst, (*fourier.CmplxFFT).Coefficients)
	return dst
}

// invert is the inverse of transform.
func (g *grid) invert(dst []float64, coefficients []complex128) {
	scale := 1 / float64(g.size)
	for f, c := range coefficients {
		g.scratch[f] = complex(real(c)*scale, imag(c)*scale)
	}
	g.alongIndirect(g.scratch, (*fourier.CmplxFFT).Sequence)
	line, half := g.direct.Len(), g.direct.Len()/2+1
	for i := range g.size / line {
		g.direct.Sequence(dst[i*line:(i+1)*line], g.scratch[i*half:(i+1)*half])
	}
}

func (g *grid) alongIndirect(values []complex128, apply func(*fourier.CmplxFFT, []complex128, []complex128) []complex128) {
	for d, fft := range g.indirect {
		stride, trace := spectrum.Strides(g.halfShape)[d], make([]complex128, fft.Len())
		for outer := 0; outer < len(values); outer += stride * len(trace) {
			for first := outer; first < outer+stride; first++ {
				for i := range trace {
					trace[i] = values[first+i*stride]
				}
				for i, v := range apply(fft, trace, trace) {
					values[first+i*stride] = v
				}
			}
		}
	}
}

// band is the frequencies that survive a Gaussian blur, and still hold signal.
type band struct {
	cells   []int
	indices [][]int     // by axis and cell
	angular [][]float64 // by axis and cell: 2π × frequency
	blur    []float64
	reach   []int // by axis: one more than the largest |index|
}

// band takes the blur's standard deviation and the line width, in points along each axis.
func (g *grid) band(blur, widths []float64) band {
	const faint = 5.5 // e⁻⁵·⁵ of the amplitude at zero frequency
	b := band{indices: make([][]int, len(g.shape)), angular: make([][]float64, len(g.shape)), reach: make([]int, len(g.shape))}
	strides := spectrum.Strides(g.halfShape)
	for cell := range g.scratch {
		var blurred, decayed float64
		for d, stride := range strides {
			omega := 2 * math.Pi * g.frequencies[d][cell/stride%g.halfShape[d]]
			blurred, decayed = blurred+omega*omega*blur[d]*blur[d]/2, decayed+math.Abs(omega)*widths[d]/3
		}
		if blurred+decayed > faint {
			continue
		}
		b.cells, b.blur = append(b.cells, cell), append(b.blur, math.Exp(-blurred))
		for d, stride := range strides {
			index := cell / stride % g.halfShape[d]
			signed := signedIndex(index, g.shape[d])
			b.indices[d], b.angular[d] = append(b.indices[d], signed), append(b.angular[d], 2*math.Pi*g.frequencies[d][index])
			b.reach[d] = max(b.reach[d], signed+1, 1-signed)
		}
	}
	return b
}

// ramp sets dst, over the band, to the factor that scales a shape, shifts it by
// some points along each axis, and adds to its Lorentzian width along the direct one.
func (g *grid) ramp(dst []complex128, b band, amount float64, shift []float64, broadening float64) {
	last := len(g.shape) - 1
	for d, length := range g.shape {
		step := cmplx.Rect(1, -2*math.Pi*shift[d]/float64(length))
		powers := g.scratch[:b.reach[d]]
		if powers[0] = 1; d == last {
			powers[0], step = complex(amount, 0), step*complex(math.Exp(-math.Pi*broadening/float64(length)), 0)
		}
		for i := 1; i < len(powers); i++ {
			powers[i] = powers[i-1] * step
		}
		if last == 0 {
			copy(dst, powers)
			return
		}
		for f, index := range b.indices[d] {
			factor := powers[max(index, -index)]
			if index < 0 {
				factor = cmplx.Conj(factor)
			}
			if d > 0 {
				factor *= dst[f]
			}
			dst[f] = factor
		}
	}
}

// peak returns the lag, within reach along each axis, at which score is highest.
func (g *grid) peak(correlation []float64, reach []float64, score func(value float64, lag []float64) float64) []float64 {
	lag, best, bestScore := make([]float64, len(g.shape)), make([]float64, len(g.shape)), math.Inf(-1)
	var visit func(d, cell int)
	visit = func(d, cell int) {
		if d == len(g.shape) {
			if s := score(correlation[cell], lag); s > bestScore {
				bestScore = s
				copy(best, lag)
			}
			return
		}
		limit := min(int(reach[d]), g.shape[d]/2-1)
		for i := -limit; i <= limit; i++ {
			lag[d] = float64(i)
			visit(d+1, cell*g.shape[d]+(i+g.shape[d])%g.shape[d])
		}
	}
	visit(0, 0)
	return slices.Clip(best)
}
