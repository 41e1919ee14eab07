package topspin

import (
	"strings"
	"testing"

	"github.com/nmrbss/nmrbss/bss/internal/format/formattest"
)

const (
	totxt1D = "# File created = today\n# LEFT = 3.0 ppm. RIGHT = 1.0 ppm.\n#\n# SIZE = 3 ( = number of points)\n4.0\n5.0\n-6.0\n"
	totxt2D = "# F1LEFT = 70.0 ppm. F1RIGHT = 60.0 ppm.\n# F2LEFT = 2.0 ppm. F2RIGHT = 1.0 ppm.\n# NROWS = 2\n# NCOLS = 2\n# row = 0\n1\n2\n# row = 1\n0\n0\n"
	convbin = "1, 9, 2000.0, 4.0\n2, 8, 1500.0, 3.0\n3, 7, 1000.0, 2.0\n4, 6, 500.0, 1.0\n5, 5, 0.0, 0.0\n"
)

func TestTotxt(t *testing.T) {
	for text, want := range map[string]string{
		totxt1D: "1 [3 2 1] ppm [4 5 -6]",
		strings.ReplaceAll(totxt1D, ".0\n", ".0-2.0E1i\n"): "1 [3 2 1] ppm [4 5 -6] i[-20 -20 -20]",
		totxt2D: "1 [70 60] ppm [2 1] ppm [1 2 0 0]",
		strings.ReplaceAll(totxt2D, "0.0 ppm", "0.0 s"): "1 [2 1] ppm [1 2]",
	} {
		formattest.Files{"f": text}.Want(t, "f", ReadTotxt, want)
	}
	for damage, want := range map[string]string{"": "2 of the 3 values", "5.o": "line 6"} {
		_, _, err := formattest.Files{"f": strings.Replace(totxt1D, "5.0", damage, 1)}.Read("f", ReadTotxt)
		formattest.WantError(t, err, want)
	}
}

func TestConvbin(t *testing.T) {
	for _, title := range []string{"", "wine", "2021", "red, dry\nbatch 11", "title\n"} {
		files := formattest.Files{"f": title + convbin}
		if s, err := files.Source("f"); err != nil || !RecogniseConvbin(s) {
			t.Errorf("with the title %q it is not recognised: %v", title, err)
		}
		files.Want(t, "f", ReadConvbin, "1 [4 3 2 1 0] ppm [9 8 7 6 5]")
	}
	if s, _ := (formattest.Files{"f": strings.Replace(convbin, "1000.0", "1200.0", 1)}).Source("f"); RecogniseConvbin(s) {
		t.Error("a table of three spectra was taken for convbin2asc")
	}
	_, _, err := formattest.Files{"f": convbin + "7, 1, -500, -1"}.Read("f", ReadConvbin)
	formattest.WantError(t, err, "line 6 is not point 6")
}

func FuzzTotxt(f *testing.F) { formattest.Fuzz(f, RecogniseTotxt, ReadTotxt, totxt1D, totxt2D) }

func FuzzConvbin(f *testing.F) { formattest.Fuzz(f, RecogniseConvbin, ReadConvbin, "wine"+convbin) }
