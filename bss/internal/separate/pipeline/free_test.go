package pipeline

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/choose"
	"github.com/nmrbss/nmrbss/bss/internal/separate/condition"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/feature"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/separate/sources"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// blendedJob returns a fit to simulated mixtures with testkit.SixAmounts, in which the first profile holds a twentieth of the second.
func blendedJob(t *testing.T, mixtures *mat.Dense) *job {
	t.Helper()
	points := mixtures.RawMatrix().Cols
	x := dsp.Stack{Dense: mixtures, Shape: []int{points}}
	s, err := condition.Correct(t.Context(), condition.Input{Stack: x, Measured: slices.Repeat([]bool{true}, points), Noise: testkit.LineNoise, Constant: slices.Repeat([]float64{1}, x.Len())})
	if err != nil {
		t.Fatal(err)
	}
	a := mat.DenseCopyOf(testkit.SixAmounts)
	separate.UnitColumns(a)
	j := &job{spectra: s, choice: choose.Choice{Fit: feature.Measure(s).Fit(mat.DenseCopyOf(a))}}
	a.SetCol(0, floats.AddScaledTo(make([]float64, x.Len()), mat.Col(nil, 0, a), 0.05, mat.Col(nil, 1, a)))
	if j.sources, err = sources.Fit(t.Context(), s, sources.Request{A: a, Dimensions: 2}); err != nil {
		t.Fatal(err)
	}
	return j
}

// One step outwards passes the truth, and fits as well as it does.
func TestAWidenedProfileIsUncertainEnoughForAWarning(t *testing.T) {
	const deviation, shared = 4, 1500
	lines := mat.NewDense(2, 2048, nil)
	lines.Apply(func(k, j int, height float64) float64 {
		for _, place := range []int{300 + 400*k, shared} {
			height += math.Exp(-math.Pow(float64(j-place)/deviation, 2) / 2)
		}
		return height
	}, lines)
	if j := blendedJob(t, testkit.Mix(testkit.Random(1), testkit.SixAmounts, lines, testkit.LineNoise)); !j.widen(t.Context()) || j.rivals[0].Amount/2 <= profile.Tolerated {
		t.Errorf("the rivals are %v", j.rivals)
	}
}

// Their features fix such profiles far better than a step of the widening could.
func TestSourcesThatDoNotOverlapAreNotWidened(t *testing.T) {
	if j := blendedJob(t, testkit.DrawLines(testkit.SixAmounts, testkit.Faultless)); j.widen(t.Context()) {
		t.Errorf("the rivals are %v", j.rivals)
	}
}
