package data_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/data"
)

func ExampleKind_Experiment() {
	mixtures, truth := data.Kind("routine").Experiment(1, 4096).Simulate()
	fmt.Println(mixtures)
	fmt.Println(truth.Sources.Names())
	// Output:
	// 12 spectra of 4096 points from 10 to -1 ppm
	// [compound1 compound2 compound3 compound4 TSP]
}

// The kinds whose difficulty lies in the truth itself, or in the noise, obey X = A·S. No other does.
func TestKindsDepartFromTheirTruthAsTheyShould(t *testing.T) {
	linear := []data.Kind{"control", "roofed", "apodised", "apodised_hard", "benchtop", "cropped", "standard", "isomers",
		"reaction", "reaction_standard", "reaction_relatives"}
	for _, kind := range data.Kinds() {
		e := kind.Experiment(3, 2048)
		e.SNR = 0
		mixtures, truth := e.Simulate()
		if mixtures.Err() != nil {
			t.Fatalf("%s: %v", kind, mixtures.Err())
		}
		x, misfit := mixtures.Matrix(), new(mat.Dense)
		misfit.Mul(truth.Concentrations.Matrix(), truth.Sources.Matrix())
		misfit.Sub(misfit, x)
		departure := math.Max(mat.Max(misfit), -mat.Min(misfit)) / mat.Max(x)
		if want := slices.Contains(linear, kind); want && departure > 1e-12 || !want && departure < 0.01 {
			t.Errorf("%s departs from its truth by %g of the tallest peak", kind, departure)
		}
	}
}

func TestKindsFollowTheirSeed(t *testing.T) {
	for _, kind := range []data.Kind{"routine", "titration_all", "water"} {
		first := spectraOf(t, kind.Experiment(1, 1024))
		if !mat.Equal(first, spectraOf(t, kind.Experiment(1, 1024))) || mat.Equal(first, spectraOf(t, kind.Experiment(2, 1024))) {
			t.Errorf("%s: the spectra do not depend on the seed alone", kind)
		}
	}
}
