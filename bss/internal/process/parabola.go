package process

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
)

// parabola is the orthonormal polynomials of degree 0, 1 and 2 on evenly spaced points. It keeps those of the last length that it was given.
type parabola [3][]float64

// span makes them for that many points.
func (p *parabola) span(points int) {
	n := float64(points)
	*p = parabola{slices.Repeat([]float64{1}, points), make([]float64, points), make([]float64, points)}
	for i := range points {
		t := float64(i) - (n-1)/2
		p[1][i], p[2][i] = t, t*t-(n*n-1)/12
	}
	for _, term := range p {
		floats.Scale(1/kernel.Norm(term), term)
	}
}

// deviation returns the standard deviation about the parabola that fits best.
func (p *parabola) deviation(values []float64) float64 {
	if len(values) <= len(p) {
		return 0
	}
	if len(values) != len(p[0]) {
		p.span(len(values))
	}
	// The residual's sum of squares is that of the values less what each term explains, unless half of its digits cancel.
	all := kernel.Dot(values, values)
	squares := all
	for _, term := range p {
		amount := kernel.Dot(values, term)
		squares -= amount * amount
	}
	if squares < 1e-8*all {
		residual := slices.Clone(values)
		floats.AddConst(-values[0], residual) // so that a flat block leaves exactly nothing
		for _, term := range p {
			kernel.AddScaled(residual, -kernel.Dot(residual, term), term)
		}
		squares = kernel.Dot(residual, residual)
	}
	return math.Sqrt(squares / float64(len(values)-len(p)))
}
