package data_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/data"
)

func single(m data.Multiplet, mixtures int) data.Experiment {
	amounts := make([]float64, mixtures)
	floats.AddConst(2, amounts)
	return data.Experiment{
		Compounds:      []data.Compound{{Name: "only", Multiplets: []data.Multiplet{m}}},
		Concentrations: mat.NewDense(mixtures, 1, amounts),
		Axis:           bss.PPMAxis(3, 1, 4801), // 0.25 Hz a point
		LineWidth:      1,
	}
}

func TestTripletHasItsAreaAndBinomialLines(t *testing.T) {
	mixtures, _ := single(data.Multiplet{PPM: 2, Nuclei: 3, Couplings: []float64{20, 20}}, 1).Simulate()
	row := mixtures.Matrix().RawRowView(0)
	if area := floats.Sum(row) * 0.25; math.Abs(area-6) > 0.01 {
		t.Errorf("area %g, want concentration × protons = 6", area)
	}
	centre := 6.0 / 2 * 2 / math.Pi // half the area, in a Lorentzian 1 Hz wide
	for index, want := range map[int]float64{2400: centre, 2320: centre / 2, 2480: centre / 2, 2402: centre / 2} {
		if math.Abs(row[index]/want-1) > 0.005 {
			t.Errorf("point %d is %g, want %g", index, row[index], want)
		}
	}
}

func TestFaultsHaveTheSizeAskedFor(t *testing.T) {
	e := single(data.Multiplet{PPM: 2, Nuclei: 1}, 400)
	e.Shift, e.AreaSpread = 6, 0.1
	mixtures, _ := e.Simulate()
	x := mixtures.Matrix()
	var hz, areas []float64
	for n := range 400 {
		hz = append(hz, 0.25*float64(floats.MaxIdx(x.RawRowView(n))))
		areas = append(areas, math.Log(floats.Sum(x.RawRowView(n))))
	}
	if shift, spread := stat.StdDev(hz, nil), stat.StdDev(areas, nil); math.Abs(shift-6) > 0.6 || math.Abs(spread-0.1) > 0.01 {
		t.Errorf("shifts of %g Hz and areas varying by %g, want 6 and 0.1", shift, spread)
	}
}

func TestMixturesAreTheTruthPlusNoise(t *testing.T) {
	for name, simulate := range map[string]func() (*bss.Dataset, bss.Truth){"1D": data.Terpenes, "HSQC": data.TerpenesHSQC} {
		mixtures, truth := simulate()
		var clean, noise mat.Dense
		clean.Mul(truth.Concentrations.Matrix(), truth.Sources.Matrix())
		noise.Sub(mixtures.Matrix(), &clean)
		snr := mat.Max(&clean) / stat.StdDev(noise.RawMatrix().Data, nil)
		if want := map[string]float64{"1D": 5000, "HSQC": 10000}[name]; math.Abs(snr/want-1) > 0.01 {
			t.Errorf("%s: SNR %g, want %g", name, snr, want)
		}
		if again, _ := simulate(); !mat.Equal(again.Matrix(), mixtures.Matrix()) {
			t.Errorf("%s: the same seed gave other spectra", name)
		}
	}
}

func TestCrossPeakLiesAtItsShifts(t *testing.T) {
	mixtures, _ := single(data.Multiplet{PPM: 2.5, Nuclei: 1, Carbon: 30}, 1).SimulateHSQC(bss.PPMAxis(100, 0, 101))
	top := floats.MaxIdx(mixtures.Matrix().RawRowView(0))
	if f1, f2 := mixtures.Axes()[0].Values[top/4801], mixtures.Axes()[1].Values[top%4801]; f1 != 30 || f2 != 2.5 {
		t.Errorf("the peak is at %g, %g ppm", f1, f2)
	}
}

func TestBadExperimentsSayWhy(t *testing.T) {
	for want, spoil := range map[string]func(*data.Experiment){
		"concentrations are missing": func(e *data.Experiment) { e.Concentrations = nil },
		"for 3 compounds":            func(e *data.Experiment) { e.Compounds = e.Compounds[:3] },
		"negative or not finite":     func(e *data.Experiment) { e.Shift = math.NaN() },
		"has no nuclei":              func(e *data.Experiment) { e.Compounds[0].Multiplets[0].Nuclei = 0 },
		"has the partner 99":         func(e *data.Experiment) { e.Compounds[0].Multiplets[0].Partners = map[int]float64{99: 7} },
		"two different couplings": func(e *data.Experiment) {
			e.Compounds[0].Multiplets[0].Partners, e.Compounds[0].Multiplets[1].Partners = map[int]float64{1: 7}, map[int]float64{0: 8}
		},
		"give a whole number": func(e *data.Experiment) {
			e.Compounds[0].Multiplets[0] = data.Multiplet{Nuclei: 1.5, Partners: map[int]float64{1: 7}}
		},
		"too many coupled": func(e *data.Experiment) {
			for i := range e.Compounds[3].Multiplets[1:] {
				e.Compounds[3].Multiplets[i].Partners = map[int]float64{i + 1: 7}
			}
		},
		"Progress has 2 values": func(e *data.Experiment) { e.Progress = []float64{0, 1} },
		"Mixture from 0 to 4":   func(e *data.Experiment) { e.Outlier.Mixture = 5 },
		"evenly spaced":         func(e *data.Experiment) { e.Shim, e.Axis.Values = 1, []float64{1, 2, 4} },
		"no kind \"shimm\"":     func(e *data.Experiment) { *e = data.Kind("shimm").Experiment(1, 0) },
		"cannot have -1 points": func(e *data.Experiment) { *e = data.Kind("shim").Experiment(1, -1) },
		"appears twice":         func(e *data.Experiment) { e.Compounds[1].Name = "limonene" },
	} {
		e := data.TerpeneExperiment()
		spoil(&e)
		if mixtures, _ := e.Simulate(); mixtures.Err() == nil || !strings.Contains(mixtures.Err().Error(), want) {
			t.Errorf("got %v, want an error with %q", mixtures.Err(), want)
		}
	}
}

func ExampleTerpenes() {
	mixtures, truth := data.Terpenes()
	fmt.Println(mixtures)
	fmt.Println(truth.Sources.Names())
	fmt.Println(mixtures.History())
	// Output:
	// 5 spectra of 32768 points from 10 to -1 ppm
	// [limonene nerol terpinolene caryophyllene]
	// [Simulated(4 compounds, LineWidth 1.2, Seed 1, SNR 5000)]
}
