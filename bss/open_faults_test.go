package bss

import (
	"archive/zip"
	"bytes"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/format/formattest"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

func wantRead(t *testing.T, d *Dataset, want, warning string) {
	t.Helper()
	got := fmt.Sprint(d.Err())
	if d.Err() == nil {
		got = fmt.Sprint(d.Names(), " ", d.set.DescribeAxes(), ", complex: ", d.IsComplex())
	}
	if warnings := strings.Join(d.Warnings(), "\n"); !strings.Contains(got, want) || !strings.Contains(warnings, warning) || (warning == "") != (warnings == "") {
		t.Errorf("got %s, %q; want %s, %q", got, warnings, want, warning)
	}
}

func TestAnArraysAxisIsNoSpectrum(t *testing.T) {
	t.Chdir(t.TempDir())
	ppm, rng := slices.Delete(spectrum.Linear(10, 0, 101), 40, 50), testkit.Random(1)
	x := testkit.Peaks(rng, 3, len(ppm), 2, 2)
	npy := func(values ...[]float64) string {
		if err := FromMatrix(mat.NewDense(len(values), len(values[0]), slices.Concat(values...))).Save("a.npy"); err != nil {
			t.Fatal(err)
		}
		content, _ := os.ReadFile("a.npy")
		return string(content)
	}
	npz := func(arrays ...string) *Dataset {
		var content bytes.Buffer
		w := zip.NewWriter(&content)
		for pair := range slices.Chunk(arrays, 2) {
			entry, _ := w.Create(pair[0] + ".npy")
			fmt.Fprint(entry, pair[1])
		}
		if w.Close() != nil || os.WriteFile("a.npz", content.Bytes(), 0o666) != nil {
			t.Fatal("cannot write a.npz")
		}
		return Open("a.npz")
	}
	a, b, c := x.RawRowView(0), x.RawRowView(1), x.RawRowView(2)
	const three = "[mix1 mix2 mix3] 91 points from 10 to 0 ppm"
	for _, rows := range [][][]float64{{ppm, a, b, c}, {a, b, c, ppm}} {
		npy(rows...)
		if d := Open("a.npy"); d.Err() == nil && !mat.Equal(d.Matrix(), x) {
			t.Error("the values differ")
		}
		wantRead(t, Open("a.npy"), three, "taken for the axis")
	}
	texts := strings.Replace(npy(a[:4]), "<f8", "<U2", 1)
	wantRead(t, npz("X", npy(a, b, c), "ppm", npy(ppm), "amounts", npy(a[:2], b[:2]), "names", texts), three, "")
	wantRead(t, npz("ppm", npy(ppm), "wine", npy(a), "beer", npy(b)), "[wine beer] 91 points from 10 to 0 ppm", "Each of its 2 vectors")
	wantRead(t, npz("X", npy(a, b, c), "freq", npy(spectrum.Linear(4000, 0, 91))), "from 4000 to 0 Hz", "its unit")
	wantRead(t, npz("X", npy(a, b, c), "S", npy(a, b)), "several arrays", "")
	wantRead(t, npz("X", strings.Replace(npy(a, b, c), "<f8", "|O8", 1), "amounts", npy(a[:2], b[:2])), "plain numbers", "")
}

// lorentzians returns 64 rows of ppm and two columns: a line's absorption, and its dispersion or another line.
func lorentzians(heading string, withDispersion bool) string {
	for _, ppm := range spectrum.Linear(0, 10, 64) {
		u := (ppm - 4) / 0.4
		second := 1 / (1 + (u-2)*(u-2))
		if withDispersion {
			second = -u / (1 + u*u)
		}
		heading += fmt.Sprintf("%.4f,%.6f,%.6f\n", ppm, 1/(1+u*u), second)
	}
	return heading
}

func TestTablesOfEveryShape(t *testing.T) {
	whole := lorentzians("ppm,a,b\n", false)
	for _, c := range [][3]string{
		{lorentzians("ppm,real,imag\n", true), "[f] 64 points from 0 to 10 ppm, complex: true", ""},
		{lorentzians("ppm,Re(wine),Im(wine)\n", true), "[wine] 64 points from 0 to 10 ppm, complex: true", ""},
		{"ppm,imag,real,magnitude\n2,3,4,5\n1,0,1,1\n", "[f] 2 points from 2 to 1 ppm, complex: true", ""},
		{"ppm,real,imag,b\n2,3,4,5\n1,0,1,1\n", "[real imag b]", "parts of one"},
		{"ppm,value,sample\nppm,a.u.\n2,5,b\n1,6,b\n2,7,a\n1,8,a\nmeasured twice\n", "[b a] 2 points", "footnote"},
		{lorentzians("", true), "complex: true", "give them headings"},
		{lorentzians("", false), "[mix1 mix2] 64 points from 0 to 10 ppm, complex: false", ""},
		{"ppm,intensity,sample\n2,5,b\n1,6,b\n2,7,a\n1,8,a\n", "[b a] 2 points from 2 to 1 ppm", ""},
		{"expno;ppm;value\n10;2,5;5\n20;2,5;7\n20;1,5;8\n10;1,5;6\n", "[10 20] 2 points from 2.5 to 1.5 ppm", ""},
		{",ppm,variable,value\n0,2,a,5\n1,1,a,6\n", "[a] 2 points", "left out"},
		{"ppm,sample 1,sample 2\n2,5,7\n1,5,8\n", "[sample 1 sample 2] 2 points", ""},
		{"ppm,intensity,sample\n3,4,b\n2,5,b\n1,6,b\n3,7,a\n1,8,a\n", `"a" has no value at 2`, ""},
		{"ppm,intensity,sample\n2,5,b\n1,6,b\n2,7,b\n", "second value", ""},
		{"ppm,wine\u00a0A,b\n2,5,7\n1,6,8\n", "[wine A b]", ""},
		{whole[:len(whole)-1], "[a b] 64 points", ""},
		{whole[:len(whole)-3], "cut short", ""},
		{"ppm,a\n2,1.234\n1,1.2", "[a] 2 points", "cut off"},
		{strings.Repeat("\x9a\x99\xb9\xbf\xd3\xe7\xac\xc0", 99) + "\n\",", "format (unknown)", ""},
		{"\x1f\x8b\x13\x14,\x15\n", "format (unknown)", ""},
		{`<?xml version="1.0"?><mzML>1,2</mzML>`, "format (XML or HTML)", ""},
	} {
		inFolderOf(t, formattest.Files{"f.csv": c[0]})
		wantRead(t, Open("f.csv"), c[1], c[2])
	}
	inFolderOf(t, formattest.Files{"f.csv": "sample,ppm,intensity\nb,2,5\na,1,8\nb,1,6\na,2,7\n"})
	if got := Open("f.csv").Matrix(); !mat.Equal(got, mat.NewDense(2, 2, []float64{5, 6, 7, 8})) {
		t.Errorf("the long table gave %v", got)
	}
}

func TestSeriesTablesAsPeopleWriteThem(t *testing.T) {
	d := FromMatrix(mat.NewDense(2, 2, []float64{1, 2, 3, 4})).WithNames("wine A", "b")
	for _, c := range [][4]string{
		{"delay (ms)", "5", "250", "delay (s) [0.005 0.25]"},
		{"Delay [µs]", "5", "250", "delay (s) [5e-06 0.00025]"},
		{"gradient (G/cm)", "2", "50", "gradient (T/m) [0.02 0.5]"},
		{"b (s/mm^2)", "2", "50", "b (s/m²) [2e+06 5e+07]"},
		{"time_min", "2", "50", "time (s) [120 3000]"},
		{"time (min)", "0:05:00", "1:00:00.5", "time (s) [300 3600.5]"},
		{"time", "2025-03-01 23:59:00", "2025-03-02 00:04:00", "time (s) [0 300]"},
	} {
		inFolderOf(t, formattest.Files{"f.csv": fmt.Sprintf("mixture,%s\nwine\u00a0A,%s\nb,%s\n", c[0], c[1], c[2])})
		series := d.WithSeries(OpenTable("f.csv")).Series()
		if columns := series.Columns(); len(columns) < 2 || fmt.Sprintf("%s %.6g", columns[1].name, columns[1].Floats()) != c[3] {
			t.Errorf("%s: got %s", c[0], series)
		}
	}
}

func TestOpenTableTakesOnlyWhatWasMeasured(t *testing.T) {
	inFolderOf(t, formattest.Files{
		"total.csv": "mixture,x,y\na,1,2\nb,3,4\nTotal,4,\n", "named.csv": "mixture,x\na,1\nb,3\nTotal,9\n", "inf.csv": "mixture,x\na,1\nb,inf\n",
		"sjis.csv": "mixture,x\n\x8e\x8e\x97\xbf,1\n\x93\x9c,2\n", // 試料 and 糖
		"one.csv":  "mixture,x\n\x93\x9cA,1\nb,2\n",
	})
	if total, named := OpenTable("total.csv"), OpenTable("named.csv"); total.Len() != 2 || named.Len() != 3 {
		t.Errorf("got %s\nand %s", total, named)
	}
	formattest.WantError(t, OpenTable("inf.csv").Err(), "line 3, column 2: inf is not finite")
	formattest.WantError(t, OpenTable("sjis.csv").Err(), "shift_jis")
	formattest.WantError(t, OpenTable("one.csv").Err(), "shift_jis")
	if got := (Reader{Encoding: "shift_jis"}).OpenTable("sjis.csv").Columns()[0].Texts(); !slices.Equal(got, []string{"試料", "糖"}) {
		t.Errorf("got %q", got)
	}
}

func TestJCAMPOfARisingAxisNamesNoOffset(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, ends := range [][2]float64{{0, 4}, {4, 0}} {
		axis := PPMAxis(ends[0], ends[1], 5)
		axis.MHz = 400
		if err := FromMatrix(mat.NewDense(1, 5, []float64{0, 9, 0, 0, 0}), axis).Save("f.jdx"); err != nil {
			t.Fatal(err)
		}
		text, _ := os.ReadFile("f.jdx")
		if _, offset, found := strings.Cut(string(text), "$OFFSET= "); found && !strings.HasPrefix(offset, fmt.Sprint(ends[0])) {
			t.Errorf("$OFFSET is not the first shift in\n%s", text)
		}
		wantRead(t, Open("f.jdx"), fmt.Sprintf("from %g to %g ppm", ends[0], ends[1]), "")
	}
}

func TestNilIsAnErrorAndNoPanic(t *testing.T) {
	var none *mat.Dense
	var noComplex *mat.CDense
	d := FromMatrix(mat.NewDense(2, 3, []float64{1, 2, 3, 4, 5, math.Pi}))
	for i, err := range []error{
		d.Table().WriteCSV(nil), d.Table().WriteCSV((*bytes.Buffer)(nil)),
		FromMatrix(none.T()).Err(), FromMatrix(mat.Transpose{}).Err(), FromMatrix((*mat.VecDense)(nil)).Err(), FromComplexMatrix(noComplex.H()).Err(),
		d.Unmix(PALM, StartSources(none.T())).Err(), d.Unmix(PALM, StartConcentrations(none.T())).Err(), d.Unmix(PALM, ConcentrationBounds(none.T(), none.T())).Err(),
	} {
		if err == nil || strings.Contains(err.Error(), "internal fault") {
			t.Errorf("case %d: got %v", i+1, err)
		}
	}
}

func TestALongTableIsWrittenInOrder(t *testing.T) {
	values := spectrum.Linear(1, 600_000, 600_000) // more than one round of blocks
	var text strings.Builder
	if err := NewTable("", FloatColumn("x", values...)).WriteCSV(&text); err != nil {
		t.Fatal(err)
	}
	if lines := strings.Fields(text.String())[1:]; !slices.EqualFunc(lines, values, func(line string, v float64) bool { return line == fmt.Sprint(int(v)) }) {
		t.Errorf("%d lines, or out of order", len(lines))
	}
}

func BenchmarkSaveSpectraAsCSV(b *testing.B) {
	d, path := FromMatrix(testkit.Fill(5, 1<<16, testkit.Random(1).NormFloat64), PPMAxis(10, 0, 1<<16)), b.TempDir()+"/f.csv"
	for b.Loop() {
		if err := d.Save(path); err != nil {
			b.Fatal(err)
		}
	}
}
