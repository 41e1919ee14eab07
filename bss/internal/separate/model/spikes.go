package model

import (
	"math"
	"slices"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// Spike is a single point that no line can explain.
type Spike struct{ Mixture, Point int }

// removeSpikes replaces the points that stand out from their neighbours far more than
// those do from theirs, and far more than in any other mixture.
func (s *Spectra) removeSpikes() {
	const abruptness = 6 // A line that is one point wide reaches 3.
	excess := func(x []float64, j int) float64 { return math.Abs(x[j] - (x[j-1]+x[j+1])/2) }
	for n := 0; n < s.Len() && s.width() > 2; n++ {
		x := s.RawRowView(n)
		for j := 2; j+2 < len(x); j++ {
			own := excess(x, j)
			if own < 2*significant*s.Noise || own < math.Abs(x[j+1]-x[j-1]) || own < abruptness*(math.Abs(x[j-1]-x[j-2])+math.Abs(x[j+1]-x[j+2])) {
				continue
			}
			if !slices.ContainsFunc(separate.Indices(s.Len()), func(other int) bool { return other != n && abruptness*excess(s.RawRowView(other), j) > 2*own }) {
				x[j], s.Spikes = (x[j-1]+x[j+1])/2, append(s.Spikes, Spike{n, j})
			}
		}
	}
}
