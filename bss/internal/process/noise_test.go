package process_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/process"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

func noiseOf(x *mat.Dense) float64 {
	rows, points := x.Dims()
	sigma, _ := process.EstimateNoise(&spectrum.Set{
		Axes: []spectrum.Axis{spectrum.IndexAxis(points)}, Records: spectrum.Numbered("mix", rows), Real: x.RawMatrix().Data,
	})
	return sigma
}

func TestEstimateNoise(t *testing.T) {
	const sigma = 0.003
	rng := testkit.Random(1)
	a := testkit.Fill(6, 3, rng.Float64)
	peaks := func(points int) *mat.Dense { return testkit.Mix(rng, a, testkit.Peaks(rng, 3, points, 8, 2), sigma) }

	// A running sum of four draws over 2 has the same σ, but neighbours differ by only σ/√2.
	apodised := testkit.Mix(rng, a, testkit.Peaks(rng, 3, 16384, 8, 2), 0)
	draws := testkit.Fill(6, 16388, rng.NormFloat64)
	apodised.Apply(func(i, j int, v float64) float64 {
		return v + sigma*(draws.At(i, j)+draws.At(i, j+1)+draws.At(i, j+2)+draws.At(i, j+3))/2
	}, apodised)

	rolling, blanked := peaks(16384), peaks(16384)
	rolling.Apply(func(i, j int, v float64) float64 { return v + math.Sin(float64(i)+float64(j)/2000) }, rolling)
	blanked.Apply(func(_, j int, v float64) float64 { return v * float64(j/8192) }, blanked)

	for name, x := range map[string]*mat.Dense{
		"white": peaks(16384), "short": peaks(1024), "long": peaks(1 << 19), "apodised": apodised, "rolling": rolling, "half blanked": blanked,
		"no quiet region": testkit.Mix(rng, a, testkit.Fill(3, 2000, rng.ExpFloat64), sigma),
	} {
		if got := noiseOf(x); math.Abs(got/sigma-1) > 0.1 {
			t.Errorf("%s: σ = %g, want %g", name, got, sigma)
		}
	}
}

func TestNoiseOfExactDataIsTinyButNotZero(t *testing.T) {
	for _, x := range []*mat.Dense{mat.NewDense(1, 3, []float64{0, 1, 0}), testkit.Peaks(testkit.Random(2), 2, 8192, 3, 2)} {
		if got := noiseOf(x); !(got > 0 && got < 1e-6) {
			t.Errorf("σ = %g", got)
		}
	}
}

// The smallest singular value shows only the quiet spectra, and must not pass for the noise of all.
func TestNoiseOfSpectraThatDifferIsTheirRootMeanSquare(t *testing.T) {
	const quiet, noisy = 0.001, 0.03
	rng := testkit.Random(1)
	x := testkit.Mix(rng, testkit.Fill(8, 3, rng.Float64), testkit.Peaks(rng, 3, 8192, 4, 2), quiet)
	for j := range 8192 {
		x.Set(2, j, x.At(2, j)+noisy*rng.NormFloat64())
	}
	if got, want := noiseOf(x), math.Sqrt(quiet*quiet+noisy*noisy/8); math.Abs(got/want-1) > 0.1 {
		t.Errorf("σ = %g, want %g", got, want)
	}
}

func TestTheQuietLevelStaysUnderCroppingAndReversal(t *testing.T) {
	for seed := range uint64(10) {
		rng := testkit.Random(seed)
		values := testkit.Mix(rng, mat.NewDense(1, 1, []float64{1}), testkit.Peaks(rng, 1, 9000, 150, 4), 1e-4).RawRowView(0)
		reversed, want := slices.Clone(values), process.QuietLevel(values)
		slices.Reverse(reversed)
		for _, changed := range [][]float64{values[3:], values[:len(values)-2], reversed} {
			if got := process.QuietLevel(changed); math.Abs(got/want-1) > 0.002 {
				t.Errorf("seed %d: the level went from %g to %g", seed, want, got)
			}
		}
	}
}
