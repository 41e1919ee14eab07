package bss_test

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
)

// arbitraryUnits fits mixtures with known spectra of unit height, so that their scale says nothing.
func arbitraryUnits(amounts ...float64) *bss.Result {
	mixtures, truth := threeSolutes(amounts...).Simulate()
	return mixtures.Unmix(bss.KnownSpectra(truth.Sources.Preprocess(bss.NormalizeMax())))
}

var firstAsReference = []bss.Amount{{Mixture: "mix1", Compound: "ethanol", Value: 2}, {Mixture: "mix1", Compound: "lactate", Value: 1}, {Mixture: "mix1", Compound: "creatine", Value: 0.5}}

func TestCalibrations(t *testing.T) {
	r := arbitraryUnits(2, 1, 0.5, 1, 3, 1)
	before, inMM := r.Concentrations().String(), r.Calibrate("mM", firstAsReference...)
	fractions := []float64{2 / 3.5, 1 / 3.5, 0.5 / 3.5, 0.2, 0.6, 0.2}
	for _, c := range []struct {
		result      *bss.Result
		title, call string
		want        []float64
	}{
		{inMM, "Concentrations (mM)", "Calibrate(", []float64{2, 1, 0.5, 1, 3, 1}},
		{r.CalibrateByStandard("µM", "creatine", 0.25, soluteProtons), "Concentrations (µM)", "CalibrateByStandard(", []float64{1, 0.5, 0.25, 0.25, 0.75, 0.25}},
		{r.MoleFractions(soluteProtons), "Mole fractions", `"lactate": 4`, fractions},
		{inMM.MoleFractions(nil), "Mole fractions", "MoleFractions(", fractions},
	} {
		wantAmounts(t, c.result, mat.NewDense(2, 3, c.want), 0.01)
		var model mat.Dense
		model.Mul(c.result.Concentrations().Matrix(), c.result.Sources().Matrix())
		if x := c.result.Mixtures().Matrix(); !mat.EqualApprox(&model, x, 0.01*mat.Max(x)) {
			t.Errorf("%s: A·S is no longer X", c.call)
		}
		path := filepath.Join(t.TempDir(), "result.nmrbss")
		if err := c.result.Save(path); err != nil {
			t.Fatal(err)
		}
		loaded := bss.LoadResult(path)
		if title := loaded.Concentrations().Title(); title != c.title || !strings.Contains(strings.Join(loaded.History(), "\n"), c.call) {
			t.Errorf("saved as %q with the history %q", title, loaded.History())
		}
	}
	if r.Concentrations().String() != before {
		t.Error("calibrating changed the original")
	}
}

func TestMarginsFollowACalibration(t *testing.T) {
	r := arbitraryUnits(2, 1, 0.5, 1, 3, 1)
	relative := func(r *bss.Result, n, k int) float64 {
		return marginsOf(r).At(n, k) / r.Concentrations().Matrix().At(n, k)
	}
	byReference, byStandard := r.Calibrate("mM", firstAsReference...), r.CalibrateByStandard("mM", "creatine", 2, soluteProtons)
	// The relative errors of a quotient add in squares, and what defines the unit has none.
	got := []float64{relative(byReference, 1, 0), relative(byReference, 0, 0), relative(byStandard, 1, 0), relative(byStandard, 1, 2)}
	want := []float64{math.Hypot(relative(r, 1, 0), relative(r, 0, 0)), 0, math.Hypot(relative(r, 1, 0), relative(r, 1, 2)), 0}
	if want[0] == 0 || !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("relative margins %v, want %v", got, want)
	}
}

// The noise of a non-negative source is all above zero, and must not count as area.
func TestMoleFractionsIgnoreClippedNoise(t *testing.T) {
	e, library := threeSolutes(2, 1, 1), threeSolutes(1, 0, 0, 0, 1, 0, 0, 0, 1)
	library.SNR = 150
	mixtures, _ := e.Simulate()
	pure, _ := library.Simulate()
	pure = pure.Preprocess(bss.ClipNegatives()).WithNames("ethanol", "lactate", "creatine")
	r := mixtures.Unmix(bss.KnownSpectra(pure)).MoleFractions(soluteProtons)
	wantAmounts(t, r, mat.NewDense(1, 3, []float64{0.5, 0.25, 0.25}), 0.02)
}

func TestCalibrationsRefuseBadInput(t *testing.T) {
	mixtures, truth := threeSolutes(2, 1, 0).Simulate()
	r := mixtures.Unmix(bss.KnownSpectra(truth.Sources), bss.KnownConcentrations(bss.Amount{Mixture: "mix1", Compound: "creatine", Value: 0}))
	for want, failed := range map[string]*bss.Result{
		"result is empty":    new(bss.Result).MoleFractions(nil),
		"no reference":       r.Calibrate("mM", firstAsReference[:2]...),
		"was not found":      r.Calibrate("mM", firstAsReference...),
		`"water" is not`:     r.Calibrate("mM", bss.Amount{Mixture: "mix1", Compound: "water", Value: 1}),
		"unit is blank":      r.CalibrateByStandard(" ", "lactate", 1, soluteProtons),
		"no trace":           r.CalibrateByStandard("mM", "creatine", 1, soluteProtons),
		`"TSP" is not`:       r.CalibrateByStandard("mM", "TSP", 1, soluteProtons),
		"one above zero":     r.CalibrateByStandard("mM", "lactate", 0, soluteProtons),
		"needs a proton":     r.MoleFractions(nil),
		`"lactate" has -1 p`: r.MoleFractions(bss.Protons{"ethanol": 5, "lactate": -1, "creatine": 5}),
	} {
		if err := failed.Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want an error with %q, got %v", want, err)
		}
	}
}
