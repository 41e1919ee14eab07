package data

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
)

func TestUndersamplingDegradesGradually(t *testing.T) {
	e := TerpeneExperiment()
	e.Axis, e.LineWidth = bss.PPMAxis(6.5, 0, 48), 40
	full, _ := e.SimulateHSQC(bss.PPMAxis(140, 0, 256))
	var errors []float64
	for _, fraction := range []float64{1, 0.25, 0.125, 0.0625} {
		var difference mat.Dense
		difference.Sub(Undersample(full, fraction, 1).Matrix(), full.Matrix())
		errors = append(errors, mat.Norm(&difference, 2)/mat.Norm(full.Matrix(), 2))
	}
	if errors[0] > 1e-12 || errors[1] > 0.2 || errors[1] >= errors[2] || errors[2] >= errors[3] {
		t.Errorf("the relative errors are %v", errors)
	}
	flat, _ := e.Simulate()
	for _, bad := range []*bss.Dataset{Undersample(full, 25, 1), Undersample(full, 0, 1), Undersample(full, math.NaN(), 1), Undersample(flat, 0.5, 1), Undersample(nil, 0.5, 1)} {
		if bad.Err() == nil {
			t.Errorf("accepted: %s", bad)
		}
	}
}

func TestTOCSYLinksOnlyCoupledMultiplets(t *testing.T) {
	e := Experiment{
		Compounds:      []Compound{{"c", []Multiplet{protons(1, 4, 0, 7), protons(1, 2, 0, 7), protons(1, 1, 0)}}},
		Concentrations: mat.NewDense(1, 1, []float64{1}), Axis: bss.PPMAxis(0, 5, 51), LineWidth: 3,
	}
	d, _ := e.SimulateTOCSY(51)
	plane := mat.NewDense(51, 51, d.Matrix().RawRowView(0))
	// Two spins that exchange at a rate k keep (1 + exp(−2k))/2 on the diagonal.
	want := math.Tanh(0.008 * 49)
	if got := plane.At(40, 20) / plane.At(20, 20); math.Abs(got-want) > 1e-3 || math.Abs(plane.At(40, 20)/plane.At(20, 40)-1) > 1e-3 || plane.At(10, 40) > 1e-3*plane.At(20, 40) {
		t.Errorf("the cross peak is %g of the diagonal, want %g", got, want)
	}
	if bad, _ := e.SimulateTOCSY(1); bad.Err() == nil || e.Compounds[0].Multiplets[1].Carbon != 0 {
		t.Error("one point was accepted, or the compound changed")
	}
}

func TestDOSYHSQCSeparates(t *testing.T) {
	series, truth := DOSYHSQC()
	result := series.Unmix(bss.Decay)
	got, _ := result.Decays().Column("D")
	if score := result.Evaluate(truth); score.SIR() < 40 || !floats.EqualApprox(got.Floats(), []float64{5.7e-10, 5.2e-10, 2.9e-10}, 1e-12) || result.PlotDOSY().Err() != nil {
		t.Errorf("%s\n%s", result, score)
	}
}
