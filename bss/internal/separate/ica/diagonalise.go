package ica

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// stack is a set of symmetric matrices. Row pair(i, j) of elements holds the
// element (i, j) of them all, so that one loop rotates every matrix.
type stack struct {
	size     int
	elements *mat.Dense
}

// pair numbers the elements of a lower triangle, row by row.
func pair(i, j int) int { return i*(i+1)/2 + j }

func (s stack) at(i, j int) []float64 { return s.elements.RawRowView(pair(max(i, j), min(i, j))) }

// diagonalise replaces each matrix M by R·M·Rᵀ, and returns the rotation R that
// leaves least off the diagonals (Cardoso and Souloumiac 1996). An iteration
// rotates once in every plane, and its movement is the largest angle.
func (s stack) diagonalise(ctx context.Context, control separate.Control, progress func(separate.Iteration)) (*mat.Dense, separate.Convergence, error) {
	rotation := separate.Identity(s.size)
	convergence, err := separate.Iterate(ctx, control, progress, func() (separate.Update, error) {
		largest := 0.0
		for p := 0; p < s.size && ctx.Err() == nil; p++ {
			for q := p + 1; q < s.size; q++ {
				angle := s.bestAngle(p, q)
				sin, cos := math.Sincos(angle)
				s.rotate(p, q, cos, sin)
				rotate(rotation.RawRowView(p), rotation.RawRowView(q), cos, sin)
				largest = max(largest, math.Abs(angle))
			}
		}
		return separate.Update{Objective: s.offDiagonal(), Movement: largest}, ctx.Err()
	})
	return rotation, convergence, err
}

func (s stack) bestAngle(p, q int) float64 {
	pp, qq := s.at(p, p), s.at(q, q)
	var on, off float64
	for m, pq := range s.at(p, q) {
		difference, twice := pp[m]-qq[m], 2*pq
		on += difference*difference - twice*twice
		off += 2 * difference * twice
	}
	return math.Atan2(off, on) / 4
}

func (s stack) rotate(p, q int, cos, sin float64) {
	for i := range s.size {
		if i != p && i != q {
			rotate(s.at(i, p), s.at(i, q), cos, sin)
		}
	}
	pp, qq, pq := s.at(p, p), s.at(q, q), s.at(p, q)
	for m, c := range pq {
		a, b := pp[m], qq[m]
		pp[m] = cos*cos*a + sin*sin*b + 2*cos*sin*c
		qq[m] = sin*sin*a + cos*cos*b - 2*cos*sin*c
		pq[m] = cos*sin*(b-a) + (cos*cos-sin*sin)*c
	}
}

func rotate(x, y []float64, cos, sin float64) {
	for i := range x {
		x[i], y[i] = cos*x[i]+sin*y[i], cos*y[i]-sin*x[i]
	}
}

func (s stack) offDiagonal() (sum float64) {
	for i := range s.size {
		for j := range i {
			sum += 2 * floats.Dot(s.at(i, j), s.at(i, j))
		}
	}
	return sum
}
