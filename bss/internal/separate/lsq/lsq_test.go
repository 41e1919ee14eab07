package lsq

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

func TestStepIsThatOfLeastSquares(t *testing.T) {
	rng := testkit.Random(1)
	jacobian, residual := testkit.Fill(12, 4, rng.NormFloat64), testkit.Fill(12, 1, rng.NormFloat64)
	e := New(4)
	for i := range 4 {
		e.Downhill[i] = mat.Dot(jacobian.ColView(i), residual.ColView(0))
		for j := range i + 1 {
			e.Add(i, j, mat.Dot(jacobian.ColView(i), jacobian.ColView(j)))
		}
	}
	var want, identity mat.Dense
	if err := want.Solve(jacobian, residual); err != nil {
		t.Fatal(err)
	}
	solution := e.Solve(0)
	identity.Mul(solution.Covariance(), e.Curvature)
	if !floats.EqualApprox(solution.Step(), want.RawMatrix().Data, 1e-9) || !mat.EqualApprox(&identity, mat.NewDiagDense(4, []float64{1, 1, 1, 1}), 1e-9) {
		t.Errorf("got %v, want %v", solution.Step(), want.RawMatrix().Data)
	}
}

func TestPriorsAndBounds(t *testing.T) {
	e := New(3)
	for i := range 3 {
		e.Add(i, i, 1)
		e.Downhill[i] = -2
	}
	e.Constrain(0, 0, Gaussian(1))
	e.Constrain(1, 0, Prior{High: math.Inf(1)})
	e.Constrain(2, 5, Prior{High: math.Inf(1)})
	if got := e.Solve(0).Step(); !floats.EqualApprox(got, []float64{-1, 0, -2}, 1e-9) {
		t.Errorf("got %v", got)
	}
	if e.Add(0, 2, math.NaN()); floats.HasNaN(e.Solve(0).Step()) {
		t.Error("equations that are not finite gave a step that is not")
	}
}
