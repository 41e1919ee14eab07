package profile

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// significance is how many standard errors a source must reach to be present in a feature.
const significance = 3.0

// rule says what a feature may hold.
type rule struct {
	positive bool // no negative amounts
	single   bool // one source at most, as when sources outnumber dimensions

	lenience float64 // the share by which the significance is lowered
}

// selector decides which sources a feature holds. It is not for concurrent use.
type selector struct {
	sources int
	rule
	inverse []float64 // (AᵀA)⁻¹; nil to try one source only
	working []float64
}

// newSelector prepares for a mixing matrix with unit columns.
func newSelector(a *mat.Dense, r rule) *selector {
	rows, sources := a.Dims()
	s := &selector{sources: sources, rule: r, working: make([]float64, sources*sources)}
	var gram, inverse mat.Dense
	gram.Mul(a.T(), a)
	if !r.single && sources <= rows && inverse.Inverse(&gram) == nil {
		s.inverse = inverse.RawMatrix().Data
	}
	return s
}

// fit sets amounts to least squares on the significant sources and to zero on
// the others, given b = Aᵀy and y's standard error. Without an inverse it tries
// one source only.
func (s *selector) fit(amounts, b []float64, uncertainty float64) {
	n := s.sources
	clear(amounts)
	if s.inverse == nil {
		best := floats.MaxIdx(b)
		if lowest := floats.MinIdx(b); !s.positive && -b[lowest] > b[best] {
			best = lowest
		}
		amounts[best] = b[best]
		return
	}
	h := s.working
	copy(h, s.inverse)
	for k := range amounts {
		amounts[k] = floats.Dot(h[k*n:(k+1)*n], b)
	}
	// Backward elimination: drop the least significant source and refit, by a rank-one update.
	for range n {
		weakest, lowest := -1, (1-s.lenience)*significance*uncertainty
		for k, amount := range amounts {
			if !s.positive {
				amount = math.Abs(amount)
			}
			if variance := h[k*n+k]; variance > 0 && amount < lowest*math.Sqrt(variance) {
				weakest, lowest = k, amount/math.Sqrt(variance)
			}
		}
		if weakest < 0 {
			return
		}
		pivot := h[weakest*n : (weakest+1)*n]
		for k := range n {
			if factor := h[k*n+weakest] / pivot[weakest]; k != weakest && factor != 0 {
				amounts[k] -= factor * amounts[weakest]
				floats.AddScaled(h[k*n:(k+1)*n], -factor, pivot)
			}
		}
		amounts[weakest] = 0
		clear(pivot)
	}
}
