package data_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/data"
)

func spectraOf(t *testing.T, e data.Experiment) *mat.Dense {
	t.Helper()
	mixtures, _ := e.Simulate()
	if mixtures.Err() != nil {
		t.Fatal(mixtures.Err())
	}
	return mixtures.Matrix()
}

func within(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %g, want %g", name, got, want)
	}
}

// topHz is where the tallest point of a spectrum from single lies, in Hz from 2 ppm.
func topHz(row []float64) float64 { return 0.25 * float64(2400-floats.MaxIdx(row)) }

// A shift difference of 16 Hz and a J of 12 put the lines at ±4 and ±16 Hz, in the ratio 4:1.
func TestPartnersAreSolvedWhereTheyHaveMovedTo(t *testing.T) {
	const half = 8.0 / 600
	e := single(data.Multiplet{}, 2)
	e.Compounds[0].Multiplets = []data.Multiplet{
		{PPM: 2, Nuclei: 1, Titration: half, Partners: map[int]float64{1: 12}},
		{PPM: 2, Nuclei: 1, Titration: -half},
	}
	e.Progress, e.LineWidth = []float64{0, 1}, 0.2
	x, proton := spectraOf(t, e), 2*2/(math.Pi*0.2)
	within(t, "the singlet of equivalent protons", x.At(0, 2400)/proton, 2, 1e-9)
	for hz, want := range map[int]float64{-16: 0.2, -4: 0.8, 4: 0.8, 16: 0.2} {
		within(t, "a line of the quartet", x.At(1, 2400-4*hz)/proton, want, 1e-3)
	}
}

func TestDistantPartnersAreFirstOrder(t *testing.T) {
	exact, plain := single(data.Multiplet{PPM: 2, Nuclei: 3, Couplings: []float64{2}}, 1), single(data.Multiplet{PPM: 2, Nuclei: 3, Couplings: []float64{2, 7, 7}}, 1)
	exact.Compounds[0].Multiplets = append(exact.Compounds[0].Multiplets, data.Multiplet{PPM: 1000, Nuclei: 2, Partners: map[int]float64{0: 7}})
	if want := spectraOf(t, plain); !floats.EqualApprox(spectraOf(t, exact).RawRowView(0), want.RawRowView(0), 1e-3) {
		t.Error("a methyl beside a distant CH₂ is no triplet of doublets")
	}
}

func TestSatellitesHaveNaturalAbundance(t *testing.T) {
	e := single(data.Multiplet{PPM: 2, Nuclei: 1, Satellites: 130.4}, 1)
	row := spectraOf(t, e).RawRowView(0)
	within(t, "the satellite at +64 Hz", (row[2400-256]-row[2400-256-40])/row[2400], 0.0055/0.989, 1e-4)
	within(t, "the area", 0.25*floats.Sum(row), 2, 0.002)
}

func TestMovesHaveTheSizeAskedFor(t *testing.T) {
	for name, c := range map[string]struct{ jitter, drift, correlation float64 }{"Jitter": {5, 0, 0}, "Drift": {0, 5, 1}} {
		e := single(data.Multiplet{PPM: 2.5, Nuclei: 1}, 300)
		e.Compounds[0].Multiplets = append(e.Compounds[0].Multiplets, data.Multiplet{PPM: 1.5, Nuclei: 1})
		e.Jitter, e.Drift = c.jitter, c.drift
		var left, right []float64
		for row := range slices.Chunk(spectraOf(t, e).RawMatrix().Data, 4801) {
			left, right = append(left, topHz(row[:2400])), append(right, topHz(row[2400:]))
		}
		within(t, name, stat.StdDev(left, nil), 5, 0.6)
		within(t, name+"'s correlation", stat.Correlation(left, right, nil), c.correlation, 0.15)
	}
	e := single(data.Multiplet{PPM: 2, Nuclei: 1, Association: 0.01}, 2)
	e.Concentrations = mat.NewDense(2, 1, []float64{1, 5})
	within(t, "the shift at 2 above the mean concentration", topHz(spectraOf(t, e).RawRowView(1)), 12, 0)
}

func TestShimKeepsAreaAndCentre(t *testing.T) {
	e := single(data.Multiplet{PPM: 2, Nuclei: 1}, 400)
	ideal := spectraOf(t, e).RawRowView(0)
	e.Shim = 2
	var spread float64
	for row := range slices.Chunk(spectraOf(t, e).RawMatrix().Data, 4801) {
		within(t, "the area", floats.Sum(row)/floats.Sum(ideal), 1, 1e-5)
		within(t, "the centre of gravity in Hz", 600*(stat.Mean(e.Axis.Values, row)-2), 0, 0.01)
		spread += 600 * 600 * (stat.PopVariance(e.Axis.Values, row) - stat.PopVariance(e.Axis.Values, ideal)) / 400
	}
	// The variances of z/2, z², z³/2 and z⁴ over −1 to 1.
	within(t, "the added variance over Shim²", spread/4, 1.0/12+4.0/45+1.0/28+16.0/225, 0.03)
}

func TestWindowWidensLinesAndCorrelatesNoise(t *testing.T) {
	e, wider := single(data.Multiplet{PPM: 2, Nuclei: 1}, 40), single(data.Multiplet{PPM: 2, Nuclei: 1, Broad: 3}, 1)
	e.Broadening = 3
	_, truth := e.Simulate()
	if !floats.EqualApprox(floats.ScaleTo(make([]float64, 4801), 2, truth.Sources.Matrix().RawRowView(0)), spectraOf(t, wider).RawRowView(0), 1e-4) {
		t.Error("3 Hz of broadening does not make the true line 3 Hz wider")
	}
	// The noise's correlation is the transform of the window's square: a Lorentzian, or a sinc.
	for _, c := range []struct {
		broadening, zeroFill float64
		lag                  int
		want                 float64
	}{{3, 0, 12, 0.5}, {0, 4, 1, 2 / math.Pi}, {0, 4, 2, 0}, {0, 2, 1, 0}} {
		e.Broadening, e.ZeroFill, e.SNR = c.broadening, c.zeroFill, 0
		clean := spectraOf(t, e)
		e.SNR = 50
		noise := spectraOf(t, e).RawMatrix().Data
		floats.Sub(noise, clean.RawMatrix().Data)
		within(t, "the SNR", mat.Max(clean)/stat.StdDev(noise, nil), 50, 1.5)
		within(t, "the noise's correlation", stat.Correlation(noise[c.lag:], noise[:len(noise)-c.lag], nil), c.want, 0.03)
	}
}

func TestOutlierBefallsOneMixture(t *testing.T) {
	e := single(data.Multiplet{PPM: 2, Nuclei: 1}, 3)
	clean := spectraOf(t, e).RawRowView(0)
	spoilt := func(o data.Outlier) []float64 {
		o.Mixture = 1
		e.Outlier = o
		x := spectraOf(t, e)
		if !floats.EqualApprox(x.RawRowView(0), clean, 1e-12) || !floats.EqualApprox(x.RawRowView(2), clean, 1e-12) {
			t.Errorf("%+v changed other mixtures", o)
		}
		return x.RawRowView(1)
	}
	within(t, "the shift", topHz(spoilt(data.Outlier{Shift: -30})), -30, 0)
	within(t, "the top at 60°", spoilt(data.Outlier{Phase: 60})[2400]/clean[2400], 0.5, 1e-12)
	spike := spoilt(data.Outlier{Spike: 2})
	within(t, "the spike", floats.Distance(spike, clean, math.Inf(1))/clean[2400], 2, 1e-12)
	within(t, "all that was added", floats.Distance(spike, clean, 1)/clean[2400], 2, 1e-12)
}

func TestNuisancesAreNoPartOfTheTruth(t *testing.T) {
	added := func(humps, water float64) (*mat.Dense, []float64) {
		e := single(data.Multiplet{PPM: 2, Nuclei: 1}, 30)
		e.Axis, e.LineWidth, e.Humps, e.Water = bss.PPMAxis(10, 0, 8192), 3, humps, water
		mixtures, truth := e.Simulate()
		var model mat.Dense
		model.Mul(truth.Concentrations.Matrix(), truth.Sources.Matrix())
		x := mixtures.Matrix()
		x.Sub(x, &model)
		x.Scale(1/mat.Max(&model), x)
		return x, e.Axis.Values
	}
	humps, _ := added(0.15, 0)
	within(t, "the tallest hump", mat.Max(humps), 0.145, 0.01)
	within(t, "the likeness of two mixtures' humps", stat.Correlation(humps.RawRowView(0), humps.RawRowView(1), nil), 1, 1e-9)
	water, ppm := added(0, 2)
	within(t, "the tallest water", mat.Max(water), 2, 0.8)
	within(t, "the deepest water", mat.Min(water), -2, 0.8)
	within(t, "its place", ppm[floats.MaxIdx(water.RawMatrix().Data)%len(ppm)], 4.7, 0.03)
}
