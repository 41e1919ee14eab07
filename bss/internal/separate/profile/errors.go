package profile

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// Errors returns independent changes of A, of one standard deviation each.
//
// Some follow from the features' errors, and hold even when a single peak pins a source.
// The others are how far each place in the spectra pulls the answer (the sandwich
// estimate; Huber 1967), and so include overlaps and faults that the model lacks.
func (f *Fit) Errors() (changes []*mat.Dense) {
	c := f.newton()
	mixtures, rank := c.basis.Dims()
	variances, modes := separate.Eigen(mat.DenseCopyOf(c.within.Covariance()))
	for i, variance := range variances {
		change := &mat.Dense{}
		change.Mul(c.basis, mat.NewDense(f.Sources(), rank, mat.Col(nil, i, modes)).T())
		change.Scale(math.Sqrt(max(variance, 0)), change)
		changes = append(changes, change)
	}
	deviations, covariance := make([]float64, f.Sources()), c.outside.Covariance()
	for k := range deviations {
		deviations[k] = math.Sqrt(covariance.At(k, k))
	}
	for n := range mixtures {
		var direction mat.VecDense
		direction.MulVec(c.basis, c.basis.RowView(n))
		direction.SetVec(n, direction.AtVec(n)-1)
		change := &mat.Dense{}
		change.Outer(1, &direction, mat.NewVecDense(len(deviations), deviations))
		changes = append(changes, change)
	}
	var places [][]int
	for j, feature := range f.Features {
		if p := slices.IndexFunc(places, func(place []int) bool { return f.Features[place[0]].Place.Near(feature.Place) }); p >= 0 {
			places[p] = append(places[p], j)
		} else {
			places = append(places, []int{j})
		}
	}
	for _, place := range places {
		changes = append(changes, c.step(f.gradient(place)))
	}
	return changes
}

// Variances adds up independent changes of a mixing matrix, with each column's total held.
// The changes are in the terms of a basis, unless that is nil.
func Variances(a, basis *mat.Dense, changes []*mat.Dense) *mat.Dense {
	mixtures, sources := a.Dims()
	variances := mat.NewDense(mixtures, sources, nil)
	for k := range sources {
		moves := mat.NewDense(len(changes), changes[0].RawMatrix().Rows, nil)
		for i, change := range changes {
			mat.Col(moves.RawRowView(i), k, change)
		}
		if basis != nil {
			moves = separate.Combine(moves, mat.DenseCopyOf(basis.T()))
		}
		column, signs, squares := mat.Col(nil, k, a), make([]float64, mixtures), make([]float64, mixtures)
		for n, amount := range column {
			signs[n] = math.Copysign(1, amount)
		}
		total := kernel.Dot(signs, column)
		for move := range slices.Chunk(moves.RawMatrix().Data, mixtures) {
			kernel.AddScaled(move, -kernel.Dot(signs, move)/total, column)
			for n, held := range move {
				squares[n] += held * held
			}
		}
		variances.SetCol(k, squares)
	}
	return variances
}
