package bss_test

import (
	"math"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

func TestMeasuredSeriesAreCounted(t *testing.T) {
	for name, want := range map[string]int{"pgi-reaction-31p": 2, "dosy-qgc": 3} {
		if got := bss.Open(filepath.Join(testkit.Shared(t, "data/"+name), "mixtures.csv")).PCA().Rank(); got != want {
			t.Errorf("%s has rank %d, want %d", name, got, want)
		}
	}
}

// worstError returns Σ|error| / Σ truth, in per cent, of the compound whose nearest source is furthest.
func worstError(truth, found *mat.Dense) (worst float64) {
	for k := range truth.RawMatrix().Cols {
		want, least := mat.Col(nil, k, truth), math.Inf(1)
		for l := range found.RawMatrix().Cols {
			got := mat.Col(nil, l, found)
			floats.Scale(floats.Sum(want)/floats.Sum(got), got)
			least = min(least, 100*floats.Distance(got, want, 1)/floats.Sum(want))
		}
		worst = max(worst, least)
	}
	return worst
}

func TestDefaultOnMeasuredSpectra(t *testing.T) {
	asGiven := func(a *mat.Dense) *mat.Dense { return a }
	for _, c := range []struct {
		name, table string
		truth       func(*mat.Dense) *mat.Dense
		steps       []bss.Step
		options     []bss.Option
		sources     int
		within      float64
	}{
		{"benchtop-amino-acids", "concentrations.csv", func(a *mat.Dense) *mat.Dense { // Each spectrum has unit area.
			protons := []float64{10, 10, 8}
			for n := range a.RawMatrix().Rows {
				floats.Mul(a.RawRowView(n), protons)
				floats.Scale(1/floats.Sum(a.RawRowView(n)), a.RawRowView(n))
			}
			return a
		}, nil, nil, 3, 8},
		{"dilution", "concentrations.csv", asGiven, nil, nil, 3, 6},
		{"pgi-reaction-31p", "integrals.csv", func(a *mat.Dense) *mat.Dense {
			return mat.DenseCopyOf(a.Slice(0, a.RawMatrix().Rows, 1, 4))
		}, nil, nil, 3, 14},
		{"urine-blends", "concentrations.csv", asGiven, []bss.Step{bss.Exclude(4.5, 5), bss.Exclude(-0.5, 0.2)}, []bss.Option{bss.Blends()}, 3, 8},
	} {
		dir := testkit.Shared(t, "data/"+c.name)
		r := bss.Open(filepath.Join(dir, "mixtures.csv")).Preprocess(c.steps...).Unmix(c.options...)
		if r.Sources().Len() != c.sources {
			t.Fatalf("%s: %s", c.name, r)
		}
		worst := worstError(c.truth(bss.OpenTable(filepath.Join(dir, c.table)).Matrix()), r.Concentrations().Matrix())
		if t.Logf("%s: %d sources, %.1f %% off, %d warnings", c.name, c.sources, worst, len(r.Warnings())); !(worst < c.within) {
			t.Errorf("%s: %s", c.name, r)
		}
	}
}

// A little more or less of the axis must not change the answer.
func TestMeasuredReactionIsSteadyUnderCropping(t *testing.T) {
	dir := testkit.Shared(t, "data/pgi-reaction-31p")
	series, truth := bss.Open(filepath.Join(dir, "mixtures.csv")), bss.OpenTable(filepath.Join(dir, "integrals.csv")).Matrix()
	for _, c := range []struct {
		from, to float64
		sources  int
	}{{3.3, 5.3, 2}, {3.35, 5.25, 2}, {3.37, 5.28, 2}, {3.32, 5.22, 2}, {-0.5, 6, 3}, {-0.8, 6.3, 3}} {
		r := series.Preprocess(bss.Crop(c.from, c.to)).Unmix()
		if r.Sources().Len() != c.sources || !(worstError(mat.DenseCopyOf(truth.Slice(0, series.Len(), 1, 1+c.sources)), r.Concentrations().Matrix()) < 14) {
			t.Errorf("from %g to %g ppm: %s", c.from, c.to, r)
		}
	}
}

// Measured maps carry noise and ridges of their own, which scale with their compounds.
func TestDefaultOnBlendsOfMeasuredMaps(t *testing.T) {
	maps := bss.Open(filepath.Join(testkit.Shared(t, "data/hsqc-pure"), "sources.npy"))
	if maps.Err() != nil {
		t.Fatal(maps.Err())
	}
	pure, amounts := maps.Matrix().Slice(0, 4, 0, maps.Matrix().RawMatrix().Cols), quickTerpenes().Concentrations
	for seed := range uint64(3) {
		x := testkit.Mix(testkit.Random(seed), amounts, pure, mat.Max(amounts)*mat.Max(pure)/5000)
		r := bss.FromMatrix(x, maps.Axes()...).Unmix()
		if r.Sources().Len() != 4 || testkit.WorstAngle(amounts, r.Concentrations().Matrix()) > 0.01 {
			t.Errorf("seed %d: %s", seed, r)
		}
	}
}
