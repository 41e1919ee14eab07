package bss

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/nmrbss/nmrbss/bss/internal/format/formattest"
)

// putFID adds a Bruker experiment with a line at the carrier, and a spectrum beside it.
func putFID(files formattest.Files, folder, acqus string) {
	files[folder+"/acqus"] = "##$TD= 4\n##$BYTORDA= 0\n##$SW_h= 1000\n##$BF1= 100\n##$SFO1= 100\n##$RG= 10\n##$NS= 8\n" + acqus
	files[folder+"/fid"] = formattest.Pack(binary.LittleEndian, []int32{1, 0, 1, 0})
	files[folder+"/pdata/1/procs"] = "##$SI= 1\n##$BYTORDP= 0\n##$NC_proc= 0\n##$OFFSET= 2\n##$SF= 100\n##$SW_p= 1000\n"
	files[folder+"/pdata/1/1r"] = folder + "\x00\x00\x00"
}

func TestOpenWarnsOfUnequalGainAndScans(t *testing.T) {
	files := formattest.Files{}
	for folder, acqus := range map[string]string{"1": "", "2": "", "3": "##$RG= 20", "4": "##$NS= 16"} {
		putFID(files, folder, acqus)
	}
	inFolderOf(t, files)
	for paths, want := range map[string]string{"1 2": "", "1 3": "receiver gain is 10", "1 4": "scans is 8"} {
		d := Open(strings.Fields(paths)...)
		got := strings.Join(d.Warnings(), "\n")
		if d.Err() != nil || !strings.Contains(got, want) || strings.Contains(got, "bss.CorrectGain") != (want != "") {
			t.Errorf("%s: got %s", paths, d)
		}
	}
}

func TestStackedFIDsKeepTheirShifts(t *testing.T) {
	files := formattest.Files{}
	for folder, acqus := range map[string]string{"1": "", "2": "##$SFO1= 100.000005", "3": "##$SFO1= 100.0005"} {
		putFID(files, folder, acqus)
	}
	putFID(files, "4", "")
	files["4/fid"] = formattest.Pack(binary.LittleEndian, []int32{1, 2, 0, 0})
	inFolderOf(t, files)
	d := Reader{Raw: true}.Open("1", "2")
	if want := []string{`Reader{Raw: true}.Open("1", "2")`}; !slices.Equal(d.History(), want) {
		t.Fatalf("got %q, %v", d.History(), d.Err())
	}
	if got, want := imag(d.ComplexMatrix().At(1, 1)), math.Sin(2*math.Pi*5*0.001); math.Abs(got-want) > 1e-8 {
		t.Errorf("a line 5 Hz above the first carrier has turned by %g after 1 ms, want %g", got, want)
	}
	if got := imag(Reader{Mirror: true}.Open("4/fid").ComplexMatrix().At(0, 0)); got != -2 {
		t.Errorf("the mirror image of 1+2i has the imaginary part %g", got)
	}
	formattest.WantError(t, Open("1/fid", "3/fid").Err(), "3/fid: a carrier of 5 ppm")
	formattest.WantError(t, Open("1/fid", "2").Err(), "one kind at a time")
}

func TestReaderSettings(t *testing.T) {
	inFolderOf(t, formattest.Files{"t.csv": "mixture,\xed\xe5\xf0\xee\xeb\nm1,0.5", "s.csv": "ppm,\xed\xe5\xf0\xee\xeb\n2,1\n1,0"})
	formattest.WantError(t, OpenTable("t.csv").Err(), "bss.Reader{Encoding")
	cyrillic := Reader{Encoding: "windows-1251"}
	if table, d := cyrillic.OpenTable("t.csv"), cyrillic.Open("s.csv"); !strings.Contains(table.String(), "нерол") || !slices.Equal(d.Names(), []string{"нерол"}) {
		t.Errorf("got %s and %s", table, d)
	}
	for want, r := range map[string]Reader{"unknown": {Encoding: "runes"}, "both": {Rows: true, Columns: true}, "decimal mark": {Decimal: ';'}} {
		formattest.WantError(t, r.Open("s.csv").Err(), want)
	}
}

func TestOpenWorksheetsAndSavedFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	book := excelize.NewFile()
	for i, sheet := range []string{"Sheet1", "Later"} {
		if _, err := book.NewSheet(sheet); err != nil {
			t.Fatal(err)
		}
		for j, row := range [][]any{{"ppm", sheet}, {2.5, i}, {1.5, 7}} {
			if err := book.SetSheetRow(sheet, fmt.Sprint("A", j+1), &row); err != nil {
				t.Fatal(err)
			}
		}
	}
	if err := book.SaveAs("b.xlsx"); err != nil {
		t.Fatal(err)
	}
	if d := Open("b.xlsx"); !slices.Equal(d.Names(), []string{"Sheet1"}) || !strings.Contains(d.String(), "Select") {
		t.Errorf("got %s", d)
	}
	formattest.WantError(t, Reader{Select: "none"}.OpenTable("b.xlsx").Err(), `"Later"`)
	later := Reader{Select: "later"}.Open("b.xlsx")
	if err := later.Save("d.nmrbss"); err != nil || os.Rename("d.nmrbss", "d") != nil {
		t.Fatal(err)
	}
	if d := Open("d"); !slices.Equal(d.History(), later.History()) || !slices.Equal(d.Names(), []string{"Later"}) {
		t.Errorf("got %s, %q", d, d.History())
	}
}

func ExampleReader() {
	spectra := Reader{Columns: true, Decimal: '.'}.Open("testdata/open/mix2.csv")
	fmt.Println(spectra.History()[0])
	// Output: Reader{Columns: true, Decimal: '.'}.Open("testdata/open/mix2.csv")
}

func TestResamplingKeepsWhatOpenKnew(t *testing.T) {
	t.Chdir(t.TempDir())
	var packed bytes.Buffer
	members := zip.NewWriter(&packed)
	for name, content := range map[string]string{"a.csv": "ppm,a\n4,1\n3,1\n2,1\n1,1\n", "b.csv": "ppm,b\n5,2\n4,2\n3,2\n2,2\n"} {
		member, _ := members.Create(name)
		_, _ = member.Write([]byte(content))
	}
	if err := errors.Join(members.Close(), os.WriteFile("runs.zip", packed.Bytes(), 0o666)); err != nil {
		t.Fatal(err)
	}
	d := Reader{Columns: true}.Open("*.zip").Preprocess(Resample())
	if d.Len() != 2 || d.History()[0] != `Reader{Columns: true}.Open("*.zip")` || len(d.Inputs()) != 1 || d.Inputs()[0].Path != "runs.zip" {
		t.Errorf("%v: history %q, inputs %v", d, d.History(), d.Inputs())
	}
}
