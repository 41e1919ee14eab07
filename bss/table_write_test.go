package bss

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/format/formattest"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

var awkwardNames = []string{
	"=1+1", "+x", "-5", "@SUM(A1)", "'=quoted", "'plain", " =padded", "(−)-α-pinene", "007", "10", "1.50", "1,5", "a;b", "a\tb",
	`5" tube`, "two\nlines", " blank ", "ppm", "10 ppm", "#1", "# 2", "NaN", "Total", "mixture", "a.u.", "s", "sep=;", "F2 (ppm)",
}

func TestSavedFilesReadBackUnchanged(t *testing.T) {
	rng, dir := testkit.Random(1), t.TempDir()
	pick := func(n int) (names []string) {
		for _, i := range rng.Perm(len(awkwardNames))[:n] {
			names = append(names, awkwardNames[i])
		}
		return names
	}
	draw := func() float64 { return rng.NormFloat64() * math.Pow(10, float64(rng.IntN(41)-20)) }
	for trial := range 200 {
		path := filepath.Join(dir, []string{"f.csv", "f.TSV"}[trial%2])
		axes := [][]Axis{{PPMAxis(9, -1, 12)}, {PPMAxis(0, 150, 3), {Values: []float64{7, 6, 2, 1}, Unit: Hertz}}}[trial/2%2]
		names := pick(1 + rng.IntN(4))
		d := FromMatrix(testkit.Fill(len(names), 12, draw), axes...).WithNames(names...)
		if err := d.Save(path); err != nil {
			t.Fatal(err)
		}
		if back := Open(path); !slices.Equal(back.Names(), names) || !mat.Equal(back.Matrix(), d.Matrix()) || !reflect.DeepEqual(back.Axes(), axes) {
			t.Errorf("spectra %q in %dD came back as %q: %s", names, len(axes), back.Names(), back)
		}
		headings := pick(1 + rng.IntN(3))
		table := matrixTable("", TextColumn("mixture", names...), headings, testkit.Fill(len(names), len(headings), draw))
		if err := table.Save(path); err != nil {
			t.Fatal(err)
		}
		if back := OpenTable(path); !reflect.DeepEqual(back.Columns(), table.Columns()) {
			t.Errorf("saved\n%s\nand read\n%s", table, back)
		}
	}
}

func TestWriteCSVDisarmsFormulas(t *testing.T) {
	var out strings.Builder
	table := NewTable("", TextColumn("=name", "-x", "@a,b", "ok"), FloatColumn("v", -2.3e-10, 1234567.25, 0.1), IntColumn("n", -1, 2, 3))
	const want = "'=name,v,n\n'-x,-2.3e-10,-1\n\"'@a,b\",1234567.25,2\nok,0.1,3\n"
	if err := table.WriteCSV(&out); err != nil || out.String() != want {
		t.Errorf("got %q and %v, want %q", out.String(), err, want)
	}
}

func TestTableStringAlignsAndCuts(t *testing.T) {
	got := NewTable("T", TextColumn("name", "薄荷", "a\nb"), FloatColumn("v", 1.0/3, 20)).String()
	if want := "T\nname           v\n薄荷    0.333333\n\"a\\nb\"        20"; got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	lines := strings.Split(NewTable("", IntColumn("n", make([]int, 1000)...)).String(), "\n")
	if len(lines) != 27 || lines[21] != "… 975 more rows …" {
		t.Errorf("got %q", lines)
	}
}

func TestFailedSaveLeavesTheFileAlone(t *testing.T) {
	inFolderOf(t, formattest.Files{"old.csv": "old"})
	d := FromMatrix(mat.NewDense(1, 2, []float64{1, 2}))
	formattest.WantError(t, d.Save("a.png"), ".csv, .tsv or .npy")
	formattest.WantError(t, d.Table().Save("a.npy"), ".csv, .tsv or .xlsx")
	formattest.WantError(t, d.Save("none/a.npy"), "cannot write none/a.npy")
	formattest.WantError(t, Open("none").Save("old.csv"), "none: ")
	entries, _ := os.ReadDir(".")
	if content, _ := os.ReadFile("old.csv"); string(content) != "old" || len(entries) != 1 {
		t.Errorf("the folder holds %v, and old.csv %q", entries, content)
	}
}
