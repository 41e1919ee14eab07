package nmf

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// An alternator is the two halves of a method's iteration.
type alternator interface {
	// updateA changes f.a, given the sums of the current S.
	updateA(f *factors)
	// stepS returns the update of S for the new A.
	stepS(f *factors) kernel.Step
}

// factors is the state of a fit.
type factors struct {
	task
	energy float64 // ‖X‖²

	pass      *kernel.Alternation
	sums      *kernel.Sums
	pending   *kernel.Map // gives the current S, if s is out of date
	previousA *mat.Dense
	gram      *mat.Dense // AᵀA
	revivals  []int      // by source
}

// alternate runs a method whose misfit is the sum of squares.
func alternate(ctx context.Context, t task, method alternator) (separate.Solution, error) {
	f, err := newFactors(ctx, t)
	if err != nil {
		return separate.Solution{}, err
	}
	convergence, err := separate.Iterate(ctx, t.control, t.progress, func() (separate.Update, error) { return f.iterate(ctx, method) })
	if err == nil {
		err = f.storeS(ctx)
	}
	return separate.Solution{Convergence: convergence}, err
}

func newFactors(ctx context.Context, t task) (f *factors, err error) {
	sources := len(t.thresholds)
	f = &factors{
		task: t, energy: sumOfSquares(t.x),
		pass:      kernel.NewAlternation(t.x, t.s),
		previousA: mat.DenseCopyOf(t.a),
		gram:      mat.NewDense(sources, sources, nil),
		revivals:  make([]int, sources),
	}
	f.sums, err = f.pass.Run(ctx, kernel.Step{Signed: t.signed})
	return f, err
}

func (f *factors) iterate(ctx context.Context, method alternator) (update separate.Update, err error) {
	copy(values(f.previousA), values(f.a))
	if err := f.reviveOne(ctx); err != nil {
		return update, err
	}
	method.updateA(f)
	gramOfColumns(f.gram, f.a)

	step := method.stepS(f)
	if f.control.Rule == separate.IterateChange {
		step.Movement, step.Discard = true, false
	}
	if f.sums, err = f.pass.Run(ctx, step); err != nil {
		return update, err
	}
	if f.pending = nil; step.Discard {
		f.pending = step.Map
	}
	return separate.Update{Objective: f.objective(), Movement: movement(f.a, f.previousA, f.sums.Moved, f.sums.SS.Trace())}, nil
}

// storeS brings f.s up to date.
func (f *factors) storeS(ctx context.Context) (err error) {
	if f.pending != nil {
		f.sums, err = f.pass.Run(ctx, kernel.Step{Map: f.pending})
		f.pending = nil
	}
	return err
}

// rounding is the relative error of the sums that make up an objective.
const rounding = 1e-14

// objective expands ‖X − A·S‖² = ‖X‖² − 2⟨A, X·Sᵀ⟩ + ⟨AᵀA, S·Sᵀ⟩. A misfit that
// is lost in the rounding of those terms counts as a constant, so a perfect fit stops.
func (f *factors) objective() float64 {
	misfit := f.energy - 2*floats.Dot(values(f.a), values(f.sums.XS)) + floats.Dot(values(f.gram), values(f.sums.SS))
	return (max(misfit, rounding*f.energy)/2 + floats.Dot(f.thresholds, f.sums.Totals)) / f.noise / f.noise
}

// movement returns max(‖ΔA‖/‖A‖, ‖ΔS‖/‖S‖), given ‖ΔS‖² and ‖S‖².
func movement(a, previousA *mat.Dense, movedS, sizeS float64) float64 {
	ratio := func(moved, size float64) float64 {
		if size == 0 {
			return math.Ceil(min(moved, 1))
		}
		return moved / size
	}
	return max(
		ratio(floats.Distance(values(a), values(previousA), 2), floats.Norm(values(a), 2)),
		ratio(math.Sqrt(movedS), math.Sqrt(sizeS)),
	)
}
