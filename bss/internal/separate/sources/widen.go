package sources

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
)

// Push takes some of another source's profile from that of a source, which widens A's cone.
type Push struct {
	Source, Other int
	Amount        float64
}

// Feasible returns the amount of the push, or less if a concentration reaches zero before.
func (p Push) Feasible(a *mat.Dense) float64 {
	for n, amount := range mat.Col(nil, p.Other, a) {
		if amount > 0 {
			p.Amount = min(p.Amount, a.At(n, p.Source)/amount)
		}
	}
	return p.Amount
}

// Profile returns the source's profile after the feasible push, with the same total.
func (p Push) Profile(a *mat.Dense) []float64 {
	column := mat.Col(nil, p.Source, a)
	total, pushed := floats.Sum(column), floats.AddScaledTo(make([]float64, len(column)), column, -p.Feasible(a), mat.Col(nil, p.Other, a))
	if !(floats.Sum(pushed) > 0) {
		return column
	}
	return floats.ScaleTo(pushed, total/floats.Sum(pushed), pushed)
}

// leftOver returns the blurred sources, what their profiles could take up of the blurred residual, and the energy of all that residual.
func (found *Model) leftOver() (held, free dsp.Stack, all float64) {
	s, a := found.fit.Spectra, found.A()
	blurs := floats.ScaleTo(make([]float64, len(s.Widths)), math.Hypot(0.5, found.fit.typical), s.Widths)
	steps := stepsForSums(blurs)
	held, inverse := found.S.BlurAll(blurs, steps), separate.PseudoInverse(a)
	free = dsp.NewStack(held.Len(), held.Shape)
	found.unmove(s.Stack, 1, false)
	defer found.unmove(s.Stack, -1, false)
	for n := range s.Len() { // one at a time, so that maps need no copy
		rest := s.Rows(n, n+1).BlurAll(blurs, steps).RawRowView(0)
		for k, amount := range a.RawRowView(n) {
			kernel.AddScaled(rest, -amount, held.RawRowView(k))
		}
		for k := range free.Len() {
			kernel.AddScaled(free.RawRowView(k), inverse.At(k, n), rest)
		}
		all += kernel.Dot(rest, rest)
	}
	return held, free, all
}

// Widening returns the direction of the push that the spectra call for most, if they call for any.
// They do where the model would fit better with a negative amount of a source.
func (found *Model) Widening() (best Push, called bool) {
	s, a := found.fit.Spectra, found.A()
	held, free, all := found.leftOver()
	// What a wrong shift or shape leaves is spread over all directions, and a narrow cone's misfit is not.
	var products mat.Dense
	products.Product(a.T(), a, separate.Cross(free.Dense, free.Dense))
	within := mat.Trace(&products)
	if s.Len() == free.Len() || within*float64(s.Len()-free.Len()) < (all-within)*float64(free.Len()) {
		return best, false
	}
	free.Add(free.Dense, held.Dense)
	strongest, overlaps := 0.0, found.Overlaps()
	for l := range free.Len() {
		for k := range free.Len() {
			var pull float64
			for cell, amount := range free.RawRowView(k) {
				if lack := -free.At(l, cell); lack > 0 && amount > 0 {
					pull += lack * amount
				}
			}
			if pull *= overlaps.At(k, l) / floats.Norm(free.RawRowView(k), 2); pull > strongest {
				best, strongest = Push{Source: k, Other: l}, pull
			}
		}
	}
	return best, strongest > 0
}
