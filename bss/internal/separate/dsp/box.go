package dsp

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Box is a padded box around some points of a spectrum, with its Fourier transform. Along the
// direct axis that keeps only the frequencies from zero up. It is not for concurrent use.
type Box struct {
	Origin, Shape []int // in the spectrum's points; the origin may lie outside it
	Size          int

	whole     []int // the spectrum's shape
	halfShape []int
	direct    *kernel.FFT
	indirect  []*fourier.CmplxFFT
	scratch   []complex128
}

// NewBox surrounds points of a spectrum of that shape, with some padding along each axis.
func NewBox(points, shape []int, padding []float64) *Box {
	b := &Box{Size: 1, whole: shape}
	for d, stride := range spectrum.Strides(shape) {
		low, high := shape[d], 0
		for _, point := range points {
			low, high = min(low, point/stride%shape[d]), max(high, point/stride%shape[d])
		}
		length := FastLength(high - low + 1 + 2*int(padding[d]))
		b.Origin, b.Shape, b.Size = append(b.Origin, low-(length-high+low-1)/2), append(b.Shape, length), b.Size*length
		if b.halfShape = append(b.halfShape, length); d < len(shape)-1 {
			b.indirect = append(b.indirect, fourier.NewCmplxFFT(length))
			continue
		}
		b.direct, b.halfShape[d] = kernel.FFTOf(length), length/2+1
		b.scratch = make([]complex128, b.Size/length*b.halfShape[d])
	}
	return b
}

// Frequencies returns the number of Fourier coefficients.
func (b *Box) Frequencies() int { return len(b.scratch) }

// Cell returns where a point of the spectrum lies in the box.
func (b *Box) Cell(point int) (cell int) {
	for d, stride := len(b.Shape)-1, 1; d >= 0; d-- {
		cell, stride, point = cell+stride*(point%b.whole[d]-b.Origin[d]), stride*b.Shape[d], point/b.whole[d]
	}
	return cell
}

// Paste adds a multiple of the box's values to a spectrum.
func (b *Box) Paste(to []float64, factor float64, values []float64) {
cells:
	for cell, v := range values {
		point := 0
		for d, stride := len(b.Shape)-1, 1; d >= 0; d-- {
			index := cell%b.Shape[d] + b.Origin[d]
			if index < 0 || index >= b.whole[d] {
				continue cells
			}
			point, stride, cell = point+stride*index, stride*b.whole[d], cell/b.Shape[d]
		}
		to[point] += factor * v
	}
}

// Transform sets dst to the coefficients of the values, and returns it.
func (b *Box) Transform(dst []complex128, values []float64) []complex128 {
	line, half := b.Shape[len(b.Shape)-1], b.halfShape[len(b.Shape)-1]
	for i := range b.Size / line {
		b.direct.Coefficients(dst[i*half:][:half], values[i*line:][:line])
	}
	b.alongIndirect(dst, (*fourier.CmplxFFT).Coefficients)
	return dst
}

// Invert sets dst to the values that have these coefficients in a band, and none outside it.
func (b *Box) Invert(dst []float64, band Band, coefficients []complex128) []float64 {
	clear(b.scratch)
	for f, cell := range band.Cells {
		b.scratch[cell] = complex(real(coefficients[f])/float64(b.Size), imag(coefficients[f])/float64(b.Size))
	}
	b.alongIndirect(b.scratch, (*fourier.CmplxFFT).Sequence)
	line, half := b.Shape[len(b.Shape)-1], b.halfShape[len(b.Shape)-1]
	for i := range b.Size / line {
		b.direct.Sequence(dst[i*line:][:line], b.scratch[i*half:][:half])
	}
	return dst
}

func (b *Box) alongIndirect(values []complex128, apply func(*fourier.CmplxFFT, []complex128, []complex128) []complex128) {
	for d, fft := range b.indirect {
		stride, trace := spectrum.Strides(b.halfShape)[d], make([]complex128, fft.Len())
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

// signed maps the upper half of a periodic axis to negative numbers.
func signed(index, length int) int {
	if index > length/2 {
		return index - length
	}
	return index
}

// Band is the frequencies of a box that still hold signal after a Gaussian blur.
type Band struct {
	Cells   []int
	Angular [][]float64 // by axis and cell, in radians a point
	Blur    []float64   // the blur's response

	indices [][]int // by axis and cell
	reach   []int   // by axis: one more than the largest |index|
}

// Band takes the blur's standard deviation and the line width, in points along each axis.
func (b *Box) Band(blurs, widths []float64) Band {
	const faint = 7 // e⁻⁷ of the amplitude at zero frequency
	axes, strides := len(b.Shape), spectrum.Strides(b.halfShape)
	band := Band{indices: make([][]int, axes), Angular: make([][]float64, axes), reach: make([]int, axes)}
	indices, angular := make([]int, axes), make([]float64, axes)
	for cell := range b.scratch {
		var blurred, decayed float64
		for d, stride := range strides {
			indices[d] = signed(cell/stride%b.halfShape[d], b.Shape[d])
			angular[d] = 2 * math.Pi * float64(indices[d]) / float64(b.Shape[d])
			blurred, decayed = blurred+angular[d]*angular[d]*blurs[d]*blurs[d]/2, decayed+math.Abs(angular[d])*widths[d]/2
		}
		if blurred+decayed > faint {
			continue
		}
		band.Cells, band.Blur = append(band.Cells, cell), append(band.Blur, math.Exp(-blurred))
		for d, index := range indices {
			band.indices[d], band.Angular[d] = append(band.indices[d], index), append(band.Angular[d], angular[d])
			band.reach[d] = max(band.reach[d], index+1, 1-index)
		}
	}
	return band
}

// Ramp sets dst, over a band, to the factor that scales a shape and shifts it by some points along each axis.
func (b *Box) Ramp(dst []complex128, band Band, amount float64, shift []float64) {
	for d, length := range b.Shape {
		step, powers := cmplx.Rect(1, -2*math.Pi*shift[d]/float64(length)), b.scratch[:band.reach[d]]
		if powers[0] = 1; d == 0 {
			powers[0] = complex(amount, 0)
		}
		for i := 1; i < len(powers); i++ {
			powers[i] = powers[i-1] * step
		}
		if len(b.Shape) == 1 {
			copy(dst, powers)
			return
		}
		for f, index := range band.indices[d] {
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

// BestLag returns the lag, within reach along each axis, at which a periodic correlation scores highest.
func (b *Box) BestLag(correlation, reach []float64, score func(value float64, lag []float64) float64) []float64 {
	lag, best, highest := make([]float64, len(b.Shape)), make([]float64, len(b.Shape)), math.Inf(-1)
	var visit func(d, cell int)
	visit = func(d, cell int) {
		if d == len(b.Shape) {
			if s := score(correlation[cell], lag); s > highest {
				highest = s
				copy(best, lag)
			}
			return
		}
		limit := min(int(reach[d]), b.Shape[d]/2-1)
		for i := -limit; i <= limit; i++ {
			lag[d] = float64(i)
			visit(d+1, cell*b.Shape[d]+(i+b.Shape[d])%b.Shape[d])
		}
	}
	visit(0, 0)
	return best
}
