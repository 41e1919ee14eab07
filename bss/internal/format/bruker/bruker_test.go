package bruker

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nmrbss/nmrbss/bss/internal/format/formattest"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// procs writes a parameter file for an axis that falls from 10 ppm by 8/SI a point.
// Later entries override earlier ones.
func procs(entries string) string {
	text := "##TITLE= Parameter file\r\n"
	for entry := range strings.FieldsSeq("BYTORDP=0 NC_proc=0 FT_mod=6 OFFSET=10 SF=500 SW_p=4000 " + entries) {
		text += "##$" + strings.Replace(entry, "=", "= ", 1) + "\r\n"
	}
	return text + "##END=\r\n"
}

func pack[T int32 | float64](order binary.ByteOrder, values ...T) string {
	content, _ := binary.Append(nil, order, values)
	return string(content)
}

func ints(values ...int32) string { return pack(binary.LittleEndian, values...) }

func oneD() formattest.Files {
	return formattest.Files{
		"10/acqus":         "##$NUC1= <13C>\n##$BYTORDA= 0\n",
		"10/fid":           "raw",
		"10/pdata/1/procs": procs("SI=4 XDIM=3 BYTORDP=1 NC_proc=-2 AXNUC=<off>"),
		"10/pdata/1/1r":    pack[int32](binary.BigEndian, 4, -8, 1, 0),
		"10/pdata/1/1i":    pack[int32](binary.BigEndian, 0, 4, 0, 8),
	}
}

func TestEveryPathToASpectrum(t *testing.T) {
	want := &spectrum.Set{
		Axes:    []spectrum.Axis{{Values: []float64{10, 8, 6, 4}, Unit: spectrum.PPM, Nucleus: "13C", MHz: 500}},
		Records: spectrum.Named(""),
		Real:    []float64{1, -2, 0.25, 0},
		Imag:    []float64{0, 1, 0, 2},
	}
	for _, name := range []string{"10", "10/pdata", "10/pdata/1", "10/pdata/1/1r"} {
		s, err := oneD().Source(name)
		if err != nil || !Recognise(s) {
			t.Fatalf("%s is not recognised: %v", name, err)
		}
		got, err := Read(s)
		if diff := cmp.Diff(want, got); err != nil || diff != "" || s.Label != "10" {
			t.Errorf("%s: error %v, label %q, difference:\n%s", name, err, s.Label, diff)
		}
	}
}

func TestLayouts(t *testing.T) {
	for name, c := range map[string]struct {
		files         formattest.Files
		want, warning string
	}{
		"float64": {
			files: formattest.Files{"e/procs": procs("SI=2 DTYPP=2"), "e/1r": pack(binary.LittleEndian, 0.1, -3)},
			want:  "1 [2] [0.1 -3]",
		},
		"tiled 2D": {
			files: formattest.Files{
				"e/procs": procs("SI=4 XDIM=2"), "e/proc2s": procs("SI=4 XDIM=2"),
				"e/2rr": ints(0, 1, 4, 5, 2, 3, 6, 7, 8, 9, 12, 13, 10, 11, 14, 15),
			},
			want: "1 [4 4] [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15]",
		},
		"padded series": {
			files: formattest.Files{
				"e/acqu2s": "##$TD= 3", "e/pdata/1/procs": procs("SI=2 NC_proc=1"), "e/pdata/1/proc2s": procs("SI=4 FT_mod=0 SW_p=0"),
				"e/pdata/1/2rr": ints(1, 2, 0, 0, 3, 4, 0, 0),
			},
			want: "3 [2] [2 4 0 0 6 8]",
		},
		"series stopped early": {
			files: formattest.Files{
				"e/acqu2s": "##$TD= 2", "e/pdata/1/procs": procs("SI=2"), "e/pdata/1/proc2s": procs("SI=2 FT_mod=0"), "e/pdata/1/2rr": ints(1, 2, 0, 0),
			},
			want: "1 [2] [1 2]", warning: "1 of the 2 rows",
		},
		"series in the middle of a 3D": {
			files: formattest.Files{
				"e/procs": procs("SI=2"), "e/proc2s": procs("SI=3 FT_mod=0"), "e/proc3s": procs("SI=2"),
				"e/3rrr": ints(0, 1, 4, 5, 8, 9, 2, 3, 6, 7, 10, 11),
			},
			want: "3 [2 2] [0 1 2 3 4 5 6 7 8 9 10 11]",
		},
		"several processings": {
			files: formattest.Files{
				"e/pdata/1/procs": procs("SI=1"), "e/pdata/2/procs": procs("SI=1"), "e/pdata/2/1r": ints(2), "e/pdata/10/1r": ints(10),
			},
			want: "1 [1] [2]", warning: "[2 10]",
		},
	} {
		set, warnings, err := c.files.Read("e", Read)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		got := fmt.Sprint(set.Len(), set.Shape(), set.Real)
		if got != c.want || !strings.Contains(warnings, c.warning) || (c.warning == "") != (warnings == "") {
			t.Errorf("%s: got %s with the warning %q, want %s", name, got, warnings, c.want)
		}
	}
}

func TestDamageIsExplained(t *testing.T) {
	for _, c := range []struct{ file, content, want string }{
		{"procs", "", "procs is missing"},
		{"1r", "", "acqus has no TD"},
		{"1r", ints(1, 2, 3), "1r has 12 bytes"},
		{"procs", procs("SI=100000000"), "1r has 16 bytes"},
		{"procs", procs("SI=99999999999"), "SI ="},
		{"procs", procs("SI=4 SF=0"), "SF ="},
		{"procs", procs("SI=4 OFFSET=nan"), "OFFSET ="},
		{"procs", procs("SI=4 NC_proc="), "no NC_proc"},
		{"procs", procs("SI=4 DTYPP=7"), "DTYPP ="},
		{"2rr", ints(1), "not a divisor of SI"},
	} {
		files := oneD()
		if files["10/pdata/1/"+c.file] = c.content; c.content == "" {
			delete(files, "10/pdata/1/"+c.file)
		}
		_, _, err := files.Read("10", Read)
		formattest.WantError(t, err, c.want)
	}
}

func TestOtherFilesInAnExperimentAreNotBruker(t *testing.T) {
	files := oneD()
	files["10/pdata/1/export.csv"] = "1,2"
	if slices.ContainsFunc([]string{".", "10/pdata/1/export.csv"}, func(name string) bool {
		s, err := files.Source(name)
		return err != nil || Recognise(s)
	}) {
		t.Error("a file or folder was mistaken for an experiment")
	}
}

func FuzzRead(f *testing.F) {
	f.Add(procs("SI=2 XDIM=1"), procs("SI=2 XDIM=2"), ints(1, 2, 3, 4))
	f.Add(procs("SI=2"), procs("SI=2 FT_mod=0"), ints(1, 2, 0, 0))
	f.Fuzz(func(t *testing.T, direct, indirect, values string) {
		set, _, err := formattest.Files{"e/procs": direct, "e/proc2s": indirect, "e/2rr": values}.Read("e", Read)
		formattest.WantWhole(t, set, err)
	})
}
