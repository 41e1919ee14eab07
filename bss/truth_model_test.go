package bss_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
)

// modelProblem has a first mixture with signal that no compound explains, and a
// second with some of a compound that the truth leaves out of it.
func modelProblem() (*bss.Dataset, bss.Truth) {
	mixtures := bss.FromMatrix(mat.NewDense(2, 3, []float64{100, 0.1, 1, 3, 30, 0.3})).WithNames("a", "b")
	return mixtures.Preprocess(bss.NoiseLevel(0.01)), bss.Truth{
		Sources:        bss.FromMatrix(mat.NewDense(2, 3, []float64{1, 0, 0, 0, 1, 0})).WithNames("x", "y"),
		Concentrations: bss.NewTable("", bss.TextColumn("mixture", "b", "a"), bss.FloatColumn("y", 5, 0), bss.FloatColumn("x", 0, 2)),
	}
}

func TestCheckModelByHand(t *testing.T) {
	mixtures, truth := modelProblem()
	decibels := func(ratio float64) float64 { return 10 * math.Log10(ratio) }
	want := mat.NewDense(2, 4, []float64{
		decibels(1e4 / 1.01), 60, decibels(1e4 + 0.01), decibels((1e4+1.01)/3e-4 - 1),
		decibels(900 / 9.09), 20, decibels(909 / 0.09), decibels(909.09/3e-4 - 1),
	})
	if got := mixtures.CheckModel(truth); !mat.EqualApprox(got.Matrix(), want, 1e-9) {
		t.Errorf("got\n%v\nwant\n%v", got, mat.Formatted(want))
	}
}

func TestCheckModelRefusals(t *testing.T) {
	mixtures, truth := modelProblem()
	blank := bss.NewTable("", bss.TextColumn("mixture", "a", "b"), bss.FloatColumn("x", 1, 0), bss.FloatColumn("y", 1, 0))
	for want, table := range map[string]*bss.Table{
		"give the truth both": mixtures.CheckModel(bss.Truth{Sources: truth.Sources}),
		`no signal in "b"`:    mixtures.CheckModel(bss.Truth{Sources: truth.Sources, Concentrations: blank}),
		`"c" is not among`:    mixtures.WithNames("a", "c").CheckModel(truth),
		"appears twice":       mixtures.WithNames("a", "a").CheckModel(truth),
	} {
		if err := table.Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func ExampleDataset_CheckModel() {
	truth := bss.Truth{
		Sources: bss.FromMatrix(mat.NewDense(1, 4, []float64{0, 10, 0, 0})).WithNames("acetone"),
		Concentrations: bss.NewTable("mM",
			bss.TextColumn("mixture", "aligned", "shifted"), bss.FloatColumn("acetone", 1, 2)),
	}
	// In the second simulated mixture, the peak has moved by half a point.
	mixtures := bss.FromMatrix(mat.NewDense(2, 4, []float64{0, 10, 0, 0.1, 0, 10, 10, 0})).WithNames("aligned", "shifted")

	sdr, _ := mixtures.CheckModel(truth).Column("SDR (dB)")
	fmt.Printf("%.0f\n", sdr.Floats())
	// Output: [40 0]
}
