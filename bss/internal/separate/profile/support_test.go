package profile

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// The swept table must give the density of y ~ N(0, ε²·I + Aₛ·Aₛᵀ), and the true support.
func TestSelectorAgainstTheNormalDensity(t *testing.T) {
	const mixtures, sources, noise = 9, 5, 1e-3
	for seed := range uint64(20) {
		rng := testkit.Random(seed)
		a, amounts := testkit.Fill(mixtures, sources, rng.Float64), mat.NewDense(sources, 1, nil)
		separate.UnitColumns(a)
		support := rng.Perm(sources)[:1+seed%3]
		for _, k := range support {
			amounts.Set(k, 0, 0.3+rng.Float64())
		}
		f, s := NewFeature(testkit.Mix(rng, a, amounts, noise).RawMatrix().Data), newSelector(a)
		variance, _ := s.fit(&f, noise)
		for k, present := range s.present {
			if present != (amounts.At(k, 0) > 0) {
				t.Fatalf("seed %d: got %v, want %v", seed, s.present, support)
			}
		}
		var covariance mat.SymDense
		covariance.SymOuterK(1, separate.PickColumns(a, support))
		unit := make([]float64, mixtures)
		for n := range unit {
			unit[n] = f.Y[n] / f.Size
			covariance.SetSym(n, n, covariance.At(n, n)+variance)
		}
		normal, _ := distmv.NewNormal(make([]float64, mixtures), &covariance, nil)
		if got, want := s.left/variance+math.Log(s.volume)+mixtures*math.Log(2*math.Pi*variance), -2*normal.LogProb(unit); math.Abs(got-want) > 1e-5 {
			t.Errorf("seed %d: −2 log L is %g, want %g", seed, got, want)
		}
	}
}

func TestRoughLogStaysWithinItsRoughness(t *testing.T) {
	for exact := -70.0; exact < 70; exact += 0.013 {
		if got := roughLog(math.Exp(exact)); math.Abs(got-exact) > roughness {
			t.Fatalf("got %g, want %g", got, exact)
		}
	}
}
