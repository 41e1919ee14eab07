package format

import (
	"archive/zip"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/nmrbss/nmrbss/bss/internal/format/formattest"
	"github.com/nmrbss/nmrbss/bss/internal/format/source"
)

func zipped(t testing.TB, files formattest.Files) string {
	var content strings.Builder
	w := zip.NewWriter(&content)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		entry, err := w.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Store})
		if err == nil {
			_, err = entry.Write([]byte(files[name]))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return content.String()
}

func experiments() formattest.Files {
	const procs = "##$SI= 1\n##$BYTORDP= 1\n##$NC_proc= 0\n##$OFFSET= 2\n##$SF= 500\n##$SW_p= 1000\n"
	return formattest.Files{
		"s/10/pdata/1/procs": procs, "s/10/pdata/1/1r": "\x00\x00\x00A", "s/10/peaks.txt": "1 2", "notes.txt": "ppm,y\n1,2",
		`s\11\pdata\1\procs`: procs, `s\11\pdata\1\1r`: "\x00\x00\x00B", "__MACOSX/s/10/pdata/1/._1r": "twin",
	}
}

// readZip returns the label and the summary of each member.
func readZip(t testing.TB, content, selection string) (string, error) {
	s, err := formattest.Files{"z.zip": content}.Source("z.zip")
	if err != nil {
		return "", err
	}
	s.Select = selection
	var found []string
	err = Each(s, func(member *source.Source, _ string) error {
		set, err := Spectra(member)
		formattest.WantWhole(t, set, err)
		found = append(found, member.Label+" "+formattest.Summary(set, err))
		return err
	})
	return strings.Join(found, "|"), err
}

func TestZip(t *testing.T) {
	for selection, want := range map[string]string{
		"":       "s/10 1 [2] ppm [65]|s/11 1 [2] ppm [66]",
		"11":     "s/11 1 [2] ppm [66]",
		"n*.txt": "notes.txt 1 [1] ppm [2]",
	} {
		if got, err := readZip(t, zipped(t, experiments()), selection); got != want {
			t.Errorf("%q: got %s, %v; want %s", selection, got, err, want)
		}
	}
}

func TestDamagedZipIsRefused(t *testing.T) {
	whole := zipped(t, experiments())
	var bomb strings.Builder
	w := zip.NewWriter(&bomb)
	if _, err := w.CreateRaw(&zip.FileHeader{Name: "a.csv", UncompressedSize64: 1 << 30}); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	for want, content := range map[string]string{
		"cut short":     whole[:len(whole)-30],
		"checksum":      strings.Replace(whole, "\x00\x00\x00A", "\x00\x00\x00C", 1),
		"the limit":     bomb.String(),
		"no experiment": zipped(t, formattest.Files{"a.png": "\x00\x01"}),
	} {
		_, err := readZip(t, content, "")
		formattest.WantError(t, err, want)
	}
}

func FuzzZip(f *testing.F) {
	f.Add(zipped(f, experiments()))
	f.Add(zipped(f, formattest.Files{"a/b.csv": "ppm,y\n2,1\n1,2"}))
	f.Fuzz(func(t *testing.T, content string) { _, _ = readZip(t, content, "") }) // readZip checks each set
}
