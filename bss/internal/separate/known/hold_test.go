package known

import (
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

func TestHoldCorrectsTheMixturesItIsNotGiven(t *testing.T) {
	rng := testkit.Random(1)
	truth := mat.NewDense(5, 2, []float64{1, 0, 0, 1, 0.5, 0.7, 0.2, 0.9, 0.8, 0.3})
	var blended mat.Dense
	blended.Mul(truth, mat.NewDense(2, 2, []float64{0, 3, 2, 0.45}))
	s := separate.Solution{A: &blended, S: testkit.Peaks(rng, 2, 200, 3, 2)}
	x := testkit.Mix(rng, s.A, s.S, 0)
	matches, err := Hold(&s, [][]Entry{{{Mixture: 0, Value: 1}, {Mixture: 1}}}, false)
	if err != nil || matches[0].Source != 1 || matches[0].Ambiguous {
		t.Fatal(matches, err)
	}
	if got := mat.Col(nil, 1, s.A); !floats.EqualApprox(got, mat.Col(nil, 0, truth), 0.002) {
		t.Errorf("the profile is %.3f", got)
	}
	if !mat.EqualApprox(testkit.Mix(rng, s.A, s.S, 0), x, 0.005) {
		t.Error("A·S changed")
	}
}
