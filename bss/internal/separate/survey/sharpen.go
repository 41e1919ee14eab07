package survey

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Sharpened returns the mixtures at the SamplePoints, and their noise, with the
// Lorentzian lines turned Gaussian so that their tails no longer overlap. It
// removes as much of the width as it can without making the spectra negative.
func (s *Survey) Sharpened() (y *mat.Dense, noise float64) {
	points, before := s.SamplePoints(), s.NegativeShare()
	for _, share := range []float64{0.97, 0.9, 0.75, 0.5, 0} {
		taps := lorentzToGauss(share*s.Width()/2, s.Width()/3)
		y = mat.NewDense(s.Mixtures(), len(points), nil)
		y.Apply(func(n, i int, _ float64) float64 {
			along, reach := points[i]%s.Line(), len(taps)/2
			left, right := min(reach, along), min(reach, s.Line()-1-along)
			return floats.Dot(taps[reach-left:reach+right+1], s.X.RawRowView(n)[points[i]-left:points[i]+right+1])
		}, y)
		noise = s.SumNoise() * floats.Norm(taps, 2)
		if NegativeShare(y.RawMatrix().Data, noise) <= before+1e-7 {
			break
		}
	}
	return y, noise
}

// lorentzToGauss returns the filter exp(half·|ω| − (σω)²/2), which takes that
// half width from each line and gives it a Gaussian width σ instead.
func lorentzToGauss(half, sigma float64) []float64 {
	reach := int(120*sigma) + 1
	steps := 4 * reach
	top := min(math.Pi, (half/sigma+6)/sigma)
	taps := make([]float64, 2*reach+1)
	for step := range steps {
		omega := (float64(step) + 0.5) * top / float64(steps)
		gain := math.Exp(half*omega-sigma*sigma*omega*omega/2) * top / float64(steps) / math.Pi
		// cos(i·ω) by its recurrence.
		twice, previous, current := 2*math.Cos(omega), math.Cos(omega), 1.0
		for i := range reach + 1 {
			taps[reach+i] += gain * current
			previous, current = current, twice*current-previous
		}
	}
	for i := range reach {
		taps[i] = taps[2*reach-i]
	}
	return taps
}
