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
	if !isFinite(solution.A.RawMatrix().Data...) || !isFinite(solution.S.RawMatrix().Data...) {
		return nil, errors.New("the fit broke down; ask for fewer sources or try another method")
	}
	mixtures := *f.mixtures
	mixtures.noise = f.problem.Noise
	r := &Result{
		mixtures:    &mixtures,
		amounts:     solution.A,
		method:      f.method,
		description: description,
		convergence: solution.Convergence,
		notes:       slices.Concat(f.notes, solution.Notes),
		warnings:    solution.Warnings,
	}
	r.convergence.Stop = cmp.Or(r.convergence.Stop, separate.Solved)
	scaleToRichestMixture(solution.A, solution.S)
	signal := sortBySignal(solution.A, solution.S)
	if signal[0] == 0 {
		return nil, errors.New("every source came out empty; lower λ, or check that the peaks point upwards")
	}
	r.sources = &spectrum.Set{Axes: mixtures.set.Axes, Records: spectrum.Numbered("source", len(signal)), Real: solution.S.RawMatrix().Data}
	if empty := slices.Index(signal, 0); empty >= 0 {
		r.warnings = append(r.warnings, fmt.Sprintf("Only %d of the %d sources hold any signal. Ask for fewer, or lower λ.", empty, len(signal)))
	}
	if r.Stop() == IterationLimit {
		r.warnings = append(r.warnings, "The fit reached its iteration limit, so it may not have settled. Raise MaxIterations to see whether the answer moves.")
	}
	return r, nil
}

// scaleToRichestMixture makes the entry of largest magnitude in each column of A equal 1.
func scaleToRichestMixture(a, s *mat.Dense) {
	_, sources := a.Dims()
	for k := range sources {
		column := mat.Col(nil, k, a)
		richest := slices.MaxFunc(column, func(x, y float64) int { return cmp.Compare(math.Abs(x), math.Abs(y)) })
		if richest == 0 {
			continue
		}
		for i, v := range column {
			a.Set(i, k, v/richest)
		}
		floats.Scale(richest, s.RawRowView(k))
	}
}

// sortBySignal orders the sources by falling ‖a‖·‖s‖, in place, and returns those products.
func sortBySignal(a, s *mat.Dense) []float64 {
	_, sources := a.Dims()
	signal := make([]float64, sources)
	for k := range signal {
		signal[k] = mat.Norm(a.ColView(k), 2) * floats.Norm(s.RawRowView(k), 2)
	}
	for k := range signal {
		next := k + floats.MaxIdx(signal[k:])
		signal[k], signal[next] = signal[next], signal[k]
		first, second := mat.Col(nil, k, a), mat.Col(nil, next, a)
		a.SetCol(k, second)
		a.SetCol(next, first)
		for j, other := 0, s.RawRowView(next); j < len(other) && next != k; j++ {
			s.RawRowView(k)[j], other[j] = other[j], s.RawRowView(k)[j]
		}
	}
	return signal
}
