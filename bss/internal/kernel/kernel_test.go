package kernel

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// shapes are mixtures, sources and points, on either side of every tile, line, block and chunk.
var shapes = [][3]int{{1, 1, 1}, {2, 3, 7}, {5, 4, 256}, {3, 2, 257}, {5, 4, 1030}, {4, 5, 2047}, {7, 9, 4099}, {26, 13, 300}, {200, 12, 521}}

func wantClose(t *testing.T, what string, got, want mat.Matrix) {
	t.Helper()
	if !mat.EqualApprox(got, want, 1e-9) {
		t.Errorf("%s differs from plain matrix algebra", what)
	}
}

func product(x, y mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Mul(x, y)
	return &p
}

func TestAlternationAgainstMatrixAlgebra(t *testing.T) {
	for _, shape := range shapes {
		for _, readsS := range []bool{false, true} {
			t.Run(fmt.Sprint(shape, readsS), func(t *testing.T) {
				mixtures, sources, points := shape[0], shape[1], shape[2]
				draw := testkit.Random(1).NormFloat64
				x, s := testkit.Fill(mixtures, points, draw), testkit.Fill(sources, points, draw)
				old, input := mat.DenseCopyOf(s), x
				if readsS {
					input = &mat.Dense{}
					input.Stack(s, x)
				}
				w := testkit.Fill(sources, input.RawMatrix().Rows, draw)
				update, want := MapOf(w), product(w, input)
				update.Floor = 0.25
				for k := range sources {
					update.SetOffset(k, float64(k-1))
				}
				want.Apply(func(k, _ int, v float64) float64 { return max(v+float64(k-1), 0.25) }, want)

				pass := NewAlternation(x, s)
				check := func(step Step, summed, stored *mat.Dense) *Sums {
					sums, err := pass.Run(t.Context(), step)
					if err != nil {
						t.Fatal(err)
					}
					wantClose(t, "S", s, stored)
					wantClose(t, "X·Sᵀ", sums.XS, product(x, summed.T()))
					wantClose(t, "S·Sᵀ", sums.SS, product(summed, summed.T()))
					ones := testkit.Fill(points, 1, func() float64 { return 1 })
					wantClose(t, "the totals", mat.NewDense(sources, 1, sums.Totals), product(summed, ones))
					return sums
				}
				check(Step{}, old, old)
				check(Step{Map: update, Discard: true}, want, old)
				check(Step{Map: update}, want, want)
				s.Copy(old)
				moved := check(Step{Map: update, Movement: true}, want, want).Moved
				if distance := floats.Distance(want.RawMatrix().Data, old.RawMatrix().Data, 2); math.Abs(math.Sqrt(moved)/distance-1) > 1e-10 {
					t.Errorf("S moved by %g, want %g", math.Sqrt(moved), distance)
				}
			})
		}
	}
}

func TestGramAndTransformAgainstMatrixAlgebra(t *testing.T) {
	for _, shape := range shapes {
		draw := testkit.Random(2).NormFloat64
		x, w := testkit.Fill(shape[0], shape[2], draw), testkit.Fill(shape[1], shape[0], draw)
		rows := Span{2, shape[0]}
		gram, err := Gram(t.Context(), shape[2], rows, func(b *Block) { b.Load(rows, x) })
		if err != nil {
			t.Fatal(err)
		}
		wantClose(t, fmt.Sprint("X·Xᵀ of ", shape), gram, product(x, x.T()))
		mapped, err := MapOf(w).Transform(t.Context(), x)
		if err != nil {
			t.Fatal(err)
		}
		wantClose(t, fmt.Sprint("W·X of ", shape), mapped, product(w, x))
	}
}

func TestSumsAreIdenticalOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	draw := testkit.Random(3).NormFloat64
	x, update := testkit.Fill(5, 40003, draw), MapOf(testkit.Fill(3, 5, draw))
	var first []float64
	for _, cores := range []int{1, 2, 3, 16} {
		runtime.GOMAXPROCS(cores)
		pass := NewAlternation(x, mat.NewDense(3, 40003, nil))
		if _, err := pass.Run(t.Context(), Step{Map: update, Movement: true}); err != nil {
			t.Fatal(err)
		}
		if first == nil {
			first = pass.sweep.total
		}
		if !slices.Equal(pass.sweep.total, first) {
			t.Errorf("the sums on %d cores differ from those on one", cores)
		}
	}
}

func TestCancellingStopsWithinASweep(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var visits atomic.Int64
	sweep := NewSweep(1<<20, 1, 0, func(*Block, []float64) { cancel(); visits.Add(1) })
	if _, err := sweep.Run(ctx); !errors.Is(err, context.Canceled) || int(visits.Load()) > len(sweep.workers) {
		t.Errorf("got %v after %d visits", err, visits.Load())
	}
}

func TestAPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if cause := recover(); cause != "fault" {
			t.Errorf("recovered %v", cause)
		}
	}()
	_, _ = NewSweep(1<<16, 1, 0, func(*Block, []float64) { panic("fault") }).Run(t.Context())
}
