package dsp

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Band is the frequencies of a box that still hold signal after a Gaussian blur.
type Band struct {
	Angular [][]float64 // by axis and frequency, in radians a point
	Blur    []float64   // the blur's response

	runs []run
}

// A run is a band's frequencies from zero along the direct axis.
type run struct {
	first, length int     // in the band
	start, mirror int     // in the box: its own place, and that of the opposite frequency along each indirect axis
	indices       []int   // along those
	response      float64 // of the blur along those
}

// Len returns the number of frequencies.
func (band Band) Len() int { return len(band.Blur) }

// Band takes the blur's standard deviation and the line width, in points along each axis.
func (b *Box) Band(blurs, widths []float64) Band {
	const faint = 7 // e⁻⁷ of the amplitude at zero frequency
	axes, strides := len(b.Shape), spectrum.Strides(b.halfShape)
	band := Band{Angular: make([][]float64, axes)}
	direct, half := axes-1, b.halfShape[axes-1]
	angular := func(d, index int) float64 { return 2 * math.Pi * float64(index) / float64(b.Shape[d]) }
	damping := func(d, index int) (blurred, both float64) {
		omega := angular(d, index)
		return omega * omega * blurs[d] * blurs[d] / 2, omega*omega*blurs[d]*blurs[d]/2 + math.Abs(omega)*widths[d]/2
	}
	responses, dampings := make([]float64, half), make([]float64, half) // along the direct axis
	for index := range half {
		blurred, both := damping(direct, index)
		responses[index], dampings[index] = math.Exp(-blurred), both
	}
	cells := 0
	for start := 0; start < len(b.scratch); start += half {
		r, blurred, both := run{first: cells}, 0.0, 0.0
		for d, stride := range strides[:direct] {
			index := signed(start/stride%b.Shape[d], b.Shape[d])
			own, all := damping(d, index)
			r.indices, blurred, both = append(r.indices, index), blurred+own, both+all
		}
		if r.length, _ = slices.BinarySearch(dampings, faint-both); r.length > 0 {
			r.response = math.Exp(-blurred)
			b.place(&r)
			band.runs, cells = append(band.runs, r), cells+r.length
		}
	}
	band.Blur = make([]float64, cells)
	for d := range band.Angular {
		band.Angular[d] = make([]float64, cells)
	}
	for _, r := range band.runs {
		floats.ScaleTo(band.Blur[r.first:][:r.length], r.response, responses[:r.length])
		for i := range r.length {
			for d, index := range r.indices {
				band.Angular[d][r.first+i] = angular(d, index)
			}
			band.Angular[direct][r.first+i] = angular(direct, i)
		}
	}
	return band
}

// place finds a run in the box, by its indices.
func (b *Box) place(r *run) {
	r.start, r.mirror = 0, 0
	for d, index := range r.indices {
		r.start, r.mirror = (r.start+(b.Shape[d]+index)%b.Shape[d])*b.halfShape[d+1], (r.mirror+(b.Shape[d]-index)%b.Shape[d])*b.halfShape[d+1]
	}
}

// Ramp sets dst, over a band, to the factor that scales a shape and shifts it by some points along each axis.
func (b *Box) Ramp(dst []complex128, band Band, amount float64, shift []float64) {
	direct := len(b.Shape) - 1
	powers := dst[:band.runs[0].length] // the longest
	kernel.Powers(powers, complex(amount, 0), cmplx.Rect(1, -2*math.Pi*shift[direct]/float64(b.Shape[direct])))
	for _, r := range band.runs[1:] {
		var turns float64
		for d, index := range r.indices {
			turns += float64(index) * shift[d] / float64(b.Shape[d])
		}
		kernel.Turn(dst[r.first:][:r.length], cmplx.Rect(1, -2*math.Pi*turns), powers)
	}
}

// Gather sets dst to the coefficients in the band.
func (band Band) Gather(dst, coefficients []complex128) []complex128 {
	for _, r := range band.runs {
		copy(dst[r.first:][:r.length], coefficients[r.start:])
	}
	return dst
}

// Scatter undoes Gather, and leaves dst no coefficients outside the band.
func (band Band) Scatter(dst, coefficients []complex128) {
	clear(dst)
	for _, r := range band.runs {
		copy(dst[r.start:][:r.length], coefficients[r.first:])
	}
}

// Damping sets dst to a ratio to the power of each frequency's index along the direct axis, or of limit if that is less.
func (band Band) Damping(dst []complex128, ratio float64, limit int) {
	powers := dst[:band.runs[0].length]
	kernel.Powers(powers[:min(limit+1, len(powers))], 1, complex(ratio, 0))
	for i := limit + 1; i < len(powers); i++ {
		powers[i] = powers[limit]
	}
	for _, r := range band.runs[1:] {
		copy(dst[r.first:][:r.length], powers)
	}
}

// Blurred returns a box's coefficients after the blur, with none outside the band.
func (band Band) Blurred(coefficients []complex128) []complex128 {
	blurred := make([]complex128, len(coefficients))
	for _, r := range band.runs {
		for i, response := range band.Blur[r.first:][:r.length] {
			blurred[r.start+i] = complex(response, 0) * coefficients[r.start+i]
		}
	}
	return blurred
}
