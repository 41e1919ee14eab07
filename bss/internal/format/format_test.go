package format

import (
	"slices"
	"testing"

	"github.com/nmrbss/nmrbss/bss/internal/format/formattest"
)

func TestContentDecidesTheFormat(t *testing.T) {
	files := formattest.Files{
		"text.npy": "ppm,a\n2,5\n1,6", "binary.csv": "\x01\x02\x03\x04", "jcamp.csv": "##TITLE= x\n1 2\n2 3", "folder/a.csv": "1",
	}
	if set, _, err := files.Read("text.npy", Spectra); err != nil || !slices.Equal(set.Real, []float64{5, 6}) {
		t.Errorf("got %v, %v", set, err)
	}
	for name, want := range map[string]string{"binary.csv": "(unknown)", "jcamp.csv": "no ##END", "folder": "not an experiment"} {
		_, _, err := files.Read(name, Spectra)
		formattest.WantError(t, err, want)
	}
}

func TestTableInAnotherScriptsCodePageIsRefused(t *testing.T) {
	s, err := formattest.Files{"f": "mixture,\xed\xe5\xf0\xee\xeb\nm1,0.5"}.Source("f")
	if err != nil {
		t.Fatal(err)
	}
	_, err = Table(s)
	formattest.WantError(t, err, "code page")
}
