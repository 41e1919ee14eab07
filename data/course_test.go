package data_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/data"
)

func numbersUnder(t *testing.T, table *bss.Table, heading string) []float64 {
	t.Helper()
	column, ok := table.Column(heading)
	if !ok {
		t.Fatalf("no column %q in %v", heading, table)
	}
	return column.Floats()
}

// twoTerpenes has mixtures in which each compound also occurs alone.
func twoTerpenes() (*bss.Dataset, bss.Truth) {
	e := data.TerpeneExperiment()
	e.Compounds, e.Concentrations = e.Compounds[:2], mat.NewDense(4, 2, []float64{20, 0, 0, 16, 8, 8, 3, 12})
	e.Axis, e.LineWidth = bss.PPMAxis(6.5, 0, 4096), 4
	return e.Simulate()
}

func TestWithNoiseAddsThatMuchAndKeepsTheLabels(t *testing.T) {
	x := mat.NewDense(2, 20000, nil)
	x.Set(0, 7, -500)
	clean := bss.FromMatrix(x).WithNames("a", "b").WithDelays(1, 2).WithClasses("c", "d")
	noisy := data.WithNoise(clean, 100, 1)
	x.Sub(noisy.Matrix(), x)
	if sigma := mat.Norm(x, 2) / 200; math.Abs(sigma-5) > 0.1 || noisy.Series().String() != clean.Series().String() {
		t.Errorf("σ is %g, want 5; the series is %v", sigma, noisy.Series())
	}
}

func TestBestPointsAreChosenOnTheTrainingSet(t *testing.T) {
	training := bss.FromMatrix(mat.NewDense(4, 3, []float64{5, 1, 0, 5, 2, 0, 5, 1, -9, 5, 2, -8})).WithClasses("a", "a", "b", "b")
	kept := data.BestPoints(bss.FromMatrix(mat.NewDense(1, 3, []float64{10, 20, 30})), training, 1)
	if kept.Err() != nil || kept.Matrix().At(0, 0) != 30 {
		t.Errorf("kept %v", kept)
	}
	classes, _ := data.ClassesByLot(training, 1).Series().Column("class")
	if got := slices.Sorted(slices.Values(classes.Texts())); strings.Join(got, " ") != "heads heads tails tails" {
		t.Errorf("the lot gave %v", got)
	}
}

func TestAmbiguitiesAllFitAndTheTruthIsSparsest(t *testing.T) {
	mixtures, truth := twoTerpenes()
	table, spectra := data.Ambiguities(mixtures, truth, -0.5, 0, 0.5)
	misfit, total := numbersUnder(t, table, "misfit (σ)"), numbersUnder(t, table, "total signal, relative")
	if floats.Max(misfit)-floats.Min(misfit) > 1e-6 || floats.MinIdx(total) != 1 || numbersUnder(t, table, "lowest in A")[2] != -10 || spectra.Len() != 3 {
		t.Error(table, spectra)
	}
}

func TestOverlapsOfMapsAndTheirProjections(t *testing.T) {
	table := data.Overlaps(bss.FromMatrix(mat.NewDense(2, 4, []float64{3, 4, 0, 0, 0, 0, 1, 0}), bss.PPMAxis(1, 0, 2), bss.PPMAxis(1, 0, 2)))
	if numbersUnder(t, table, "spectra")[0] != 0 || numbersUnder(t, table, "their projections")[0] != 0.6 {
		t.Error(table)
	}
}

func TestResultsAreSetBesideTheTruth(t *testing.T) {
	mixtures, truth := twoTerpenes()
	result := mixtures.Unmix(bss.Sources(2))
	for _, compound := range truth.Sources.Names() {
		differences := data.SourceErrors([]*bss.Result{result}, truth, compound)
		if differences.Err() != nil || mat.Norm(differences.Matrix().RowView(0), math.Inf(1)) > 0.01*mat.Max(mixtures.Matrix()) {
			t.Errorf("%s: %v, or the source is far from the truth", compound, differences)
		}
	}
	coverage := data.Coverage(result, truth)
	if !floats.EqualApprox(numbersUnder(t, coverage, "concentration"), numbersUnder(t, coverage, "truth"), 0.01) {
		t.Error(coverage)
	}
	truth.Concentrations = bss.NewTable("", truth.Concentrations.Columns()[0], bss.FloatColumn("limonene", 20, 2, 9, 1), bss.FloatColumn("nerol", 2, 16, 9, 10))
	if title := data.Coverage(result, truth).Title(); !strings.Contains(title, " 0 of 8 ") {
		t.Errorf("of a false truth: %q", title)
	}
}

func TestCourseHelpersRefuseBadInput(t *testing.T) {
	mixtures, truth := twoTerpenes()
	table, _ := data.Ambiguities(mixtures, bss.Truth{}, 1)
	for name, err := range map[string]error{
		"noise": data.WithNoise(mixtures, math.NaN(), 1).Err(), "lot": data.ClassesByLot(nil, 1).Err(),
		"points": data.BestPoints(mixtures, mixtures, 5).Err(), "ambiguities": table.Err(), "overlaps": data.Overlaps(nil).Err(),
		"no truth": data.SourceErrors(nil, bss.Truth{}, "nerol").Err(), "no result": data.SourceErrors([]*bss.Result{nil}, truth, "nerol").Err(),
		"coverage": data.Coverage(nil, truth).Err(), "files": data.WritePracticeFiles(filepath.Join(t.TempDir(), "absent", "files")),
	} {
		if err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func TestPracticeFilesOpenAndAreNeverReplaced(t *testing.T) {
	t.Chdir(t.TempDir())
	for range 2 {
		if err := data.WritePracticeFiles("practice"); err != nil {
			t.Fatal(err)
		}
		fids := bss.Open("practice/runs/*")
		if fids.Len() != 6 || !strings.Contains(strings.Join(fids.Warnings(), ""), "gain") || bss.Open("practice/pure.csv").Len() != 5 {
			t.Fatal(fids)
		}
		_ = os.Remove("practice/weighed.csv")
	}
	if left, _ := os.ReadDir("."); len(left) != 1 || bss.OpenTable("practice/weighed.csv").Err() == nil {
		t.Errorf("the folder was written again, or %v is left", left)
	}
}
