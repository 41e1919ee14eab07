package separate

import (
	"context"
	"fmt"
	"math"
)

// Rule is a stopping criterion (Cherni et al. 2019, §3.1).
type Rule int

const (
	// ObjectiveChange watches |F(k) − F(k−1)| / |F(k−1)|.
	ObjectiveChange Rule = iota
	// IterateChange watches the relative change of A and S.
	IterateChange
)

// Control says when to stop. A Tolerance of 0 runs exactly MaxIterations.
type Control struct {
	MaxIterations int
	Tolerance     float64
	Rule          Rule
}

// Stop is the reason that a method ended.
type Stop string

// The reasons for stopping.
const (
	Solved         Stop = "solved"
	Converged      Stop = "converged"
	IterationLimit Stop = "iteration limit"
)

// Update is what one iteration of a method reports.
type Update struct {
	Objective float64
	// Movement is max(‖ΔA‖/‖A‖, ‖ΔS‖/‖S‖). Only IterateChange reads it.
	Movement float64
}

// Iteration is one line of a method's history.
type Iteration struct {
	Number    int // from 1
	Limit     int
	Objective float64
	Change    float64 // what the rule compares with the tolerance
}

// Convergence is a method's history and the reason it ended.
type Convergence struct {
	Trace []Iteration
	Stop  Stop
}

// Iterate calls step until the control, the context or an error ends it.
func Iterate(ctx context.Context, control Control, progress func(Iteration), step func() (Update, error)) (Convergence, error) {
	const reserved = 1 << 14
	trace := make([]Iteration, 0, min(control.MaxIterations, reserved))
	for number := 1; number <= control.MaxIterations; number++ {
		if err := ctx.Err(); err != nil {
			return Convergence{}, fmt.Errorf("stopped after %d iterations: %w", number-1, err)
		}
		update, err := step()
		if err != nil {
			return Convergence{}, err
		}
		if math.IsNaN(update.Objective) || math.IsInf(update.Objective, 0) {
			return Convergence{}, fmt.Errorf("the fit broke down at iteration %d; ask for fewer sources or try another start", number)
		}
		now := Iteration{Number: number, Limit: control.MaxIterations, Objective: update.Objective, Change: 1}
		switch {
		case control.Rule == IterateChange:
			now.Change = update.Movement
		case number > 1:
			now.Change = relativeChange(trace[number-2].Objective, update.Objective)
		}
		trace = append(trace, now)
		if progress != nil {
			progress(now)
		}
		if now.Change < control.Tolerance {
			return Convergence{trace, Converged}, nil
		}
	}
	return Convergence{trace, IterationLimit}, nil
}

func relativeChange(before, after float64) float64 {
	switch before {
	case after:
		return 0
	case 0:
		return 1
	}
	return math.Abs((after - before) / before)
}
