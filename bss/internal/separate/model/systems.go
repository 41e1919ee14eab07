package model

import (
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
)

// systems holds the normal equations of the shapes, one small Hermitian system
// for each frequency. Every entry is a slice over the frequencies.
type systems struct {
	size     int
	matrix   [][]complex128 // lower triangle by rows; after factor, L of L·D·Lᴴ with 1/D on its diagonal
	constant [][]complex128
}

func newSystems(size, frequencies int) *systems {
	return &systems{size, complexRows(size*(size+1)/2, frequencies), complexRows(size, frequencies)}
}

func (s *systems) at(i, j int) []complex128 { return s.matrix[i*(i+1)/2+j] }

// add includes one mixture: target ≈ Σ ramp · shape.
func (s *systems) add(ramps [][]complex128, target []complex128) {
	for i, ramp := range ramps {
		addConjugateProduct(s.constant[i], ramp, target)
		for j := range i + 1 {
			addConjugateProduct(s.at(i, j), ramp, ramps[j])
		}
	}
}

func addConjugateProduct(sum, conjugated, plain []complex128) {
	conjugated, plain = conjugated[:len(sum)], plain[:len(sum)]
	for f := range sum {
		sum[f] += cmplx.Conj(conjugated[f]) * plain[f]
	}
}

// scale returns the mean of the diagonal at zero frequency.
func (s *systems) scale() float64 {
	var sum float64
	for i := range s.size {
		sum += real(s.at(i, i)[0])
	}
	return sum / float64(s.size)
}

// factor adds ridge to the diagonal and factors each system in place.
func (s *systems) factor(ridge float64) {
	for i := range s.size {
		// Until the row is done, it holds L·D.
		for j := range i {
			entry := s.at(i, j)
			for k := range j {
				for f, earlier := range s.at(j, k) {
					entry[f] -= s.at(i, k)[f] * cmplx.Conj(earlier)
				}
			}
		}
		diagonal := s.at(i, i)
		for j := range i {
			entry := s.at(i, j)
			for f, inverse := range s.at(j, j) {
				diagonal[f] -= entry[f] * cmplx.Conj(entry[f]) * inverse
				entry[f] *= inverse
			}
		}
		for f, v := range diagonal {
			diagonal[f] = complex(1/(real(v)+ridge), 0)
		}
	}
}

// solve replaces extra by the solution for the constant terms plus extra.
func (s *systems) solve(extra [][]complex128) {
	for i, row := range extra {
		cmplxs.Add(row, s.constant[i])
		for j, earlier := range extra[:i] {
			for f, l := range s.at(i, j) {
				row[f] -= l * earlier[f]
			}
		}
	}
	for i := s.size - 1; i >= 0; i-- {
		row := extra[i]
		cmplxs.Mul(row, s.at(i, i))
		for j := i + 1; j < s.size; j++ {
			later := extra[j]
			for f, l := range s.at(j, i) {
				row[f] -= cmplx.Conj(l) * later[f]
			}
		}
	}
}
