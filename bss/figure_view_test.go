package bss

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// threeLines has Gaussians of areas 2, 3 and 1 at 8, 4.5 and 1.25 ppm, and then all at half that.
func threeLines(axis Axis) *Dataset {
	x := mat.NewDense(2, len(axis.Values), nil)
	x.Apply(func(n, j int, _ float64) (sum float64) {
		for _, line := range [][3]float64{{8, 0.02, 2}, {4.5, 0.05, 3}, {1.25, 0.01, 1}} {
			z := (axis.Values[j] - line[0]) / line[1]
			sum += line[2] / line[1] * math.Exp(-z*z/2) / float64(n+1)
		}
		return sum
	}, x)
	return FromMatrix(x, axis)
}

// textsOf returns what a figure writes, in order.
func textsOf(t *testing.T, f *Figure) (texts []string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "f.svg")
	if err := f.Save(path); err != nil {
		t.Fatal(err)
	}
	svg, _ := os.ReadFile(path)
	for _, match := range regexp.MustCompile(`>([^<]*)</text>`).FindAllStringSubmatch(string(svg), -1) {
		texts = append(texts, match[1])
	}
	return texts
}

func TestIntegralsAndPeakLabelsGiveTheTrueValues(t *testing.T) {
	for _, axis := range []Axis{PPMAxis(10, 0, 20001), PPMAxis(0, 10, 20001)} {
		whole := threeLines(axis).Plot().Integrals(4, [2]float64{7, 9}, [2]float64{5, 4}, [2]float64{1, 2}).LabelPeaks(100)
		texts := strings.Join(textsOf(t, whole), " ")
		if want := "8.000 4.500 1.250 8.000 4.500 1.250 4.00 6.00 2.00 2.00 3.00 1.00"; !strings.Contains(texts, want) {
			t.Errorf("the figure says %s, want %s", texts, want)
		}
		if texts := textsOf(t, whole.Zoom(4.48, 6)); !slices.Contains(texts, "6.00") || slices.Contains(texts, "4.00") || slices.Contains(texts, "8.000") {
			t.Errorf("a zoom into part of one range says %s", texts)
		}
	}
}

func TestASingleSpectrumAndAnOverlayHaveAScaleThatGainDivides(t *testing.T) {
	d := threeLines(PPMAxis(10, 0, 2001))
	for _, f := range []*Figure{d.Preprocess(Select("mix1")).Plot(), d.Plot().Overlay()} {
		plain, raised := f.Plots()[0].Y.Max, f.Gain(10).Plots()[0].Y.Max
		if plain < 100 || plain > 110 || math.Abs(plain/raised-10) > 1e-9 || !slices.Contains(textsOf(t, f), "100") {
			t.Errorf("a peak of 100 is drawn up to %g, and to %g at a gain of 10", plain, raised)
		}
	}
	small := d.Plot().WithSize(12, 6)
	if plain, raised := slices.Max(blueInk(t, small.Gain(0.25))), slices.Max(blueInk(t, small)); raised < 3*plain || raised > 5*plain {
		t.Errorf("a stacked peak is %d pixels tall, and %d at a quarter of the gain", raised, plain)
	}
}

func TestMapsAreOverlaidPlaneByPlane(t *testing.T) {
	flat, cube := newScoredCase(PPMAxis(9, 0, 20), PPMAxis(9, 0, 30)), newScoredCase(PPMAxis(9, 0, 8), PPMAxis(9, 0, 9), PPMAxis(9, 0, 10))
	if n, m := len(flat.truth().Sources.Plot().Overlay().Plots()), len(cube.truth().Sources.Plot().Overlay().Plots()); n != 1 || m != 3 {
		t.Errorf("%d panels of 2D spectra and %d of 3D", n, m)
	}
}

func TestOnlySpectraAreZoomableAndRestylingShows(t *testing.T) {
	r := newScoredCase().exact([]int{0, 1, 2}).WithNames("</script><b>", "<!--", "c")
	if element, zoomable, err := r.PlotConcentrations().HTML(); err != nil || zoomable || strings.Contains(element, "<script") {
		t.Errorf("a bar chart is zoomable, or failed with %v", err)
	}
	f := r.Plot()
	element, zoomable, err := f.HTML()
	if err != nil || !zoomable || strings.Count(element, "<") != 5 || !strings.Contains(element, `"pictureFirst":false`) {
		t.Errorf("error %v, or the spectra are not zoomable, or a name has become markup", err)
	}
	f.Plots()[0].Title.Text = "mine"
	if element, _, _ = f.HTML(); !strings.Contains(element, `"pictureFirst":true`) {
		t.Error("the viewer would hide a restyled picture")
	}
}
