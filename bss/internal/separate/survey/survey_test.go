package survey_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/survey"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

func surveyOf(t *testing.T, x *mat.Dense, sigma float64) *survey.Survey {
	t.Helper()
	s, err := survey.New(t.Context(), separate.Problem{X: x, Shape: []int{x.RawMatrix().Cols}, Noise: sigma})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestWidthAndDistortion(t *testing.T) {
	for _, half := range []float64{1.5, 4, 12} {
		rng := testkit.Random(1)
		x := testkit.Mix(rng, testkit.Fill(4, 2, rng.Float64), testkit.Peaks(rng, 2, 16384, 8, half), 1e-4)
		if s := surveyOf(t, x, 1e-4); math.Abs(s.Width()/(2*half)-1) > 0.1 || s.Distortion() > 0.002 {
			t.Errorf("half width %g: width %g, distortion %g", half, s.Width(), s.Distortion())
		}
		row := x.RawRowView(0)
		copy(row, row[1:])
		if s := surveyOf(t, x, 1e-4); s.Distortion() < 0.01 {
			t.Errorf("half width %g: a shift of one point distorts by only %g", half, s.Distortion())
		}
	}
}

func TestCurvatureIsBlindToABaseline(t *testing.T) {
	rng := testkit.Random(2)
	x := testkit.Mix(rng, testkit.Fill(6, 2, rng.Float64), testkit.Peaks(rng, 2, 8192, 8, 3), 1e-3)
	x.Apply(func(n, j int, v float64) float64 { return v + 0.05*math.Sin(float64(n)+float64(j*n)/8000) }, x)
	if raw, curved := separate.Rank(x, 1e-3), surveyOf(t, x, 1e-3).Curvature(0).Span().Rank; raw <= 2 || curved != 2 {
		t.Errorf("rank %d of the spectra and %d of their curvature, want more than 2, and 2", raw, curved)
	}
}
