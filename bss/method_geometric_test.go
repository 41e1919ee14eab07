package bss_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/data"
)

// threeInTwo is three compounds with lines of their own, in two mixtures.
func threeInTwo() data.Experiment {
	singlets := func(name string, positions ...float64) data.Compound {
		c := data.Compound{Name: name}
		for _, ppm := range positions {
			c.Multiplets = append(c.Multiplets, data.Multiplet{PPM: ppm, Nuclei: 1})
		}
		return c
	}
	return data.Experiment{
		Compounds:      []data.Compound{singlets("a", 0.1, 0.2, 0.25), singlets("b", 1.1, 1.13, 1.17), singlets("c", 1.7, 1.8, 1.95)},
		Concentrations: mat.NewDense(2, 3, []float64{3, 2, 0.7, 1, 2.2, 2}),
		Axis:           bss.PPMAxis(2, 0, 2048),
		LineWidth:      2.5,
		SNR:            3000,
	}
}

func wantSeparated(t *testing.T, r *bss.Result, truth bss.Truth, correlation, percent float64) {
	t.Helper()
	score := r.Evaluate(truth)
	if r.Sources().Len() != truth.Sources.Len() || score.Correlation() < correlation || score.ConcentrationError() > percent {
		t.Errorf("%v\n%v\n%v", r.History(), r, score)
	}
}

func TestSCAFindsThreeAminoAcidsInTwoMixtures(t *testing.T) {
	for _, set := range []func() (*bss.Dataset, bss.Truth){data.AminoAcids, data.AminoAcidsCarbon} {
		mixtures, truth := set()
		wantSeparated(t, mixtures.Unmix(bss.SCA), truth, 0.98, 1)
	}
}

func TestSCAFromFIDs(t *testing.T) {
	fids, truth := threeInTwo().SimulateFID()
	spectra := fids.Preprocess(bss.FourierTransform())
	for _, options := range [][]bss.Option{
		{bss.Lambda(3)},
		{bss.RecoverComplex},
		{bss.RecoverComplex, bss.Lambda(3)},
		{bss.MorletOfFID, bss.ScaleAt(0.2, 1.13, 1.8)},
	} {
		r := spectra.Unmix(append(options, bss.SCA, bss.Dispersion(0.035))...)
		wantSeparated(t, r, truth, 0.97, 2)
		if r.Sources().IsComplex() != (options[0] == bss.RecoverComplex) {
			t.Errorf("%v: complex sources: %v", options, r.Sources().IsComplex())
		}
	}
	magnitude := spectra.Unmix(bss.SCA, bss.RecoverMagnitude, bss.Dispersion(0.035))
	wantSeparated(t, magnitude, truth, 0.5, 2)
	var fit mat.Dense
	fit.Mul(magnitude.Concentrations().Matrix(), magnitude.Sources().Matrix())
	z := spectra.ComplexMatrix().At(0, 600)
	if want := math.Hypot(real(z), imag(z)); math.Abs(fit.At(0, 600)/want-1) > 0.05 {
		t.Errorf("the fit is %v where the magnitude is %v", fit.At(0, 600), want)
	}
}

func TestSCAKeepsTheSignsOfAnAPT(t *testing.T) {
	e := threeInTwo()
	for _, compound := range e.Compounds {
		compound.Multiplets[1].Nuclei = -1
	}
	mixtures, truth := e.Simulate()
	wantSeparated(t, mixtures.Unmix(bss.SCA), truth, 0.99, 1)
	if err := mixtures.Unmix(bss.NN).Err(); err == nil || !strings.Contains(err.Error(), "use sca") {
		t.Errorf("NN gave %v", err)
	}
}

func TestSCAMarksAFaintSourceAsAnOutlier(t *testing.T) {
	e := threeInTwo()
	e.Concentrations, e.SNR = mat.NewDense(2, 3, []float64{3, 2, 0.007, 1, 2.2, 0.02}), 1e6
	r := func() *bss.Result { mixtures, _ := e.Simulate(); return mixtures.Unmix(bss.SCA, bss.Sources(3)) }()
	if marks, _ := r.Negentropies().Column("outlier"); !slices.Equal(marks.Texts(), []string{"no", "no", "yes"}) {
		t.Errorf("%v\n%v", r, r.Negentropies())
	}
	if err := errors.Join(r.Dispersions().Err(), r.PlotClustering().Err()); err != nil || r.PlotCone().Err() == nil {
		t.Errorf("findings: %v", err)
	}
}

func TestSharpeningHelpsOnDominantPeaks(t *testing.T) {
	mixtures, truth := data.DominantPeaks()
	plain, sharp := mixtures.Unmix(bss.NN), mixtures.Unmix(bss.NNP)
	wantSeparated(t, sharp, truth, 0.999, 3)
	if nn, nnp := plain.Evaluate(truth).Comon(), sharp.Evaluate(truth).Comon(); nnp > nn/2 {
		t.Errorf("Comon's index is %v with sharpening and %v without", nnp, nn)
	}
	positions, _ := sharp.Vertices().Column("ppm")
	for i, got := range slices.Sorted(slices.Values(positions.Floats())) {
		if want := 2.02 + 0.04*float64(i); math.Abs(got-want) > 0.005 {
			t.Errorf("a vertex at %v ppm, want %v", got, want)
		}
	}
	for _, r := range []*bss.Result{sharp, mixtures.Unmix(bss.NN, bss.Sources(2)), mixtures.Unmix(bss.NN, bss.Sources(1))} {
		if err := r.PlotCone().Err(); err != nil {
			t.Error(err)
		}
	}
}

func TestSharpenStep(t *testing.T) {
	e := threeInTwo()
	e.LineWidth, e.SNR = 12, 0
	e.Compounds, e.Concentrations = []data.Compound{{Multiplets: []data.Multiplet{{PPM: 1, Nuclei: 1}}}}, mat.NewDense(1, 1, []float64{1})
	line, _ := e.Simulate()
	line = line.Preprocess(bss.NoiseLevel(1e-12))
	for want, step := range map[float64]bss.Step{25.0 / 9: bss.Sharpen(), 17.0 / 9: bss.Sharpen(bss.SharpeningWeight(0.5), bss.SharpeningWidth(12))} {
		if gain := mat.Max(line.Preprocess(step).Matrix()) / mat.Max(line.Matrix()); math.Abs(gain/want-1) > 0.02 {
			t.Errorf("%v gains %v, want %v", step, gain, want)
		}
	}
	for _, option := range []bss.Option{nil, bss.Lambda(1), bss.SharpeningWeight(-1), bss.SharpeningWidth(1e9)} {
		if err := line.Preprocess(bss.Sharpen(option)).Err(); err == nil || strings.Contains(err.Error(), "internal") {
			t.Errorf("%v: %v", option, err)
		}
	}
}

func TestGeometricMethodsIgnoreScaleAndOrder(t *testing.T) {
	e := threeInTwo()
	e.Concentrations = mat.NewDense(3, 3, []float64{3, 2, 0.7, 1, 2.2, 2, 1, 0.2, 3})
	mixtures, _ := e.Simulate()
	x := mixtures.Matrix()
	for _, method := range []bss.Method{bss.SCA, bss.NN, bss.NNP} {
		want := bss.FromMatrix(x).Preprocess(bss.NoiseLevel(mixtures.Noise())).Unmix(method).Concentrations().Matrix()
		for _, scale := range []float64{1e-12, 1e12} {
			var turned mat.Dense
			turned.Apply(func(i, j int, _ float64) float64 { return scale * x.At(2-i, 2047-j) }, x)
			got := bss.FromMatrix(&turned).Preprocess(bss.NoiseLevel(scale * mixtures.Noise())).Unmix(method).Concentrations().Matrix()
			var back mat.Dense
			back.Apply(func(i, k int, _ float64) float64 { return got.At(2-i, k) }, got)
			if !mat.EqualApprox(&back, want, 1e-6) {
				t.Errorf("%s at scale %g:\n%v, want\n%v", method, scale, mat.Formatted(&back), mat.Formatted(want))
			}
		}
	}
}

func TestGeometricRefusals(t *testing.T) {
	mixtures, _ := threeInTwo().Simulate()
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for want, r := range map[string]*bss.Result{
		"use sca":            mixtures.Unmix(bss.NN, bss.Sources(3)),
		"ask for fewer":      mixtures.Unmix(bss.SCA, bss.Sources(9), bss.Dispersion(0.1)),
		"imaginary parts":    mixtures.Unmix(bss.SCA, bss.RecoverComplex),
		"add bss.MorletOf":   mixtures.Unmix(bss.SCA, bss.ScaleAt(1.5)),
		"no scale is tuned":  mixtures.Unmix(bss.SCA, bss.MorletOfFID, bss.ScaleAt(50)),
		"single value":       mixtures.Unmix(bss.SCA, bss.Lambda(1, 2)),
		"clear of the noise": mixtures.Preprocess(bss.NoiseLevel(100)).Unmix(bss.SCA),
		"single spectrum":    bss.FromMatrix(mixtures.Matrix().Slice(0, 1, 0, 2048)).Unmix(bss.NNP),
		"only from 1D":       mixtures.WithAxes(bss.PPMAxis(1, 0, 2), bss.PPMAxis(1, 0, 1024)).Unmix(bss.SCA, bss.MorletOfFID),
		"canceled":           mixtures.Unmix(bss.SCA, bss.Context(cancelled)),
	} {
		if r.Err() == nil || !strings.Contains(r.Err().Error(), want) {
			t.Errorf("got %v, want %q", r.Err(), want)
		}
	}
}

func TestGeometricMethodsSurviveTinyInputs(t *testing.T) {
	for _, x := range []*mat.Dense{
		mat.NewDense(2, 2, []float64{1, 0, 0, 1}),
		mat.NewDense(3, 2, []float64{1, 2, 2, 4, 3, 6}),
		mat.NewDense(2, 17, slices.Repeat([]float64{0, 0, 0, 0, 0, 0, 0, 1, 9, 1, 0, 0, 0, 0, 0, 0, 0}, 2)),
	} {
		for _, options := range [][]bss.Option{{bss.SCA}, {bss.SCA, bss.MexicanHatOfFID}, {bss.NN}, {bss.NNP}, {bss.NN, bss.Sources(2)}} {
			r := bss.FromMatrix(x).Preprocess(bss.NoiseLevel(1e-3)).Unmix(options...)
			if err := errors.Join(r.PlotCone().Err(), r.PlotClustering().Err()); strings.Contains(err.Error(), "internal fault") {
				t.Errorf("%v: %v", options, err)
			}
		}
	}
}

func BenchmarkGeometric(b *testing.B) {
	five, three, two := data.TerpeneExperiment(), data.TerpeneExperiment(), data.AminoAcidExperiment()
	three.Concentrations = mat.DenseCopyOf(three.Concentrations).Slice(0, 3, 0, 4)
	for name, e := range map[string]data.Experiment{"4 in 5": five, "4 in 3": three, "3 in 2": two} {
		e.Axis = bss.PPMAxis(10, -1, 65536)
		mixtures, _ := e.Simulate()
		for _, method := range []bss.Method{bss.SCA, bss.NN, bss.NNP} {
			b.Run(name+" "+method.String(), func(b *testing.B) {
				for b.Loop() {
					mixtures.Unmix(method)
				}
			})
		}
	}
}
