package bss

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nmrbss/nmrbss/bss/internal/format/formattest"
)

// inFolderOf makes the files in a new working folder.
func inFolderOf(t *testing.T, files formattest.Files) {
	t.Chdir(t.TempDir())
	for name, content := range files {
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o777), os.WriteFile(name, []byte(content), 0o666)); err != nil {
			t.Fatal(err)
		}
	}
}

func TestOpenOrdersAndNames(t *testing.T) {
	const procs = "##$SI= 2\n##$BYTORDP= 0\n##$NC_proc= 0\n##$OFFSET= 2\n##$SF= 500\n##$SW_p= 1000\n"
	files := formattest.Files{
		"m1.csv": "ppm,y\n2,1\n1,0", "m2.csv": "ppm,y\n2,2\n1,0", "m10.csv": "ppm,y\n2,10\n1,0", "._m1.csv": "\x00\x05",
		"odd[1].txt": "2 7\n1 0", "pair.txt": "ppm,y,y\n2,3,4\n1,0,0", "named.txt": "ppm,oil\n2,5\n1,0",
	}
	for folder, first := range map[string]string{"a/2/pdata/1": "\x02", "a/10/pdata/1": "\x0a", "a/10/pdata/2": "\x0b", "b.1/10/pdata/1": "\x0c"} {
		files[folder+"/procs"], files[folder+"/1r"] = procs, first+strings.Repeat("\x00", 7)
	}
	inFolderOf(t, files)
	for _, c := range []struct {
		paths, names string
		first        []float64
	}{
		{"*.csv", "m1|m2|m10", []float64{1, 2, 10}},
		{"m1.csv m10.csv m2.csv", "m1|m2|m10", []float64{1, 2, 10}},
		{"m10.csv m1.csv m2.csv", "m1|m2|m10", []float64{1, 2, 10}}, // a shell in en_US
		{"m2.csv m10.csv m1.csv", "m2|m10|m1", []float64{2, 10, 1}},
		{"odd[1].txt", "odd[1]", []float64{7}},
		{"pair.txt", "y|y (2)", []float64{3, 4}},
		{"m1.csv named.txt", "y|oil", []float64{1, 5}},
		{"m1.csv pair.txt", "m1|pair/y|pair/y (2)", []float64{1, 3, 4}},
		{"a/*/pdata/1", "2|10", []float64{2, 10}},
		{"*/10/pdata/1/1r", "a|b.1", []float64{10, 12}},
		{"a/10/pdata/*/", "1|2", []float64{10, 11}},
		{"a/2 m1.csv", "a/2|m1", []float64{2, 1}},
	} {
		d := Open(strings.Fields(c.paths)...)
		if names := strings.Join(d.Names(), "|"); names != c.names {
			t.Errorf("%s: got the names %s, want %s; error %v", c.paths, names, c.names, d.Err())
			continue
		}
		for i, want := range c.first {
			if got := d.Matrix().At(i, 0); got != want {
				t.Errorf("%s: spectrum %d starts with %g, want %g", c.paths, i, got, want)
			}
		}
	}
}

func TestOpenRecordsItsInputs(t *testing.T) {
	const content = "ppm,y\n2,1\n1,0"
	inFolderOf(t, formattest.Files{"a.csv": content, "b.csv": content})
	d := Open("?.csv")
	sum := sha256.Sum256([]byte(content))
	hash := hex.EncodeToString(sum[:])
	if want := []Input{{"a.csv", hash}, {"b.csv", hash}}; !slices.Equal(d.Inputs(), want) {
		t.Errorf("got %v, want %v", d.Inputs(), want)
	}
	if !slices.Equal(d.History(), []string{`Open("?.csv")`}) || !strings.Contains(d.String(), "b.csv holds the same data as a.csv") {
		t.Errorf("got the history %q and the summary %q", d.History(), d)
	}
}

func TestOpenExplainsFailures(t *testing.T) {
	inFolderOf(t, formattest.Files{
		"a.csv": "ppm,y\n4,1\n3,0\n1,0", "b.csv": "ppm,y\n4,1\n1,0", "c.csv": "ppm,y\n4.5,1\n3.5,0\n1.5,0",
		"d.csv": "ppm,y\n4,1\n2,0\n1,0", "e.csv": "ppm,y\n2,1\n1,x", "twice.txt": "mixture,a,a\nm,1,2",
	})
	for paths, want := range map[string]string{
		"":            "no path",
		"a.csv b.csv": "b.csv: 2 points from 4 to 1 ppm, but a.csv has 3 points",
		"a.csv c.csv": "c.csv: 3 points from 4.5 to 1.5 ppm, but a.csv has 3 points from 4 to 1",
		"a.csv d.csv": "other positions",
		"a.csv e.csv": "e.csv: line 3, column 2",
		"none.csv":    "none.csv: ",
		"*.npy":       "*.npy: nothing matches",
		"a[.csv":      "brackets",
		".":           "not an experiment",
	} {
		formattest.WantError(t, Open(strings.Fields(paths)...).Err(), want)
	}
	formattest.WantError(t, OpenTable("twice.txt").Err(), `twice.txt: "a" appears twice`)
	if err := Open("none.csv").Err(); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("%v does not wrap ErrNotExist", err)
	}
}
