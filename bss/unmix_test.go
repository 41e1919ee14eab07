package bss

import (
	"context"
	"errors"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

func TestCancellingDoesNotWaitForABusyMethod(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	returned, ended, reports := make(chan struct{}), make(chan struct{}), 0
	busy := plan{ctx: ctx, progress: func(Iteration) { reports++ }}
	busy.solve = func(_ context.Context, f *fit) (separate.Solution, error) {
		defer close(ended)
		f.problem.Progress(separate.Iteration{Number: 1})
		cancel()
		<-returned
		f.problem.Progress(separate.Iteration{Number: 2})
		return separate.Solution{}, ctx.Err()
	}
	err := busy.result(FromMatrix(mat.NewDense(1, 2, []float64{1, 2}))).Err()
	close(returned)
	if <-ended; !errors.Is(err, context.Canceled) || reports != 1 {
		t.Errorf("%v, after %d reports", err, reports)
	}
}
