package bss_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// The spectra of these tests are simulated.

// gaussianBands returns ten mixtures of three solids, each with five broad bands, and their amounts.
func gaussianBands(seed uint64) (*bss.Dataset, *mat.Dense) {
	const points = 1024
	rng, s := testkit.Random(seed), mat.NewDense(3, points, nil)
	for band := range 15 {
		place, deviation, height := points*(0.15+0.7*rng.Float64()), points*(0.01+0.015*rng.Float64()), 0.3+rng.Float64()
		for j, row := 0, s.RawRowView(band%3); j < points; j++ {
			row[j] += height * math.Exp(-math.Pow((float64(j)-place)/deviation, 2)/2)
		}
	}
	a := testkit.Fill(10, 3, rng.ExpFloat64)
	return bss.FromMatrix(testkit.Mix(rng, a, s, 0.01)), a
}

func TestTheFlanksOfGaussianBandsFixTheirProfiles(t *testing.T) {
	t.Parallel()
	right := 0
	for seed := range uint64(20) {
		mixtures, a := gaussianBands(seed)
		if r := mixtures.Unmix(); r.Sources().Len() == 3 && testkit.WorstAngle(a, r.Concentrations().Matrix()) < 0.03 {
			right++
		}
	}
	if right < 15 { // The crests and integrals alone get 5.
		t.Errorf("only %d of 20 are right", right)
	}
}

// Among many mixtures, the movement of each band is a component of its own, and must not pass for a source.
func TestGaussianBandsThatMoveMakeNoFurtherSource(t *testing.T) {
	t.Parallel()
	const points = 2048
	for _, deviation := range []float64{5, 12} { // Only the second makes bands broad enough to have flanks.
		for seed := range uint64(4) {
			rng := testkit.Random(seed)
			a, x := testkit.Fill(40, 3, rng.ExpFloat64), testkit.Fill(40, points, func() float64 { return 0.01 * rng.NormFloat64() })
			for band := range 15 {
				place := points * (0.15 + 0.7*rng.Float64())
				for n := range 40 {
					moved := place + 0.05*deviation*rng.NormFloat64()
					for j, row := 0, x.RawRowView(n); j < points; j++ {
						row[j] += a.At(n, band%3) * math.Exp(-math.Pow((float64(j)-moved)/deviation, 2)/2)
					}
				}
			}
			requireProfiles(t, a, bss.FromMatrix(x).Unmix(), 0.05)
		}
	}
}

// With these bands the search first ends at a profile with negative amounts, which is dropped.
func TestTheSearchGoesOnFromAnImpossibleProfile(t *testing.T) {
	t.Parallel()
	mixtures, a := gaussianBands(30)
	requireProfiles(t, a, mixtures.Unmix(), 0.1)
}
