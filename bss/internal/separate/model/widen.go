package model

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
)

// Push takes some of another source's profile from that of a source, which widens A's cone.
type Push struct {
	Source, Other int
	Amount        float64
}

// Profile returns the source's profile after the push, with the same total. It stops where a concentration reaches zero.
func (p Push) Profile(a *mat.Dense) []float64 {
	column, other := mat.Col(nil, p.Source, a), mat.Col(nil, p.Other, a)
	total := floats.Sum(column)
	for n, amount := range other {
		if amount > 0 {
			p.Amount = min(p.Amount, column[n]/amount)
		}
	}
	pushed := floats.AddScaledTo(make([]float64, len(column)), column, -p.Amount, other)
	if !(floats.Sum(pushed) > 0) {
		return column
	}
	return floats.ScaleTo(pushed, total/floats.Sum(pushed), pushed)
}

// Widening returns the direction of the push that the spectra call for most, if they call for any.
// They do where the model would fit better with a negative amount of a source.
func (found *Sources) Widening() (best Push, called bool) {
	s, a := found.fit.Spectra, found.A()
	rest := dsp.Stack{Dense: mat.DenseCopyOf(s.Dense), Shape: s.Shape}
	found.subtract(rest)
	blurs := floats.ScaleTo(make([]float64, len(s.Widths)), math.Hypot(0.5, s.Movement), s.Widths)
	rest, held := s.blurred(rest, blurs).Stack, s.blurred(found.S, blurs)
	free := dsp.Stack{Dense: separate.Combine(separate.PseudoInverse(a), rest.Dense), Shape: rest.Shape}
	// What a wrong shift or shape leaves is spread over all directions, and a narrow cone's misfit is not.
	within, all := math.Pow(mat.Norm(separate.Combine(a, free.Dense), 2), 2), math.Pow(mat.Norm(rest, 2), 2)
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
