package basis

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/nnls"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

var shapes = [][2]int{{1, 3}, {2, 3}, {2, 6}, {3, 5}, {6, 12}, {11, 12}}

func unitMatrix(seed uint64, shape [2]int) *mat.Dense {
	a := testkit.Fill(shape[0], shape[1], testkit.Random(seed).Float64)
	separate.UnitColumns(a)
	return a
}

func product(a, s mat.Matrix) *mat.Dense {
	var x mat.Dense
	x.Mul(a, s)
	return &x
}

func withNegatives(a *mat.Dense) *mat.Dense {
	var negated, both mat.Dense
	negated.Scale(-1, a)
	both.Augment(a, &negated)
	return &both
}

func TestAgreesWithAGeneralSolver(t *testing.T) {
	for _, shape := range shapes {
		a, rng := unitMatrix(1, shape), testkit.Random(2)
		inside, anywhere := product(a, testkit.Fill(shape[1], 20, rng.ExpFloat64)), testkit.Fill(shape[0], 20, rng.NormFloat64)
		nonNegative, _ := NonNegative(t.Context(), a, inside)
		signed, _ := Signed(t.Context(), a, anywhere)
		for _, c := range []struct{ columns, x, s *mat.Dense }{{a, inside, nonNegative}, {withNegatives(a), anywhere, signed}} {
			if !mat.EqualApprox(product(a, c.s), c.x, 1e-8) {
				t.Errorf("%v: A·S is not X", shape)
			}
			for j := range 20 {
				want, _, err := lp.Simplex(slices.Repeat([]float64{1}, c.columns.RawMatrix().Cols), c.columns, mat.Col(nil, j, c.x), 1e-10, nil)
				if got := mat.Norm(c.s.ColView(j), 1); err != nil || math.Abs(got-want) > 1e-7*want {
					t.Errorf("%v, point %d: ℓ1 norm %v, want %v (%v)", shape, j, got, want, err)
				}
			}
		}
	}
}

func TestPointsOutsideGetTheirNearestFit(t *testing.T) {
	awkward := mat.NewDense(3, 5, []float64{1, 1, 0, 2, 1, 2, 2, 0, 1, 1, 3, 3, 0, 3, 2}) // rank 2, a twin and a zero
	all := []*mat.Dense{awkward, unitMatrix(3, [2]int{5, 3})}
	for _, shape := range shapes {
		all = append(all, unitMatrix(3, shape))
	}
	for i, a := range all {
		x := testkit.Fill(a.RawMatrix().Rows, 300, testkit.Random(4).NormFloat64)
		s, _ := NonNegative(t.Context(), a, x)
		if mat.Min(s) < 0 || !mat.EqualApprox(product(a, s), product(a, nnls.Columns(a, x)), 1e-7) {
			t.Errorf("matrix %d: the fit is not the projection on the cone", i)
		}
	}
}

func TestPenalisedMeetsTheOptimalityConditions(t *testing.T) {
	const lambda = 0.05
	for _, shape := range shapes {
		a, rng := unitMatrix(5, shape), testkit.Random(6)
		x := testkit.Mix(rng, a, testkit.Fill(shape[1], 100, rng.NormFloat64), 0.1)
		nonNegative, _ := Penalised(t.Context(), a, x, lambda)
		signed, _ := PenalisedSigned(t.Context(), a, x, lambda)
		for _, s := range []*mat.Dense{nonNegative, signed} {
			var residual mat.Dense
			residual.Sub(x, product(a, s))
			for i, slope := range product(a.T(), &residual).RawMatrix().Data {
				v := s.RawMatrix().Data[i]
				if slope > lambda+1e-6 || (s == signed && slope < -lambda-1e-6) || (math.Abs(v) > 1e-7 && math.Abs(slope-math.Copysign(lambda, v)) > 1e-6) {
					t.Fatalf("%v: slope %v at value %v", shape, slope, v)
				}
			}
		}
	}
}

func TestColumnScaleOnlyScalesTheSources(t *testing.T) {
	a, factors := unitMatrix(7, [2]int{2, 3}), []float64{1e-6, 1, 40}
	x := product(a, testkit.Fill(3, 50, testkit.Random(8).Float64))
	want, _ := NonNegative(t.Context(), a, x)
	got, _ := NonNegative(t.Context(), separate.ScaleColumns(a, factors), x)
	for k, factor := range factors {
		floats.Scale(factor, got.RawRowView(k))
	}
	if !mat.EqualApprox(got, want, 1e-9) {
		t.Error("the scale of a column changed the choice of sources")
	}
}

func TestCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Signed(ctx, unitMatrix(1, shapes[1]), mat.NewDense(2, 9, nil)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkNoise(b *testing.B) {
	for _, shape := range shapes {
		a, x := unitMatrix(1, shape), testkit.Fill(shape[0], 65536, testkit.Random(2).NormFloat64)
		for i, solve := range []func(context.Context, *mat.Dense, *mat.Dense) (*mat.Dense, error){NonNegative, Signed} {
			b.Run(fmt.Sprint(shape, " signed ", i == 1), func(b *testing.B) {
				for b.Loop() {
					_, _ = solve(b.Context(), a, x)
				}
			})
		}
	}
}

func TestBregmanSettlesOnASparsePoint(t *testing.T) {
	a := mat.NewDense(2, 3, []float64{1, 0.6, 0, 0, 0.8, 1})
	b, s, want := newBregman(newProgramme(a).columns), make([]float64, 3), []float64{2, 1, 0}
	multiply(b.x, b.rows, []float64{2.6, 0, 0.8}) // the same point, made at greater cost
	if !b.solve(s, 0) || !floats.EqualApprox(s, want, 1e-4) {
		t.Errorf("got %v, want %v", s, want)
	}
}

func TestBregmanReachesTheLinearProgramme(t *testing.T) {
	for _, shape := range shapes {
		a, rng := unitMatrix(9, shape), testkit.Random(10)
		x := testkit.Mix(rng, a, testkit.Fill(shape[1], 40, func() float64 { return max(rng.NormFloat64(), 0) }), 0.01)
		want, _ := NonNegative(t.Context(), a, x)
		got, _ := Bregman(t.Context(), a, x, 1e-6)
		if mat.Min(got) < 0 || !mat.EqualApprox(product(a, got), product(a, want), 1e-3) || math.Abs(mat.Sum(got)/mat.Sum(want)-1) > 1e-4 {
			t.Errorf("%v: ℓ1 norm %v, want %v with the same fit", shape, mat.Sum(got), mat.Sum(want))
		}
	}
}
