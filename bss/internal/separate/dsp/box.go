package dsp

import (
	"iter"
	"slices"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Box is a padded box around some points of a spectrum, with its Fourier transform. Along the
// direct axis that keeps only the frequencies from zero up. It is not for concurrent use.
type Box struct {
	Origin, Shape []int // in the spectrum's points; the origin may lie outside it
	Size          int

	whole          []int // the spectrum's shape
	halfShape      []int
	direct         *kernel.FFT
	indirect       []*kernel.ComplexFFT
	scratch, spare []complex128
}

// NewBox surrounds points of a spectrum of that shape, with some padding along each axis.
func NewBox(points, shape []int, padding []float64) *Box {
	var origin, lengths []int
	for d, stride := range spectrum.Strides(shape) {
		low, high := shape[d], 0
		for _, point := range points {
			low, high = min(low, point/stride%shape[d]), max(high, point/stride%shape[d])
		}
		length := FastLength(high - low + 1 + 2*int(padding[d]))
		origin, lengths = append(origin, low-(length-high+low-1)/2), append(lengths, length)
	}
	b := boxOf(lengths)
	b.Origin, b.whole = origin, shape
	return b.Clone()
}

// boxOf returns a box that has no place in a spectrum, and no work space until it is cloned.
func boxOf(shape []int) *Box {
	direct := len(shape) - 1
	b := &Box{Shape: shape, Size: shape[0] * spectrum.Strides(shape)[0], halfShape: slices.Clone(shape), direct: kernel.FFTOf(shape[direct])}
	b.halfShape[direct] = shape[direct]/2 + 1
	for _, length := range shape[:direct] {
		b.indirect = append(b.indirect, kernel.ComplexFFTOf(length))
	}
	return b
}

// Clone returns the box for use on another core.
func (b *Box) Clone() *Box {
	c, frequencies := *b, b.halfShape[0]*spectrum.Strides(b.halfShape)[0]
	c.scratch, c.spare = make([]complex128, frequencies), make([]complex128, frequencies)
	return &c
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

// Lines yields the spectrum's lines along the direct axis that the box meets, and the box's own line at each.
func (b *Box) Lines() iter.Seq2[int, int] {
	return func(yield func(line, own int) bool) {
	lines:
		for own := range b.Size / b.Shape[len(b.Shape)-1] {
			line := 0
			for d, stride, rest := len(b.Shape)-2, 1, own; d >= 0; d-- {
				index := rest%b.Shape[d] + b.Origin[d]
				if index < 0 || index >= b.whole[d] {
					continue lines
				}
				line, stride, rest = line+stride*index, stride*b.whole[d], rest/b.Shape[d]
			}
			if !yield(line, own) {
				return
			}
		}
	}
}

// Paste adds a multiple of the box's values to a spectrum.
func (b *Box) Paste(to []float64, factor float64, values []float64) {
	direct := len(b.Shape) - 1
	first, end := max(-b.Origin[direct], 0), min(b.Shape[direct], b.whole[direct]-b.Origin[direct])
	for line, own := range b.Lines() {
		kernel.AddScaled(to[line*b.whole[direct]+b.Origin[direct]+first:][:end-first], factor, values[own*b.Shape[direct]+first:])
	}
}

// Transform sets dst to the coefficients of the values, and returns it.
func (b *Box) Transform(dst []complex128, values []float64) []complex128 {
	line, half := b.Shape[len(b.Shape)-1], b.halfShape[len(b.Shape)-1]
	for i := range b.Size / line {
		b.direct.Coefficients(dst[i*half:][:half], values[i*line:][:line])
	}
	b.alongIndirect(dst)
	return dst
}

// Invert sets dst to the values that have these coefficients in a band, and none outside it.
func (b *Box) Invert(dst []float64, band Band, coefficients []complex128) []float64 {
	clear(b.scratch)
	for _, r := range band.runs { // An inverse transform is the forward one in reverse order.
		kernel.AddScaled(kernel.Parts(b.scratch[r.mirror:][:r.length]), 1/float64(b.Size), kernel.Parts(coefficients[r.first:]))
	}
	b.alongIndirect(b.scratch)
	line, half := b.Shape[len(b.Shape)-1], b.halfShape[len(b.Shape)-1]
	for i := range b.Size / line {
		b.direct.Sequence(dst[i*line:][:line], b.scratch[i*half:][:half])
	}
	return dst
}

func (b *Box) alongIndirect(values []complex128) {
	size := len(values)
	for d, fft := range b.indirect {
		for part := range slices.Chunk(values, size) {
			fft.Columns(part, part, b.spare)
		}
		size /= b.Shape[d]
	}
}

// signed maps the upper half of a periodic axis to negative numbers.
func signed(index, length int) int {
	if index > length/2 {
		return index - length
	}
	return index
}
