package pipeline

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/condition"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/separate/sources"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// The first profile holds a twentieth of the second, so one step outwards passes the truth, and fits as well as it does.
func TestAProfileThatOnlyASignHoldsIsDoubtful(t *testing.T) {
	x := dsp.Stack{Dense: testkit.DrawLines(testkit.SixAmounts, func(int, int) testkit.Fault { return testkit.Fault{} }), Shape: []int{testkit.LinePoints}}
	s, err := condition.Correct(t.Context(), condition.Input{Stack: x, Measured: slices.Repeat([]bool{true}, x.Points()), Noise: testkit.LineNoise, Constant: slices.Repeat([]float64{1}, x.Len())})
	if err != nil {
		t.Fatal(err)
	}
	a := mat.DenseCopyOf(testkit.SixAmounts)
	separate.UnitColumns(a)
	a.SetCol(0, floats.AddScaledTo(make([]float64, x.Len()), mat.Col(nil, 0, a), 0.05, mat.Col(nil, 1, a)))
	j := job{spectra: s}
	if j.sources, err = sources.Fit(t.Context(), s, sources.Request{A: a, Dimensions: a.RawMatrix().Cols}); err != nil {
		t.Fatal(err)
	}
	if !j.widen(t.Context()) || j.rivals[0].Amount/2 <= profile.Tolerated {
		t.Errorf("the rivals are %v", j.rivals)
	}
}
