package survey

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// SamplePoints returns some thousands of the points that hold signal, evenly spread.
func (s *Survey) SamplePoints() []int {
	const most = 8192
	var points []int
	for point, signal := range s.Signal {
		if signal {
			points = append(points, point)
		}
	}
	sample := make([]int, min(len(points), most))
	for i := range sample {
		sample[i] = points[i*len(points)/len(sample)]
	}
	return sample
}

// Sample returns the mixtures at the SamplePoints.
func (s *Survey) Sample() *mat.Dense { return separate.PickColumns(s.X, s.SamplePoints()) }

// SignedShare is the share of the energy below zero beyond which spectra have negative peaks.
const SignedShare = 0.002

// Signed reports whether the mixtures have negative peaks.
func (s *Survey) Signed() bool { return s.NegativeShare() > SignedShare }

// NegativeShare returns the share of the mixtures' energy that is below zero.
func (s *Survey) NegativeShare() float64 { return NegativeShare(s.Sample().RawMatrix().Data, s.Noise) }

// NegativeShare returns the share of the energy beyond the noise that is below zero.
func NegativeShare(values []float64, sigma float64) float64 {
	var negative, total float64
	for _, v := range values {
		if beyond := math.Abs(v)/sigma - 4; beyond > 0 {
			if total += beyond * beyond; v < 0 {
				negative += beyond * beyond
			}
		}
	}
	return negative / max(total, 1)
}
