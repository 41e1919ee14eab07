package xlsx

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/nmrbss/nmrbss/bss/internal/format/formattest"
	"github.com/nmrbss/nmrbss/bss/internal/format/grid"
)

var sample = []grid.Column{
	{Name: "mixture", Texts: []string{"=1+1", "007", "<α & β>", "'=own", "a_x0041_b", "bell\a\nline"}},
	{Name: "=SUM(A1)", Numbers: []float64{2.3e-10, 1.0 / 3, -1e300, 1234567890123456789, 1.234, 0}},
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func written(t testing.TB) []byte {
	var out bytes.Buffer
	must(t, Write(&out, "Concentrations: a/b [mM] of the whole lot", sample))
	return out.Bytes()
}

func columnsOf(t *testing.T, content []byte) ([]grid.Column, []string) {
	t.Helper()
	s, err := formattest.Files{"f": string(content)}.Source("f")
	must(t, err)
	if !Recognise(s) {
		t.Fatal("the workbook is not recognised")
	}
	cells, err := Grid(s)
	must(t, err)
	columns, err := cells.Columns()
	must(t, err)
	return columns, s.Warnings
}

func TestWrittenCellsReadBack(t *testing.T) {
	if got, _ := columnsOf(t, written(t)); !reflect.DeepEqual(got, sample) {
		t.Errorf("got %#v", got)
	}
}

func TestExcelizeReadsWhatIsWritten(t *testing.T) {
	f, err := excelize.OpenReader(bytes.NewReader(written(t)))
	must(t, err)
	name := f.GetSheetName(0)
	rows, err := f.GetRows(name, excelize.Options{RawCellValue: true})
	must(t, err)
	if name != "Concentrations  a b  mM  of the" || len(rows) != 7 || rows[0][1] != sample[1].Name {
		t.Fatalf("got the sheet %q with %q", name, rows)
	}
	for i, row := range rows[1:] {
		if v, _ := strconv.ParseFloat(row[1], 64); row[0] != sample[0].Texts[i] || v != sample[1].Numbers[i] {
			t.Errorf("row %d is %q", i+2, row)
		}
	}
	if formula, _ := f.GetCellFormula(name, "A2"); formula != "" {
		t.Errorf("a name became the formula %q", formula)
	}
}

func TestReadsWhatExcelizeWrites(t *testing.T) {
	f := excelize.NewFile() // its first sheet stays empty
	for _, name := range []string{"old", "data", "notes"} {
		_, err := f.NewSheet(name)
		must(t, err)
		must(t, f.SetCellValue(name, "B1", "A title"))
	}
	must(t, f.SetSheetVisible("old", false))
	must(t, f.SetSheetRow("data", "B3", &[]any{"mixture", "", "b"}))
	must(t, f.SetCellRichText("data", "C3", []excelize.RichTextRun{{Text: "α-", Font: &excelize.Font{Italic: true}}, {Text: "pinene"}}))
	must(t, f.SetSheetRow("data", "B4", &[]any{"x ", 3.14159265358979, 2}))
	must(t, f.SetSheetRow("data", "B6", &[]any{"y", 2.3e-10, "-3"}))
	twoDecimals, err := f.NewStyle(&excelize.Style{NumFmt: 2})
	must(t, err)
	must(t, f.SetCellStyle("data", "C4", "C6", twoDecimals))
	content, err := f.WriteToBuffer()
	must(t, err)
	got, warnings := columnsOf(t, content.Bytes())
	want := []grid.Column{{Name: "mixture", Texts: []string{"x", "y"}}, {Name: "α-pinene", Numbers: []float64{3.14159265358979, 2.3e-10}}, {Name: "b", Numbers: []float64{2, -3}}}
	if !reflect.DeepEqual(got, want) || len(warnings) != 1 || !strings.Contains(warnings[0], `"notes"`) {
		t.Errorf("got %v and %q", got, warnings)
	}
}

func TestCommaInANameLeavesTheNumbersAlone(t *testing.T) {
	want := []grid.Column{{Name: "mixture", Texts: []string{"1,5", "b"}}, {Name: "v", Numbers: []float64{1.234, 2.125}}}
	var out bytes.Buffer
	must(t, Write(&out, "", want))
	if got, _ := columnsOf(t, out.Bytes()); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v", got)
	}
}

// withSheet returns a workbook whose sheet holds the given rows.
func withSheet(t testing.TB, rows string) []byte {
	content := written(t)
	in, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	must(t, err)
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	last := len(in.File) - 1
	for _, file := range in.File[:last] {
		must(t, archive.Copy(file))
	}
	w, err := archive.Create(in.File[last].Name)
	must(t, err)
	fmt.Fprintf(w, "<worksheet><sheetData>%s</sheetData></worksheet>", rows)
	must(t, archive.Close())
	return out.Bytes()
}

func ignore(string, ...any) {}

func TestCellsWithoutPlacesFollowEachOther(t *testing.T) {
	rows, err := readRows(withSheet(t, `<row/><row><c t="b"><v>1</v></c><c/><c><f>A1</f><v>0.10000000000000001</v></c><c t="e"><v>#N/A</v></c></row>`), "", ignore)
	if err != nil || len(rows) != 1 || rows[0].Line != 2 || !slices.Equal(rows[0].Cells, []string{"TRUE", "", "0.1", "#N/A"}) {
		t.Errorf("got %v and %v", rows, err)
	}
}

func TestBadWorkbooksAreExplained(t *testing.T) {
	for rows, want := range map[string]string{
		`<row r="3"><c r="B3"><f>A1</f></c></row>`:   "cell B3 has a formula that was never calculated",
		`<row><c t="s"><v>4</v></c></row>`:           "text that is missing",
		`<row><c r="ZZZZZZZZZZZZZZ1"><v>4</v></c>`:   "out of place",
		`<row><c><v>4</c></row>`:                     "damaged",
		``:                                           "no visible sheet",
		strings.Repeat(" ", 1<<22) + `<row></row>  `: "over the limit",
	} {
		_, err := readRows(withSheet(t, rows), "", ignore)
		formattest.WantError(t, err, want)
	}
	_, err := readRows(written(t)[:900], "", ignore)
	formattest.WantError(t, err, "cut short")
	formattest.WantError(t, Write(io.Discard, "", []grid.Column{{Numbers: make([]float64, maxRows)}}), "do not fit")
	formattest.WantError(t, Write(io.Discard, "", []grid.Column{{Name: strings.Repeat("x", maxText+1)}}), "a cell holds")
}

// FuzzRead takes its input both as a file and as a sheet, which no change to a zip would reach.
func FuzzRead(f *testing.F) {
	f.Add(written(f))
	f.Add([]byte(`<row r="1"><c r="A1" t="inlineStr"><is><t>ppm</t></is></c></row><row><c><v>1.234</v></c><c r="B2" t="str"><f/><v>1,5</v></c></row>`))
	f.Fuzz(func(t *testing.T, input []byte) {
		for _, content := range [][]byte{input, withSheet(t, string(input))} {
			rows, err := readRows(content, "", ignore)
			if err != nil {
				continue
			}
			for _, row := range rows {
				if n := len(row.Cells); n == 0 || n > maxColumns || row.Cells[n-1] == "" {
					t.Errorf("row %d has the cells %.200q", row.Line, row.Cells)
				}
			}
		}
	})
}
