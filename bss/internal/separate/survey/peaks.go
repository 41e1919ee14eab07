package survey

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// Peak is the curvature around the top of a line. If the line is one
// compound's and keeps its place and shape, that is one pattern times one
// concentration profile.
type Peak struct {
	Direction []float64 // the profile, with unit norm
	Place     profile.Place
	Noise     float64 // of each entry of the direction
	Misfit    float64 // the relative size of what one pattern leaves, beyond noise
	Blur      float64 // the misfit that noise could hide
}

// findPeaks adds the strong local maxima of one scale.
func (s *Survey) findPeaks(f filter, lengths []float64) {
	const mostPeaks = 1500
	reach := max(int(math.Round(max(0.8*s.Width(), 1.5*f.scale)/float64(f.stride))), 2)
	floor := 2 * separate.NoiseLength(s.Mixtures(), f.noise)
	tops := make([]float64, len(lengths))
	for sample, length := range lengths {
		along := sample % f.perLine
		if length > floor && along >= reach && along+reach < f.perLine && length == slices.Max(lengths[sample-reach:sample+reach+1]) {
			tops[sample] = length
		}
	}
	for _, top := range separate.StrongColumns(tops, floor, mostPeaks) {
		window := mat.NewDense(2*reach+1, s.Mixtures(), nil)
		for i := range 2*reach + 1 {
			for n := range s.Mixtures() {
				window.Set(i, n, f.at(s.X.RawRowView(n), f.centre(top-reach+i)))
			}
		}
		peak := fitOnePattern(window, f.noise)
		peak.Place = s.Place(f.centre(top))
		s.Peaks = append(s.Peaks, peak)
	}
}

// fitOnePattern fits a window of samples × mixtures with rank one, by power iteration from its middle.
func fitOnePattern(window *mat.Dense, noise float64) Peak {
	samples, mixtures := window.Dims()
	direction, pattern := mat.VecDenseCopyOf(window.RowView(samples/2)), mat.NewVecDense(samples, nil)
	for range 8 {
		pattern.MulVec(window, direction)
		direction.MulVec(window.T(), pattern)
		direction.ScaleVec(1/direction.Norm(2), direction)
	}
	pattern.MulVec(window, direction)
	size := pattern.Norm(2)
	window.RankOne(window, -1, pattern, direction)
	left, expected := math.Pow(window.Norm(2), 2), float64((samples-1)*(mixtures-1))*noise*noise
	// Neighbouring samples share their noise, which leaves about half the degrees of freedom.
	spread := 2 * noise * math.Sqrt(expected)
	values := direction.RawVector().Data
	if floats.Sum(values) < 0 {
		floats.Scale(-1, values)
	}
	return Peak{
		Direction: values,
		Noise:     1.5 * noise / size,
		Misfit:    math.Sqrt(max(left-expected-spread, 0)) / size,
		Blur:      math.Sqrt(2*spread) / size,
	}
}

// solitary reports whether only one mixture shows the peak.
func (p Peak) solitary() bool {
	largest := floats.Norm(p.Direction, math.Inf(1))
	return math.Sqrt(max(1-largest*largest, 0)) < max(0.02, separate.NoiseLength(len(p.Direction)-1, p.Noise))
}

// MostlySolitary reports whether most peaks are seen in one mixture only. Either
// the mixtures are pure compounds, or their peaks move by many line widths.
func (s *Survey) MostlySolitary() bool {
	return 2*len(slices.DeleteFunc(slices.Clone(s.Peaks), Peak.solitary)) < len(s.Peaks)
}

// TrustSolitary takes those peaks for pure compounds.
func (s *Survey) TrustSolitary() { s.trustSolitary = true }

// Distortion returns the misfit of the cleanest peaks. It is near zero if lines
// keep their place and shape from mixture to mixture, since some always stand
// alone, and rises with shifts and with differences in width or phase.
func (s *Survey) Distortion() float64 {
	// A peak seen in one mixture only fits whatever the others do.
	peaks := slices.DeleteFunc(slices.Clone(s.Peaks), func(p Peak) bool { return p.solitary() && !s.trustSolitary })
	if len(peaks) == 0 {
		return 0
	}
	// Among thousands, the weak ones are t1 ridges and the like.
	const most = 400
	slices.SortFunc(peaks, func(a, b Peak) int { return cmp.Compare(a.Blur, b.Blur) })
	peaks = peaks[:min(len(peaks), most)]
	var misfits []float64
	typical := medianBlur(peaks)
	for _, peak := range peaks {
		if peak.Blur <= typical { // only the stronger half can show a small misfit
			misfits = append(misfits, peak.Misfit)
		}
	}
	return Quantile(misfits, 0.2)
}

// Blur returns the distortion that noise could hide in a typical peak.
func (s *Survey) Blur() float64 {
	if len(s.Peaks) == 0 {
		return 1
	}
	return medianBlur(s.Peaks)
}

func medianBlur(peaks []Peak) float64 {
	blurs := make([]float64, len(peaks))
	for i, peak := range peaks {
		blurs[i] = peak.Blur
	}
	return Quantile(blurs, 0.5)
}

// PurePeaks returns, as features, the directions of the peaks that one pattern
// fits to within the distortion.
func (s *Survey) PurePeaks(distortion float64) profile.Features {
	var values []float64
	pure := profile.Features{Scatter: max(distortion, 0.005)}
	for _, peak := range s.Peaks {
		if peak.Misfit <= pure.Scatter {
			values = append(values, peak.Direction...)
			pure.Noise, pure.Places = append(pure.Noise, peak.Noise), append(pure.Places, peak.Place)
		}
	}
	if pure.Len() > 0 {
		pure.Y = mat.DenseCopyOf(mat.NewDense(pure.Len(), s.Mixtures(), values).T())
	}
	return pure
}
