package format

import (
	"archive/zip"
	"encoding/json"
	"math"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/format/formattest"
	"github.com/nmrbss/nmrbss/bss/internal/format/source"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// publicCase is a public file, with what independent readers found in it.
type publicCase struct {
	ID, Path string
	InZip    string `json:"experiment_in_zip"`
	Datasets []expected
}

type expected struct {
	Name, Kind string
	Shape      []int
	Axes       []struct {
		Unit        spectrum.Unit
		First, Last float64
		N           int
	}
	Max      struct{ Value float64 }
	Sum      float64  `json:"sum_real"`
	SumAbs   float64  `json:"sum_abs_real"`
	Weighted float64  `json:"index_weighted_sum"`
	SumImag  *float64 `json:"sum_imag"`
}

func TestPublicFiles(t *testing.T) {
	root := testkit.Shared(t, "formats")
	content, err := os.ReadFile(filepath.Join(root, "expected.json"))
	if err != nil {
		t.Fatal(err)
	}
	var all struct{ Cases []publicCase }
	if err := json.Unmarshal(content, &all); err != nil {
		t.Fatal(err)
	}
	checked := 0
	for _, c := range all.Cases {
		for _, want := range c.Datasets {
			inner := want.Name
			if slices.Contains([]string{"text/mnova-tsv", "text/wide-csv", "npy/derived-wine-fortran-f4", "npy/simulated-lineshape"}, c.ID) {
				inner = ""
			} else if !strings.HasPrefix(inner, "pdata/") {
				continue
			}
			checked++
			t.Run(path.Join(c.ID, inner), func(t *testing.T) {
				set, err := Spectra(c.open(t, root, inner))
				if err != nil {
					t.Fatal(err)
				}
				if c.ID == "npy/simulated-lineshape" { // its first row is its axis
					set.Axes[0] = spectrum.Axis{Values: set.Row(0), Unit: spectrum.Hertz}
					set = set.Pick([]int{1})
				}
				want.check(t, set)
			})
		}
	}
	if checked < 13 {
		t.Errorf("only %d data sets were checked", checked)
	}
}

func (c publicCase) open(t *testing.T, root, inner string) *source.Source {
	s, err := source.OnDisk(filepath.Join(root, c.Path, inner))
	if c.InZip != "" {
		archive, zipErr := zip.OpenReader(filepath.Join(root, c.Path))
		if zipErr != nil {
			t.Fatal(zipErr)
		}
		t.Cleanup(func() { archive.Close() })
		s, err = source.New(archive, path.Join(c.InZip, inner))
	}
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func (want expected) check(t *testing.T, set *spectrum.Set) {
	near := func(what string, got, want, tolerance float64) {
		if !(math.Abs(got-want) <= tolerance) {
			t.Errorf("%s is %v, want %v", what, got, want)
		}
	}
	axes := want.Axes
	if len(axes) > 1 && axes[0].Unit == spectrum.Index {
		axes = axes[1:]
	}
	if len(set.Axes) != len(axes) {
		t.Fatalf("got %s, want the shape %v", set.DescribeAxes(), want.Shape)
	}
	for i, axis := range set.Axes {
		if axis.Len() != axes[i].N || axis.Unit != axes[i].Unit {
			t.Fatalf("axis %d has %s, want %+v", i, axis, axes[i])
		}
		near("the first position", axis.Values[0], axes[i].First, 1e-9)
		near("the last position", axis.Values[axis.Len()-1], axes[i].Last, 1e-9)
	}
	stored, weighted := 1, 0.0 // the rows of zeros that end a series count as stored
	for _, length := range want.Shape {
		stored *= length
	}
	for k, v := range set.Real {
		weighted += float64(k+1) * v / float64(stored)
	}
	tolerance := 1e-9 * want.SumAbs
	near("the maximum", floats.Max(set.Real), want.Max.Value, 1e-12*want.Max.Value)
	near("the sum", floats.Sum(set.Real), want.Sum, tolerance)
	near("the absolute sum", floats.Norm(set.Real, 1), want.SumAbs, tolerance)
	near("the weighted sum", weighted, want.Weighted, tolerance)
	if want.SumImag != nil {
		near("the imaginary sum", floats.Sum(set.Imag), *want.SumImag, tolerance)
	}
}

func TestContentDecidesTheFormat(t *testing.T) {
	files := formattest.Files{
		"text.npy": "ppm,a\n2,5\n1,6", "binary.csv": "\x01\x02\x03\x04", "jcamp.csv": "##TITLE= x\n1 2\n2 3", "folder/a.csv": "1",
	}
	if set, _, err := files.Read("text.npy", Spectra); err != nil || !slices.Equal(set.Real, []float64{5, 6}) {
		t.Errorf("got %v, %v", set, err)
	}
	for name, want := range map[string]string{"binary.csv": "(unknown)", "jcamp.csv": "(JCAMP-DX)", "folder": "not an experiment"} {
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
