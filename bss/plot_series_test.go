package bss

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/format/formattest"
)

func TestASeriesIsDrawnByItsSetting(t *testing.T) {
	series := FromMatrix(mat.NewDense(3, 3, []float64{8, 80, 16, 4, 40, 8, 2, 20, 4})).WithTimes(0.25, 60, 3600)
	if rows := rowsBySetting(series.set); rows[0].Name != "0.25 s" || rows[2].Name != "3600 s" {
		t.Errorf("the rows are %q and %q", rows[0].Name, rows[2].Name)
	}
	if rows := rowsBySetting(series.WithNames("a", "b", "c").set); rows[0].Name != "a" {
		t.Errorf("the spectrum a is labelled %q", rows[0].Name)
	}
	x := series.Unmix(PALS, Sources(1)).PlotConcentrations().Plots()[0].X
	if x.Label.Text != "time (s)" || x.Max < 3600 {
		t.Errorf("the axis is %q, up to %g", x.Label.Text, x.Max)
	}
}

func TestErrorBarsAreInView(t *testing.T) {
	mixtures := FromMatrix(mat.NewDense(2, 3, []float64{8, 80, 16, 4, 40, 8}))
	for _, d := range []*Dataset{mixtures, mixtures.WithTimes(1, 2)} {
		r := d.Unmix(PALS, Sources(1))
		r.margins = mat.NewDense(2, 1, []float64{2, 2})
		if y := r.PlotConcentrations().Plots()[0].Y; y.Max < 3 || y.Min > -1.5 {
			t.Errorf("1 ± 2 and 0.5 ± 2 are drawn from %g to %g", y.Min, y.Max)
		}
	}
}

func TestADOSYMapOfOnePointIsRefused(t *testing.T) {
	series := FromMatrix(mat.NewDense(4, 2, []float64{80, 8, 40, 4, 20, 2, 10, 1}), PPMAxis(20, 10, 2), PPMAxis(1, 1, 1))
	series = series.WithDelays(1, 2, 3, 4).Preprocess(NoiseLevel(0.1))
	formattest.WantError(t, series.Unmix(Decay, Sources(1)).PlotDOSY().Err(), "more than one position")
}

func TestSmallWeightingsAreDrawnWithoutAUnit(t *testing.T) {
	series := FromMatrix(mat.NewDense(3, 3, []float64{8, 80, 16, 4, 40, 8, 2, 20, 4}))
	for largest, want := range map[float64]string{0.4: "b", 4e9: "b (s/m²)"} {
		if got := series.WithDiffusion(0, largest/2, largest).Unmix(PALS, Sources(1)).PlotConcentrations().Plots()[0].X.Label.Text; got != want {
			t.Errorf("b up to %g is labelled %q", largest, got)
		}
	}
}
