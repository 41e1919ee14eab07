// Package nmf factorises mixtures into non-negative concentrations and sources
// by alternating between the two (Cherni et al. 2019, §3). The objective is
//
//	F(A, S) = (½‖X − A·S‖² + σ Σₖ λₖ‖sₖ‖₁) / σ²
//
// No column of A is longer than 1, or the penalty could be evaded by scaling.
// An iteration makes one pass over X, and allocates nothing.
package nmf

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// Settings are the choices that the methods share.
type Settings struct {
	// Lambda is in multiples of σ: none, one value, or one for each source of the start.
	Lambda  []float64
	Start   Start
	Control separate.Control
}

// An alternator is the two halves of a method's iteration.
type alternator interface {
	// updateA changes f.a, given the sums of the current S.
	updateA(f *factors)
	// stepS returns the update of S for the new A.
	stepS(f *factors) kernel.Step
}

// factors is the state of a fit.
type factors struct {
	x, a, s    *mat.Dense
	noise      float64
	energy     float64   // ‖X‖²
	thresholds []float64 // σλₖ

	pass      *kernel.Alternation
	sums      *kernel.Sums
	pending   *kernel.Map // gives the current S, if s is out of date
	previousA *mat.Dense
	gram      *mat.Dense // AᵀA
	revivals  []int      // by source
}

func solve(ctx context.Context, p separate.Problem, settings Settings, method alternator) (separate.Solution, error) {
	f, err := newFactors(ctx, p, settings)
	if err != nil {
		return separate.Solution{}, err
	}
	convergence, err := separate.Iterate(ctx, settings.Control, p.Progress, func() (separate.Update, error) {
		return f.iterate(ctx, method, settings.Control.Rule)
	})
	if err == nil {
		err = f.storeS(ctx)
	}
	if err != nil {
		return separate.Solution{}, err
	}
	return separate.Solution{A: f.a, S: f.s, Convergence: convergence}, nil
}

func newFactors(ctx context.Context, p separate.Problem, settings Settings) (*factors, error) {
	f := &factors{
		x: p.X, noise: p.Noise,
		thresholds: make([]float64, p.Sources),
		gram:       mat.NewDense(p.Sources, p.Sources, nil),
		revivals:   make([]int, p.Sources),
	}
	given := len(settings.Lambda)
	if given > 1 && given != p.Sources {
		return nil, fmt.Errorf("there are %d values of λ, but the number of sources is %d; give one value, or one for each source", given, p.Sources)
	}
	for k := 0; k < p.Sources && given > 0; k++ {
		f.thresholds[k] = p.Noise * settings.Lambda[k%given]
	}
	if f.energy = sumOfSquares(p.X); !(f.energy > 0) || math.IsInf(f.energy, 0) {
		return nil, fmt.Errorf("the squares of the intensities sum to %g; scale the spectra to values nearer 1", f.energy)
	}
	var err error
	if f.a, f.s, err = settings.Start(ctx, p.X, p.Sources); err != nil {
		return nil, err
	}
	f.previousA = mat.DenseCopyOf(f.a)
	f.pass = kernel.NewAlternation(f.x, f.s)
	f.sums, err = f.pass.Run(ctx, kernel.Step{})
	return f, err
}

func (f *factors) iterate(ctx context.Context, method alternator, rule separate.Rule) (update separate.Update, err error) {
	copy(values(f.previousA), values(f.a))
	if err := f.reviveOne(ctx); err != nil {
		return update, err
	}
	method.updateA(f)
	gramOfColumns(f.gram, f.a)

	step := method.stepS(f)
	if rule == separate.IterateChange {
		step.Movement, step.Discard = true, false
	}
	if f.sums, err = f.pass.Run(ctx, step); err != nil {
		return update, err
	}
	if f.pending = nil; step.Discard {
		f.pending = step.Map
	}
	return separate.Update{Objective: f.objective(), Movement: f.movement()}, nil
}

// storeS brings f.s up to date.
func (f *factors) storeS(ctx context.Context) (err error) {
	if f.pending != nil {
		f.sums, err = f.pass.Run(ctx, kernel.Step{Map: f.pending})
		f.pending = nil
	}
	return err
}

// objective expands ‖X − A·S‖² = ‖X‖² − 2⟨A, X·Sᵀ⟩ + ⟨AᵀA, S·Sᵀ⟩. A misfit that
// is lost in the rounding of those terms counts as a constant, so a perfect fit stops.
func (f *factors) objective() float64 {
	const rounding = 1e-14
	misfit := f.energy - 2*floats.Dot(values(f.a), values(f.sums.XS)) + floats.Dot(values(f.gram), values(f.sums.SS))
	return (max(misfit, rounding*f.energy)/2 + floats.Dot(f.thresholds, f.sums.Totals)) / f.noise / f.noise
}

// movement returns max(‖ΔA‖/‖A‖, ‖ΔS‖/‖S‖).
func (f *factors) movement() float64 {
	ratio := func(moved, size float64) float64 {
		if size == 0 {
			return math.Ceil(min(moved, 1))
		}
		return moved / size
	}
	return max(
		ratio(floats.Distance(values(f.a), values(f.previousA), 2), floats.Norm(values(f.a), 2)),
		ratio(math.Sqrt(f.sums.Moved), math.Sqrt(f.sums.SS.Trace())),
	)
}
