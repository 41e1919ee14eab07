package dsp

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// The spectra are long enough that a core's share ends within a run of like taps.
func TestMapsAgreeWithTheirTapsOneByOne(t *testing.T) {
	const points = 30011
	rng := testkit.Random(1)
	s := Stack{testkit.Fill(5, points, rng.NormFloat64), []int{points}}
	var starts []int
	for start := 0; start+3 <= points; start += 3 + 3*(rng.IntN(9)/8) {
		starts = append(starts, start)
	}
	for i, taps := range [][]Taps{Bins(starts, 3), Gaussian(points, 0.4, 1), Gaussian(points, 2.7, 2), Gaussian(points, 40, 16)} {
		mapped := s.Map(0, taps)
		for n := range s.Len() {
			want := make([]float64, len(taps))
			for j, tap := range taps {
				want[j] = floats.Dot(tap.Weights, s.RawRowView(n)[tap.First:][:len(tap.Weights)])
			}
			if !floats.EqualApprox(mapped.RawRowView(n), want, 1e-12) {
				t.Errorf("map %d of spectrum %d differs", i, n)
			}
		}
	}
}
