package bss

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// newResult takes over a solution's matrices and gives them the scale and
// order that Result promises.
func newResult(f *fit, solution separate.Solution, description string) (*Result, error) {
	for _, m := range []*mat.Dense{solution.A, solution.S, solution.Imaginary, solution.Margins, solution.Residual} {
		if !isFinite(values(m)...) {
			return nil, errors.New("the fit broke down; ask for fewer sources or try another method")
		}
	}
	mixtures := *f.mixtures
	mixtures.noise = f.problem.Noise
	r := &Result{
		mixtures:    &mixtures,
		amounts:     solution.A,
		margins:     solution.Margins,
		residual:    values(solution.Residual),
		method:      f.method,
		description: description,
		convergence: solution.Convergence,
		notes:       slices.Concat(f.notes, solution.Notes),
		warnings:    slices.Concat(f.warnings, solution.Warnings),
	}
	r.convergence.Stop = cmp.Or(r.convergence.Stop, separate.Solved)
	signal := signalOf(solution)
	if floats.Max(signal) == 0 {
		return nil, errors.New("every source came out empty; lower λ, or check that the peaks point upwards")
	}
	if alive := floats.Count(func(v float64) bool { return v > 0 }, signal); alive < len(signal) && f.sourceNames == nil {
		r.warnings = append(r.warnings, fmt.Sprintf("Only %d of the %d sources hold any signal. Ask for fewer, or lower λ if the method has one.", alive, len(signal)))
	}
	r.sources = &spectrum.Set{Axes: mixtures.set.Axes, Records: spectrum.Named(f.sourceNames...), Real: values(solution.S), Imag: values(solution.Imaginary)}
	order := make([]int, len(signal))
	for k := range order {
		order[k] = k
	}
	if f.sourceNames == nil {
		r.sources.Records = spectrum.Numbered("source", len(signal))
		scaleToRichestMixture(solution)
		sortBySignal(solution, signal, order)
	}
	if f.annotate != nil {
		f.annotate(r, order)
	}
	if f.sourceNames == nil && r.findings.Decay == nil {
		r.warnings = append(r.warnings, r.designWarnings()...)
	}
	if r.Stop() == IterationLimit {
		r.warnings = append(r.warnings, "The fit reached its iteration limit, so it may not have settled. Raise MaxIterations to see whether the answer moves.")
	}
	return r, nil
}

// values returns the entries of a contiguous matrix, or nil for nil.
func values(m *mat.Dense) []float64 {
	if m == nil {
		return nil
	}
	return m.RawMatrix().Data
}

// perSource returns the matrices of a solution that have a column, and a row, for each source.
func perSource(s separate.Solution) (byColumn, byRow []*mat.Dense) {
	absent := func(m *mat.Dense) bool { return m == nil }
	return slices.DeleteFunc([]*mat.Dense{s.A, s.Margins}, absent), slices.DeleteFunc([]*mat.Dense{s.S, s.Imaginary}, absent)
}

// signalOf returns ‖a‖·‖s‖ for each source.
func signalOf(s separate.Solution) []float64 {
	signal := separate.ColumnNorms(s.A)
	for k := range signal {
		signal[k] *= floats.Norm(s.S.RawRowView(k), 2)
	}
	return signal
}

// scaleToRichestMixture makes the largest magnitude in each column of A equal 1.
func scaleToRichestMixture(s separate.Solution) {
	byColumn, byRow := perSource(s)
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

// sortBySignal orders the sources by falling signal, in place, and order with them.
func sortBySignal(s separate.Solution, signal []float64, order []int) {
	byColumn, byRow := perSource(s)
	for k := range signal {
		next := k + floats.MaxIdx(signal[k:])
		if next == k {
			continue
		}
		signal[k], signal[next] = signal[next], signal[k]
		order[k], order[next] = order[next], order[k]
		for _, m := range byColumn {
			first := mat.Col(nil, k, m)
			m.SetCol(k, mat.Col(nil, next, m))
			m.SetCol(next, first)
		}
		for _, m := range byRow {
			first, second := m.RawRowView(k), m.RawRowView(next)
			for j := range first {
				first[j], second[j] = second[j], first[j]
			}
		}
	}
}
