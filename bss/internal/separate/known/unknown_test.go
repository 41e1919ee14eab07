package known

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

func TestTheResidualComesBackAfterItsMemoryIsLent(t *testing.T) {
	const mixtures, points, foreignAt, noise = 4, 3000, 2500, 1e-3
	doublets := func(at float64, centres ...float64) (sum float64) {
		for _, centre := range centres {
			left, right := (at-centre)/2, (at-centre-9)/2
			sum += 1/(1+left*left) + 1/(1+right*right)
		}
		return sum
	}
	p := Problem{
		X: mat.NewDense(mixtures, points, nil), S: mat.NewDense(2, points, nil), Tolerance: 0.02, Samples: true,
		Axes: []spectrum.Axis{{Values: floats.Span(make([]float64, points), 0, 3), Unit: spectrum.PPM}},
	}
	rng := rand.New(rand.NewPCG(1, 2))
	p.S.Apply(func(k, j int, _ float64) float64 { return doublets(float64(j-300*k), 400, 1500) }, p.S)
	p.X.Apply(func(n, j int, _ float64) float64 { // The first source is absent.
		return float64(n+1)*doublets(float64(j-300)+0.7*float64(n), 400, 1500) + doublets(float64(j), foreignAt) + noise*rng.NormFloat64()
	}, p.X)
	fit, err := Solve(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	residual := mat.DenseCopyOf(fit.Residual)
	foreign := mat.DenseCopyOf(fit.Foreign())
	if height := foreign.At(0, foreignAt); math.Abs(height-doublets(foreignAt, foreignAt)) > 0.05 {
		t.Errorf("the foreign peak is %g high", height)
	}
	if fit.Restore(); !mat.Equal(fit.Residual, residual) {
		t.Error("the residual has changed")
	}

	// A source that is the first mixture's foreign part, with and without a residual of its own in the lent memory.
	unknown := separate.Solution{A: mat.NewDense(mixtures, 1, slices.Repeat([]float64{1}, mixtures)), S: separate.PickRows(foreign, []int{0})}
	separate.AddProduct(residual, -1, unknown.A, unknown.S)
	for range 2 {
		s := separate.Solution{A: fit.A, S: p.S, Residual: fit.Residual}
		if fit.Append(&s, unknown, noise); !mat.EqualApprox(s.Residual, residual, 1e-12) {
			t.Error("the residual is not what both kinds of source leave")
		}
		unknown.Residual = fit.Foreign()
		separate.AddProduct(unknown.Residual, -1, unknown.A, unknown.S)
	}
}
