package data

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
)

func doubletExperiment() Experiment {
	return Experiment{
		Compounds:      []Compound{{"doublet", []Multiplet{{PPM: 3.2, Nuclei: 2, Couplings: []float64{7}}}}},
		Concentrations: mat.NewDense(1, 1, []float64{3}),
		Axis:           bss.PPMAxis(4, 2, 2048),
		LineWidth:      4,
	}
}

// transformAt is the Fourier sum at one position, with the first point halved.
func transformAt(fids *bss.Dataset, ppm float64) float64 {
	axis, values := fids.Axes()[0], fids.ComplexMatrix()
	sum := -values.At(0, 0) / 2
	for j, t := range axis.Values {
		sum += values.At(0, j) * cmplx.Rect(1, -2*math.Pi*(ppm-axis.Carrier)*axis.MHz*t)
	}
	return 2 * axis.Values[1] * real(sum)
}

func TestFIDTransformsToTheSimulatedSpectrum(t *testing.T) {
	e := doubletExperiment()
	e.Shift, e.Phase, e.Seed = 2, 10, 4
	unkind := e
	unkind.Compounds = []Compound{{"AB", []Multiplet{{PPM: 3.2, Nuclei: 1, Partners: map[int]float64{1: -14}, Satellites: 128}, {PPM: 3.17, Nuclei: 1}}}}
	unkind.Shim, unkind.Jitter, unkind.Drift = 8, 2, 2
	rising := unkind
	rising.Axis = bss.PPMAxis(2, 4, 2048)
	for _, e := range []Experiment{e, unkind, rising} {
		fids, _ := e.SimulateFID()
		spectra, _ := e.Simulate()
		want := spectra.Matrix()
		for j, ppm := range e.Axis.Values {
			if math.Abs(ppm-3.2) > 0.12 {
				continue
			}
			if got := transformAt(fids, ppm); math.Abs(got-want.At(0, j)) > 1e-3*mat.Max(want) {
				t.Fatalf("%v at %v ppm, want %v", got, ppm, want.At(0, j))
			}
		}
	}
}

func TestFIDHasTheSignalToNoiseAskedFor(t *testing.T) {
	e := doubletExperiment()
	clean, _ := e.Simulate()
	e.SNR = 50
	fids, _ := e.SimulateFID()
	var squares float64
	for _, ppm := range e.Axis.Values[1600:2000] {
		squares += math.Pow(transformAt(fids, ppm), 2)
	}
	if got := mat.Max(clean.Matrix()) / math.Sqrt(squares/400); math.Abs(got/e.SNR-1) > 0.12 {
		t.Errorf("SNR %v, want %v", got, e.SNR)
	}
}

func TestFIDRefusals(t *testing.T) {
	for want, change := range map[string]func(*Experiment){
		"baseline":       func(e *Experiment) { e.Baseline = 0.1 },
		"spectral width": func(e *Experiment) { e.Axis = bss.PPMAxis(3, 3, 1) },
		"concentrations": func(e *Experiment) { e.Concentrations = nil },
	} {
		e := doubletExperiment()
		change(&e)
		if fids, _ := e.SimulateFID(); fids.Err() == nil || !strings.Contains(fids.Err().Error(), want) {
			t.Errorf("got %v, want a word on the %s", fids.Err(), want)
		}
	}
}

func TestAminoAcidsMatchTheirFormulae(t *testing.T) {
	// C19H28N2O6, C14H20N2O3 and C17H22N2O3.
	for want, e := range map[[3]float64]Experiment{{28, 20, 22}: AminoAcidExperiment(), {19, 14, 17}: AminoAcidCarbonExperiment()} {
		var got [3]float64
		for k, compound := range e.Compounds {
			for _, m := range compound.Multiplets {
				got[k] += m.Nuclei
			}
		}
		if got != want {
			t.Errorf("%v nuclei, want %v", got, want)
		}
	}
}
