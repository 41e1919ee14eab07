package condition

import (
	"math"
	"slices"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
)

// Spike is a single point that no line can explain.
type Spike struct{ Mixture, Point int }

// removeSpikes replaces the points that stand out from their neighbours far more than
// those do from theirs, and far more than in any other mixture.
func (s *Spectra) removeSpikes() {
	const abruptness = 6 // A line that is one point wide reaches 3.
	if !s.ResolvesLines() {
		return
	}
	found, least := make([][]Spike, s.Len()), 2*Significant*s.Noise
	parallel.For(s.Len(), func(n int) {
		x := s.RawRowView(n)
		for j := nextKink(x, 2, least); j+2 < len(x); j = nextKink(x, j+1, least) {
			own := excess(x, j)
			if own < math.Abs(x[j+1]-x[j-1]) || own < abruptness*(math.Abs(x[j-1]-x[j-2])+math.Abs(x[j+1]-x[j+2])) {
				continue
			}
			shared := false
			for other := 0; other < s.Len() && !shared; other++ {
				shared = other != n && abruptness*excess(s.RawRowView(other), j) > 2*own
			}
			if !shared {
				found[n] = append(found[n], Spike{n, j})
			}
		}
	})
	s.Spikes = slices.Concat(found...)
	for _, spike := range s.Spikes {
		x := s.RawRowView(spike.Mixture)[spike.Point-1:]
		x[1] = (x[0] + x[2]) / 2
	}
}

// excess returns how far a point lies from the mean of its neighbours.
func excess(x []float64, j int) float64 { return math.Abs(x[j] - (x[j-1]+x[j+1])/2) }

// nextKink returns the first point from j on whose excess is at least that large, or else one beyond those that have any.
func nextKink(x []float64, j int, least float64) int {
	for ; j+1 < len(x); j++ {
		if bend := x[j] - (x[j-1]+x[j+1])/2; bend*bend >= least*least {
			break
		}
	}
	return j
}
