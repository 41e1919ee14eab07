package verdict

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// likeness is the cosine between two spectra after a slight blur, when each
// group of the true one's peaks may move to where it fits best. It forgives
// line shapes and shifts, and not peaks that are missing or in the wrong source.
func likeness(truth, found, ppm []float64) float64 {
	const blurPPM, reachPPM = 0.005, 0.04
	step := spectrum.Axis{Values: ppm}.Spacing()
	reach := int(reachPPM / step)
	truth, found = blur(truth, blurPPM/step), blur(found, blurPPM/step)
	outline, padded := blur(truth, 3*blurPPM/step), slices.Concat(make([]float64, reach), found, make([]float64, reach))
	var sum float64
	for start, end := 0, 1; end <= len(truth); end++ {
		if end == len(truth) || end+1 < len(truth) && outline[end] < min(outline[end-1], outline[end+1]) {
			best := math.Inf(-1)
			for move := range 2*reach + 1 {
				best = max(best, floats.Dot(truth[start:end], padded[start+move:end+move]))
			}
			sum, start = sum+best, end
		}
	}
	return sum / (floats.Norm(truth, 2)*floats.Norm(found, 2) + math.SmallestNonzeroFloat64)
}

// blur convolves with a Gaussian of σ points, and repeats the values at the ends. It does not keep the scale.
func blur(values []float64, sigma float64) []float64 {
	half := int(4*sigma + 0.5)
	kernel := make([]float64, 2*half+1)
	for i := range kernel {
		kernel[i] = math.Exp(-0.5 * math.Pow(float64(i-half)/sigma, 2))
	}
	padded := slices.Concat(slices.Repeat(values[:1], half), values, slices.Repeat(values[len(values)-1:], half))
	blurred := make([]float64, len(values))
	for j := range blurred {
		blurred[j] = floats.Dot(kernel, padded[j:j+len(kernel)])
	}
	return blurred
}
