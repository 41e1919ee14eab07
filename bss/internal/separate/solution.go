package separate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// perSource returns the matrices of a solution that have a column, and a row, for each source.
func (s Solution) perSource() (byColumn, byRow []*mat.Dense) {
	absent := func(m *mat.Dense) bool { return m == nil }
	return slices.DeleteFunc([]*mat.Dense{s.A, s.Margins, s.Below, s.Above}, absent), slices.DeleteFunc([]*mat.Dense{s.S, s.Imaginary}, absent)
}

// Signal returns ‖a‖·‖s‖ for each source.
func (s Solution) Signal() []float64 {
	signal := ColumnNorms(s.A)
	for k := range signal {
		signal[k] *= floats.Norm(s.S.RawRowView(k), 2)
	}
	return signal
}

// ScaleToRichestMixture makes the largest magnitude in each column of A equal 1.
func (s Solution) ScaleToRichestMixture() {
	byColumn, byRow := s.perSource()
	mixtures, sources := s.A.Dims()
	for k := range sources {
		richest := mat.Norm(s.A.ColView(k), math.Inf(1))
		if richest == 0 {
			continue
		}
		for _, m := range byColumn {
			for n := range mixtures {
				m.Set(n, k, m.At(n, k)/richest)
			}
		}
		for _, m := range byRow {
			floats.Scale(richest, m.RawRowView(k))
		}
	}
}

// SortBySignal orders the sources by falling signal, in place, and returns the number that each had.
func (s Solution) SortBySignal() []int {
	order := FallingOrder(s.Signal())
	byColumn, byRow := s.perSource()
	for _, m := range byColumn {
		m.PermuteCols(slices.Clone(order), false)
	}
	for _, m := range byRow {
		m.PermuteRows(slices.Clone(order), false)
	}
	return order
}

// ClosestProfiles returns the two columns of A that are most nearly proportional, and the cosine between them.
func ClosestProfiles(a *mat.Dense) (pair [2]int, closest float64) {
	mixtures, sources := a.Dims()
	unit, faint := mat.DenseCopyOf(a), mat.Max(a)/100
	for n := range mixtures { // so that the strongest mixture does not decide alone
		floats.Scale(1/max(floats.Norm(unit.RawRowView(n), 2), faint), unit.RawRowView(n))
	}
	UnitColumns(unit)
	for k := range sources {
		for l := range k {
			if cosine := mat.Dot(unit.ColView(k), unit.ColView(l)); cosine > closest {
				closest, pair = cosine, [2]int{l, k}
			}
		}
	}
	return pair, closest
}
