package bss_test

import (
	"math"
	"testing"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/data"
)

func wantPeakColumn(t *testing.T, table *bss.Table, name string, within float64, want ...float64) {
	t.Helper()
	column, _ := table.Column(name)
	if column.Len() != len(want) {
		t.Fatalf("want %d values of %q in %s", len(want), name, table)
	}
	for i, got := range column.Floats() {
		if math.Abs(got-want[i]) > within {
			t.Errorf("%s of peak %d is %.5g, want %.5g", name, i+1, got, want[i])
		}
	}
}

func TestPeaksOfLorentzianLines(t *testing.T) {
	e := threeSolutes(1, 0, 0)
	e.Compounds[0].Multiplets = []data.Multiplet{{PPM: 4, Nuclei: 1, Broad: 2}, {PPM: 2.5, Nuclei: 2, Couplings: []float64{20}}, {PPM: 1, Nuclei: -1}}
	e.LineWidth, e.SNR = 3, 2000
	for _, axis := range []bss.Axis{bss.PPMAxis(5, 0, 8192), bss.PPMAxis(0, 5, 8000)} {
		e.Axis.Values = axis.Values
		spectrum, _ := e.Simulate()
		table := spectrum.Peaks(10)
		height := 2 / math.Pi // × area / width
		wantPeakColumn(t, table, "ppm", 1e-4, 4, 2.525, 2.475, 1)
		wantPeakColumn(t, table, "height", 0.003, height/5, height/3, height/3, -height/3)
		wantPeakColumn(t, table, "width (Hz)", 0.1, 5, 3, 3, 3)
		wantPeakColumn(t, table, "area", 0.05, 1, 1, 1, -1)
		wantPeakColumn(t, spectrum.Peaks(1500), "ppm", 1e-4, 2.525, 2.475, 1)
		wantPeakColumn(t, spectrum.Peaks(1e5), "ppm", 0)
		wantPeakColumn(t, spectrum.WithAxes(axis).Peaks(10), "width (ppm)", 3e-4, 5.0/400, 3.0/400, 3.0/400, 3.0/400)
	}
}

func TestPeaksIn2D(t *testing.T) {
	e := threeSolutes(0, 0, 1)
	e.Axis.Values, e.LineWidth = bss.PPMAxis(5, 2, 512).Values, 12
	spectrum, _ := e.SimulateHSQC(bss.Axis{Values: bss.PPMAxis(70, 30, 81).Values, MHz: 100})
	table := spectrum.Peaks(10)
	volume := 150 * math.Sqrt(math.Pi/(4*math.Ln2)) // of a Gaussian 150 Hz wide
	wantPeakColumn(t, table, "F1 ppm", 0.02, 56, 39)
	wantPeakColumn(t, table, "F2 ppm", 0.001, 3.92, 3.03)
	wantPeakColumn(t, table, "F1 width (Hz)", 8, 150, 150)
	wantPeakColumn(t, table, "F2 width (Hz)", 0.6, 12, 12)
	wantPeakColumn(t, table, "area", 0.15*volume, 2*volume, 3*volume)
}

func TestPeaksRefuseBadInput(t *testing.T) {
	spectrum, _ := threeSolutes(1, 1, 1).Simulate()
	fid, side := bss.Axis{Values: spectrum.Axes()[0].Values, Unit: bss.Seconds}, bss.PPMAxis(1, 0, 16)
	for i, table := range []*bss.Table{
		spectrum.Peaks(0), spectrum.Peaks(math.NaN()), spectrum.WithAxes(fid).Peaks(10), spectrum.WithAxes(side, side, side).Peaks(10), new(bss.Dataset).Peaks(10),
	} {
		if table.Err() == nil {
			t.Errorf("case %d gave no error", i)
		}
	}
}
