package nmf

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/nnls"
)

// signalColumns returns the columns of X that noise alone cannot explain, and X
// on those. It returns nil and all of X if that would save little, or lose a
// source that is weak at every point and shows only in their sum.
func (t task) signalColumns() ([]int, *mat.Dense) {
	const fewestForEachSource = 8
	mixtures, points := t.x.Dims()
	sources := len(t.thresholds)
	columns := separate.StrongColumns(separate.ColumnNorms(t.x), separate.NoiseLength(mixtures, t.noise), points)
	if len(columns) > points/2 || len(columns) < fewestForEachSource*sources {
		return nil, t.x
	}
	signal := separate.PickColumns(t.x, columns)
	if rank := separate.Rank(signal, t.noise); rank < sources && rank < separate.Rank(t.x, t.noise) {
		return nil, t.x
	}
	return columns, signal
}

func (t task) signalNote(used int) string {
	_, points := t.x.Dims()
	things := "points"
	if t.signed {
		things = "wavelet coefficients"
	}
	return fmt.Sprintf("The fit iterated on the %d of %d %s that stand above the noise, and solved the others once at the end. "+
		"Add bss.AllPoints() to iterate on them all.", used, points, things)
}

// completeByLasso sets S to the exact minimiser of F for the final A.
func completeByLasso(ctx context.Context, t task) error {
	const share = 4096
	mixtures, points := t.x.Dims()
	sources := len(t.thresholds)
	// A signed value is the difference of two that are not negative.
	atoms := t.a
	if t.signed {
		var negative mat.Dense
		negative.Scale(-1, t.a)
		atoms = separate.Beside(t.a, &negative)
	}
	_, size := atoms.Dims()
	gram, byAtom := mat.NewDense(size, size, nil), mat.DenseCopyOf(atoms.T())
	gramOfColumns(gram, atoms)
	parallel.Blocks(points, share, func(start, end int) {
		solver := nnls.NewSolver(gram)
		x, pull, s := make([]float64, mixtures), make([]float64, size), make([]float64, 2*sources)
		for j := start; j < end && ctx.Err() == nil; j++ {
			mat.Col(x, j, t.x)
			for k := range pull {
				pull[k] = floats.Dot(byAtom.RawRowView(k), x) - t.thresholds[k%sources]
			}
			if clear(s); floats.Max(pull) > 0 {
				solver.Solve(s[:size], pull)
			}
			for k := range sources {
				t.s.Set(k, j, s[k]-s[sources+k])
			}
		}
	})
	return ctx.Err()
}
