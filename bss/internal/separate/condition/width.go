package condition

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// landmark is a tall peak of one of the strongest mixtures.
type landmark struct{ mixture, point int }

// measureWidths finds the landmarks, tallest first, and takes the lower quartile of
// their widths: the others are unresolved multiplets, or broadened.
func (s *Spectra) measureWidths() {
	widths := make([][]float64, len(s.Shape))
	for n := range min(s.Len(), GroupSize) {
		row := s.RawRowView(n)
		for _, top := range s.tops(row) {
			s.landmarks = append(s.landmarks, landmark{n, top})
			for d, stride := range spectrum.Strides(s.Shape) {
				widths[d] = append(widths[d], widthAt(row, top, stride, top/stride%s.Shape[d], s.Shape[d]))
			}
		}
	}
	slices.SortStableFunc(s.landmarks, func(a, b landmark) int {
		return cmp.Compare(math.Abs(s.At(b.mixture, b.point)), math.Abs(s.At(a.mixture, a.point)))
	})
	for _, found := range widths {
		s.Widths = append(s.Widths, max(dsp.Cleanest(found), 1))
	}
	if s.exactWidth = s.Width(); len(s.Shape) == 1 {
		s.exactWidth = max(aroundQuartile(widths[0]), 1)
		s.Widths[0] = dsp.Rounded(s.exactWidth)
	}
}

// aroundQuartile averages the quantiles on both sides of the lower quartile, so that one value more or fewer moves it little.
func aroundQuartile(values []float64) (mean float64) {
	shares := floats.Span(make([]float64, len(values)+2), dsp.Quartile/2, 3*dsp.Quartile/2)
	for _, share := range shares {
		mean += dsp.Quantile(values, share) / float64(len(shares))
	}
	return mean
}

// tops returns the taller half of the extremes of a spectrum's sections, where those stand clear of the noise and the baseline.
func (s *Spectra) tops(row []float64) (tops []int) {
	const sections = 64
	var heights []float64
	size := max(len(row)/sections, 16)
	for start := 0; start+2 < len(row); start += size {
		section := row[start:min(start+size, len(row))]
		top := floats.MaxIdx(section)
		if bottom := floats.MinIdx(section); -section[bottom] > section[top] {
			top = bottom
		}
		height, ends := math.Abs(section[top]), math.Abs(section[0])+math.Abs(section[len(section)-1])
		if height > 2*Significant*s.Noise && 2*height-ends > 2*Significant*s.Noise && top > 0 && top < len(section)-1 {
			tops, heights = append(tops, start+top), append(heights, height)
		}
	}
	middle := dsp.Quantile(heights, 0.5)
	return slices.DeleteFunc(tops, func(top int) bool { return math.Abs(row[top]) < middle })
}

// widthAt returns a peak's width at half height. Where a neighbour holds up one side, the other counts twice.
func widthAt(row []float64, top, stride, index, length int) float64 {
	farthest := float64(length) / 16
	half := func(direction int) float64 {
		before := 1.0
		for step := 1; float64(step-1) < farthest && index+direction*step >= 0 && index+direction*step < length; step++ {
			now := row[top+direction*step*stride] / row[top]
			if now <= 0.5 {
				return float64(step) - (0.5-now)/(before-now)
			}
			before = now
		}
		return farthest
	}
	left, right := half(-1), half(1)
	// The tallest point lies up to half a point from the centre.
	return min(left+right, 2*min(left, right)+1)
}

// Finest is the standard deviation, in line widths, of the Gaussian that takes
// the place of a Lorentzian. It amplifies the noise about tenfold.
const Finest = 0.2

// FinestBlur returns that blur in points, for lines of a width. It is at least one point.
func FinestBlur(width float64) float64 { return max(Finest*width, 1) }

// sharpening is the response that takes a Lorentzian half width from each line, and gives it a Gaussian one.
func sharpening(lorentzian, blur, frequency float64) complex128 {
	return complex(math.Exp(lorentzian*frequency-blur*blur*frequency*frequency/2), 0)
}

// measureLorentzian finds the widest Lorentzian whose removal digs no trough beside most of the tall peaks.
func (s *Spectra) measureLorentzian() {
	const steps = 10            // up to the half width
	const deepestTrough = 0.004 // of the height of the peak, beyond the noise
	blur, half := 1.5*FinestBlur(s.Width()), int(MultipletWidths/2*s.Width())
	length := dsp.FastLength(3 * half)
	beside := half / 4 // where a trough would be
	var widest []float64
	for n := range min(s.Len(), 4) {
		row := s.RawRowView(n)
		for _, top := range s.tops(row) {
			start := top - top%s.Line()
			first := max(top-half, start)
			window := floats.ScaleTo(make([]float64, min(top+half, start+s.Line())-first), 1/row[top], row[first:min(top+half, start+s.Line())])
			coefficients, ground, fits := dsp.Transform(window, length), min(floats.Min(window), 0), 0.0
			for step := range steps {
				trial := float64(step+1) * s.exactWidth / (2 * steps)
				response := dsp.Response(length, 1, func(u float64) complex128 { return sharpening(trial, blur, u) })
				noise := s.Noise / math.Abs(row[top]) * gainOf(response)
				if near := dsp.Filter(coefficients, response)[max(top-first-beside, 0):min(top-first+beside+1, len(window))]; floats.Min(near) < ground-2*noise-deepestTrough {
					break
				}
				fits = trial
			}
			widest = append(widest, fits)
		}
	}
	s.lorentzian = dsp.Quantile(widest, 0.1)
}

// gainOf returns the factor by which a response scales white noise.
func gainOf(response []complex128) float64 {
	var sum float64
	for _, gain := range response {
		sum += real(gain)*real(gain) + imag(gain)*imag(gain)
	}
	return math.Sqrt(sum / float64(len(response)))
}

// HasTails reports whether the lines are more Lorentzian than Gaussian. The bands of solids are not.
func (s *Spectra) HasTails() bool { return s.lorentzian > s.Width()/4 }
