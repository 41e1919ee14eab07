package separate_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// halving has F(k) = 1 + 2⁻ᵏ, and iterates that move by 10⁻ᵏ.
func halving() func() (separate.Update, error) {
	k := 0.0
	return func() (separate.Update, error) {
		k++
		return separate.Update{Objective: 1 + math.Exp2(-k), Movement: math.Pow(10, -k)}, nil
	}
}

func TestIterateStops(t *testing.T) {
	for _, c := range []struct {
		control    separate.Control
		iterations int
		stop       separate.Stop
	}{
		{separate.Control{MaxIterations: 99, Tolerance: 2e-3}, 9, separate.Converged},
		{separate.Control{MaxIterations: 99, Tolerance: 2e-3, Rule: separate.IterateChange}, 3, separate.Converged},
		{separate.Control{MaxIterations: 99}, 99, separate.IterationLimit}, // though F stops changing at 54
	} {
		reports := 0
		got, err := separate.Iterate(t.Context(), c.control, func(separate.Iteration) { reports++ }, halving())
		if err != nil || len(got.Trace) != c.iterations || reports != c.iterations || got.Stop != c.stop {
			t.Errorf("%+v: %d iterations, %d reports, %s, %v", c.control, len(got.Trace), reports, got.Stop, err)
		}
	}
}

func TestIterateObeysTheContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	reports := 0
	_, err := separate.Iterate(ctx, separate.Control{MaxIterations: 99}, func(separate.Iteration) { reports++; cancel() }, halving())
	if !errors.Is(err, context.Canceled) || reports != 1 {
		t.Errorf("%v after %d iterations", err, reports)
	}
}

func TestIterateRefusesNaN(t *testing.T) {
	_, err := separate.Iterate(t.Context(), separate.Control{MaxIterations: 9}, nil, func() (separate.Update, error) {
		return separate.Update{Objective: math.NaN()}, nil
	})
	if err == nil {
		t.Error("no error")
	}
}
