package model

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// Possible reports whether a unit profile, in the terms of the features, can be a compound's: its amounts have one sign.
func (s *Spectra) Possible(column []float64) bool {
	var negative float64
	for _, amount := range s.expanded(column) {
		negative += math.Pow(min(amount, 0), 2)
	}
	return s.ChangesSign || negative < profile.Tolerated/2
}

// Polarity returns the energy of each source's peaks above and below zero. It
// counts only the cells that the sources explain, and so no solvent of any phase.
func (s *Spectra) Polarity(a *mat.Dense) (up, down []float64) {
	_, sources := a.Dims()
	up, down = make([]float64, sources), make([]float64, sources)
	filters, amounts := separate.PseudoInverse(a), dsp.NewStack(sources, s.wide.Shape)
	for first, some := 0, large/groupSize/s.Points()+1; first < sources; first += some { // Maps take one source at a time.
		end := min(first+some, sources)
		isolated := dsp.Stack{Dense: separate.Combine(filters.Slice(first, end, 0, s.Len()), s.Dense), Shape: s.Shape}
		amounts.Rows(first, end).Copy(s.sharpened(isolated).Dense)
	}
	floor, gram := separate.NoiseLength(s.Len(), s.wide.white), &mat.Dense{}
	gram.Mul(a.T(), a)
	for cell, length := range s.left {
		if s.quiet[cell] == 1 || length < floor+s.removed[cell] || math.Sqrt(mat.Inner(amounts.ColView(cell), gram, amounts.ColView(cell))) < (1-profile.Tolerated)*length {
			continue
		}
		held := mat.Col(nil, cell, amounts)
		if floats.Sum(held) < 0 {
			down[floats.MinIdx(held)] += length * length
		} else {
			up[floats.MaxIdx(held)] += length * length
		}
	}
	return up, down
}

// NoiseOfAmounts returns, for each source, the standard error that reducing the mixtures has left in its amounts.
func (s *Spectra) NoiseOfAmounts(sources dsp.Stack) []float64 {
	errors, inverse := make([]float64, sources.Len()), separate.PseudoInverse(separate.Cross(sources.Dense, sources.Dense))
	for k := 0; k < len(errors) && s.Basis != nil; k++ {
		errors[k] = s.wide.white * math.Sqrt(max(inverse.At(k, k), 0))
	}
	return errors
}

// Overlaps returns the cosine between each two sources, blurred by as much as they move. Their multiplets can show more of that than the cleanest crests do.
func (found *Sources) Overlaps() *mat.Dense {
	s, sources := found.fit, found.S
	blurs := floats.ScaleTo(make([]float64, len(s.Widths)), max(s.Movement, found.Moved()/s.width()), s.Widths)
	steps := stepsFor(blurs)
	for d, blur := range blurs {
		if steps[d] *= 2; blur <= 1 { // A sum of products needs fewer points than a spectrum does.
			blurs[d] = 0
		}
	}
	blurred := sources.BlurAll(blurs, steps)
	products := separate.Cross(blurred.Dense, blurred.Dense)
	overlaps := mat.NewDense(sources.Len(), sources.Len(), nil)
	overlaps.Apply(func(k, l int, _ float64) float64 {
		if k == l {
			return 0
		}
		return products.At(k, l) / (math.Sqrt(products.At(k, k))*math.Sqrt(products.At(l, l)) + math.SmallestNonzeroFloat64)
	}, overlaps)
	return overlaps
}

// Reduce returns a value for each mixture in the terms of the features.
func (s *Spectra) Reduce(values []float64) []float64 {
	if s.Basis == nil {
		return values
	}
	var reduced mat.VecDense
	reduced.MulVec(s.Basis.T(), mat.NewVecDense(len(values), values))
	return reduced.RawVector().Data
}

// GainError returns the relative error that undoing the line shape leaves in a mixture's amounts.
func (h LineShape) GainError() float64 {
	const lost = 0.02 // of the area, for a line twice as wide: its tails pass for background
	return lost * math.Abs(h.Broadening()) / (2 * h.half)
}
