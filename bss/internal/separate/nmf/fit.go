// Package nmf factorises mixtures into non-negative concentrations and sources
// by alternating between the two (Cherni et al. 2019, §3). Unless a method says
// otherwise, the objective is
//
//	F(A, S) = (½‖X − A·S‖² + σ Σₖ λₖ‖sₖ‖₁) / σ²
//
// No column of A is longer than 1, or the penalty could be evaded by scaling.
// An iteration makes one pass over X, and allocates nothing.
package nmf

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// Settings are the choices that the methods share.
type Settings struct {
	// Lambda is in multiples of σ: none, one value, or one for each source of the start.
	Lambda  []float64
	Start   Start
	Control separate.Control
	Bounds  *Bounds // may be nil
	// SignalOnly leaves the columns that hold only noise out of the iterations, if most do.
	SignalOnly bool
}

// task is a factorisation under way. A method alters a and s in place.
type task struct {
	x, a, s    *mat.Dense
	noise      float64
	thresholds []float64 // σλₖ
	signed     bool      // S may have negative values
	bounds     *Bounds
	control    separate.Control
	progress   func(separate.Iteration)
}

// An algorithm is a method, less what [task.solve] does for all of them.
type algorithm struct {
	iterate func(context.Context, task) (separate.Solution, error)
	// complete sets S for the final A, at least in the columns that were left out.
	complete func(context.Context, task) error
}

func solve(ctx context.Context, p separate.Problem, settings Settings, method algorithm) (separate.Solution, error) {
	t, err := newTask(ctx, p, settings)
	if err != nil {
		return separate.Solution{}, err
	}
	return t.solve(ctx, method, settings.SignalOnly)
}

func newTask(ctx context.Context, p separate.Problem, settings Settings) (t task, err error) {
	t = task{
		x: p.X, noise: p.Noise, thresholds: make([]float64, p.Sources),
		bounds: settings.Bounds, control: settings.Control, progress: p.Progress,
	}
	given := len(settings.Lambda)
	if given > 1 && given != p.Sources {
		return t, fmt.Errorf("there are %d values of λ, but the number of sources is %d; give one value, or one for each source", given, p.Sources)
	}
	for k := 0; k < p.Sources && given > 0; k++ {
		t.thresholds[k] = p.Noise * settings.Lambda[k%given]
	}
	if t.a, t.s, err = settings.Start(ctx, p.X, p.Sources); err != nil || t.bounds == nil {
		return t, err
	}
	return t, t.bounds.adopt(t.a, t.s)
}

// solve iterates on all columns, or on those with signal and then completes S.
func (t task) solve(ctx context.Context, method algorithm, signalOnly bool) (separate.Solution, error) {
	var columns []int
	part := t
	if signalOnly {
		if columns, part.x = t.signalColumns(); columns != nil {
			part.s = separate.PickColumns(t.s, columns)
		}
	}
	solution, err := method.iterate(ctx, part)
	solution.A, solution.S = t.a, t.s
	if err != nil || columns == nil {
		return solution, err
	}
	err = method.complete(ctx, t)
	for k := range t.thresholds {
		whole := t.s.RawRowView(k)
		for p, v := range part.s.RawRowView(k) {
			whole[columns[p]] = v
		}
	}
	solution.Notes = append(solution.Notes, t.signalNote(len(columns)))
	return solution, err
}

// raise lifts the sources to at least floor.
func (t task) raise(floor float64) {
	s := values(t.s)
	for i, v := range s {
		s[i] = max(v, floor)
	}
}

// Multiplicative updates never leave zero, and are slow to leave small values.
// So they start no lower than σ, and hold S above a floor that stands for zero.
const multiplicativeFloor = 1e-6 // of σ

// dropFloor sets to zero the sources that lie on the floor.
func (t task) dropFloor(floor float64) {
	s := values(t.s)
	for i, v := range s {
		if v <= floor {
			s[i] = 0
		}
	}
}
