package gotaframe_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/data"
	nb "github.com/nmrbss/nmrbss/kernelhelpers"
	"github.com/nmrbss/nmrbss/kernelhelpers/gotaframe"
)

func sameTable(a, b *bss.Table) bool {
	return a.Err() == nil && slices.EqualFunc(a.Columns(), b.Columns(), func(a, b bss.Column) bool {
		return a.Name() == b.Name() && a.Kind() == b.Kind() && slices.Equal(a.Texts(), b.Texts())
	})
}

func terpenes() (*bss.Dataset, bss.Truth) {
	experiment := data.TerpeneExperiment()
	experiment.Axis = bss.PPMAxis(6, 0, 2048)
	return experiment.Simulate()
}

func TestTypesAndDigitsAreKept(t *testing.T) {
	df := gotaframe.FromTable(bss.NewTable("", bss.TextColumn("name", "007"), bss.FloatColumn("D", math.Pi*1e-10), bss.FloatColumn("mM", 2), bss.IntColumn("n", 3)))
	if want := []series.Type{series.String, series.Float, series.Float, series.Int}; !slices.Equal(df.Types(), want) {
		t.Errorf("got %v, want %v", df.Types(), want)
	}
	if df.Elem(0, 0).String() != "007" || df.Elem(0, 1).Float() != math.Pi*1e-10 {
		t.Errorf("got %v", df.Maps())
	}
}

func TestResultTablesComeBackAsTheyWere(t *testing.T) {
	mixtures, truth := terpenes()
	result := mixtures.Unmix(bss.STALS, bss.Sources(4))
	score := result.Evaluate(truth)
	for _, table := range []*bss.Table{
		mixtures.Table(), mixtures.PCA().Table(), result.Concentrations(), result.Convergence(), score.Scores(), score.ConcentrationErrors(),
		bss.NewTable("no rows", bss.TextColumn("a"), bss.FloatColumn("b"), bss.IntColumn("c")),
	} {
		if back := gotaframe.ToTable(gotaframe.FromTable(table)); !sameTable(back, table) {
			t.Errorf("got\n%v\nwant\n%v", back, table)
		}
	}
}

func TestFramesServeAsSpectraTruthAndClasses(t *testing.T) {
	mixtures, truth := terpenes()
	through := func(d *bss.Dataset) *bss.Dataset { return gotaframe.ToDataset(gotaframe.FromTable(d.Table())) }
	want := mixtures.Unmix(bss.JADE, bss.Sources(4)).Evaluate(truth)
	got := through(mixtures).Unmix(bss.JADE, bss.Sources(4)).Evaluate(bss.Truth{
		Sources:        through(truth.Sources),
		Concentrations: gotaframe.ToTable(gotaframe.FromTable(truth.Concentrations).Arrange(dataframe.RevSort("nerol"))),
	})
	if !sameTable(got.Scores(), want.Scores()) {
		t.Errorf("got %v, want %v", got, want)
	}
	groups := dataframe.ReadCSV(strings.NewReader("sample,treated\nmix5,true\nmix4,true\nmix3,false\nmix2,false\nmix1,false"))
	classed := mixtures.WithClassesFrom(gotaframe.ToTable(groups), "treated")
	if classes, _ := classed.Series().Column("class"); !slices.Equal(classes.Texts(), []string{"false", "false", "false", "true", "true"}) {
		t.Errorf("got %v", classed.Series())
	}
}

func TestMissingValues(t *testing.T) {
	got := gotaframe.ToTable(dataframe.ReadCSV(strings.NewReader("name,day\na,1\nNA,NA")))
	if want := bss.NewTable("", bss.TextColumn("name", "a", ""), bss.FloatColumn("day", 1, math.NaN())); !sameTable(got, want) {
		t.Errorf("got\n%v", got)
	}
}

func TestErrorsTravelBothWays(t *testing.T) {
	failed := gotaframe.FromTable(bss.Open("absent.csv").Table()).Select("ppm")
	if err := gotaframe.ToDataset(failed).Unmix().Err(); err == nil || !strings.Contains(err.Error(), "absent.csv") {
		t.Errorf("got %v", err)
	}
	if gotaframe.ToTable(dataframe.DataFrame{}).Err() == nil {
		t.Error("an empty frame became a table")
	}
}

func ExampleFromTable() {
	table := bss.NewTable("", bss.TextColumn("sample", "007", "008"), bss.FloatColumn("D", 2.3e-10, 1.9e-9))
	slow := gotaframe.FromTable(table).Filter(dataframe.F{Colname: "D", Comparator: series.Less, Comparando: 1e-9})
	nb.Show(slow)
	// Output:
	// sample        D
	// 007     2.3e-10
}

func ExampleToDataset() {
	df := dataframe.ReadCSV(strings.NewReader("ppm,crude,washed\n4,0,0\n3,5,5\n2,1,0\n1,0,0"))
	fmt.Println(gotaframe.ToDataset(df))
	// Output: 2 spectra of 4 points from 4 to 1 ppm
}
