package profile

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// Estimate is A, with what is known of its quality.
type Estimate struct {
	A         *mat.Dense // unit columns, each with a positive sum
	Margins   *mat.Dense // half the 95 % interval of each entry
	CrossTalk float64    // the expected Amari index
	Span      Span

	PurePlaces   []int // for each source, in how many places a whole peak is its alone
	Ambiguous    bool  // another number of sources would fit almost as well
	FromClusters bool  // the sources outnumber the dimensions

	model         *model
	strongest     []Place // of each source
	uncertainties []float64
}

func newEstimate(m *model, s Search, span Span) *Estimate {
	f := s.Features
	e := &Estimate{A: mat.DenseCopyOf(m.a), Span: span, model: m, uncertainties: f.Uncertainties(), FromClusters: m.single}
	e.Margins, e.CrossTalk = m.errors(f)
	rays := s.Pure.rays(separate.Identity(f.Mixtures()))
	for k := range e.Sources() {
		// The fit knows each entry of a column to about half its margin.
		column := ray{direction: mat.Col(nil, k, e.A), whole: mat.Col(nil, k, e.A), error: min(mat.Max(e.Margins.ColView(k))/2, 0.01)}
		amounts := mat.Col(nil, k, m.amounts)
		floats.Mul(amounts, e.uncertainties)
		floats.Mul(amounts, amounts)
		places := gather(rays, column).places
		for earlier := range k {
			if math.Abs(mat.Dot(e.A.ColView(k), e.A.ColView(earlier))) > 0.99999 {
				places = 0 // a twin, whose peaks have been counted
			}
		}
		e.PurePlaces, e.strongest = append(e.PurePlaces, places), append(e.strongest, f.Places[floats.MaxIdx(amounts)])
	}
	for k := range e.Sources() {
		if column := mat.Col(nil, k, e.A); floats.Sum(column) < 0 {
			floats.Scale(-1, column)
			e.A.SetCol(k, column)
		}
	}
	return e
}

// Sources returns the number of sources.
func (e *Estimate) Sources() int { return e.A.RawMatrix().Cols }

// WithPeaks returns how many sources have a peak of their own.
func (e *Estimate) WithPeaks() int { return e.seenIn(1) }

// Confirmed returns how many sources have peaks of their own in two places or more.
func (e *Estimate) Confirmed() int { return e.seenIn(2) }

func (e *Estimate) seenIn(least int) int {
	return len(slices.DeleteFunc(slices.Clone(e.PurePlaces), func(places int) bool { return places < least }))
}

// blends counts the sources whose profile lies between those of two others, as an overlap's does.
func (e *Estimate) blends() (count int) {
	columns := make([]cluster, e.Sources())
	for k := range columns {
		columns[k] = cluster{direction: mat.Col(nil, k, e.A), error: 0.006}
	}
	for k, column := range columns {
		if betweenTwo(column, slices.Delete(slices.Clone(columns), k, k+1)) {
			count++
		}
	}
	return count
}

// Crowded reports whether two unconfirmed sources are strongest in the same place.
func (e *Estimate) Crowded() bool {
	for k, place := range e.strongest {
		for l, other := range e.strongest[:k] {
			if e.PurePlaces[k] < 2 && e.PurePlaces[l] < 2 && place.Near(other) {
				return true
			}
		}
	}
	return false
}

// Amounts returns how much of each source each feature holds, sources ×
// features, for an a whose columns are those of A or their negatives.
func (e *Estimate) Amounts(a *mat.Dense) *mat.Dense {
	// Leaving out a source that is there does more harm here than keeping one that is not.
	lenient := e.model.rule
	lenient.lenience = 0.6
	var z mat.Dense
	z.Mul(e.model.amounts, e.model.a.T())
	z.Add(&z, e.model.residuals)
	amounts := separate.ScaleColumns(mat.DenseCopyOf(fitModel(&z, e.model.a, lenient, 0).amounts.T()), e.uncertainties)
	e.dropOutsized(amounts)
	for k := range e.Sources() {
		if mat.Dot(a.ColView(k), e.model.a.ColView(k)) < 0 {
			floats.Scale(-1, amounts.RawRowView(k))
		}
	}
	return amounts
}

// dropOutsized takes a minor source out of the features where it would be far
// larger than in any of its own. There it has fitted the errors of the major ones.
func (e *Estimate) dropOutsized(amounts *mat.Dense) {
	const outsized, minority = 25, 0.3
	sources, features := amounts.Dims()
	largest := make([]float64, sources)
	for j := range features {
		for k, column := 0, mat.Col(nil, j, amounts); k < sources; k++ {
			if size := math.Abs(column[k]); size > (1-minority)*floats.Norm(column, 1) {
				largest[k] = max(largest[k], size)
			}
		}
	}
	for j := range features {
		column := mat.Col(nil, j, amounts)
		total := floats.Norm(column, 1)
		for k, amount := range column {
			if size := math.Abs(amount); largest[k] > 0 && size > outsized*largest[k] && size < minority*total {
				column[k] = 0
			}
		}
		if kept := floats.Norm(column, 1); kept > 0 {
			floats.Scale(total/kept, column)
			amounts.SetCol(j, column)
		}
	}
}
