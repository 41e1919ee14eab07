package format

import (
	"encoding/json"
	"math"
	"math/cmplx"
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/format/matrix"
	"github.com/nmrbss/nmrbss/bss/internal/format/source"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// publicCase is a public file, with what independent readers found in it.
type publicCase struct {
	ID, Path string
	Datasets []expected
}

// expected describes the numbers as they are stored.
type expected struct {
	Name  string
	Shape []int
	Axes  []struct {
		Unit        spectrum.Unit
		First, Last float64
		N           int
	}
	Max        struct{ Value float64 }
	Sum        float64  `json:"sum_real"`
	SumAbs     float64  `json:"sum_abs_real"`
	Weighted   float64  `json:"index_weighted_sum"`
	SumImag    *float64 `json:"sum_imag"`
	GroupDelay float64  `json:"group_delay_points"`
	Exponent   float64  `json:"nc_proc_in_header_not_applied"`
	Params     struct{ NC, FDTRANSPOSED float64 }
}

// The reference values leave these $NC out without listing them, and keep the stored sign of these FIDs.
var (
	fidExponents = map[string]float64{"jcamp/bruker-fid": -2, "jcamp/topspin-link-fid-and-spectrum": -6}
	conjugated   = []string{"varian/", "jeol/", "spinsolve/", "jcamp/magritek", "jcamp/isas"}
)

func readPublic(t *testing.T, name string, raw bool) (set *spectrum.Set, warnings []string) {
	t.Helper()
	s, err := source.OnDisk(filepath.Join(testkit.Shared(t, "formats"), name))
	if err != nil {
		t.Fatal(err)
	}
	s.Raw = raw
	err = Each(s, func(member *source.Source, _ string) (err error) {
		set, err = Spectra(member)
		warnings = member.Warnings
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return set, warnings
}

func TestPublicFiles(t *testing.T) {
	content, err := os.ReadFile(testkit.Shared(t, "formats/expected.json"))
	if err != nil {
		t.Fatal(err)
	}
	var all struct{ Cases []publicCase }
	if err := json.Unmarshal(content, &all); err != nil || len(all.Cases) < 48 {
		t.Fatalf("%d cases: %v", len(all.Cases), err)
	}
	for _, c := range all.Cases {
		for i, want := range c.Datasets {
			t.Run(path.Join(c.ID, want.Name), func(t *testing.T) {
				name, isFID := c.Path, want.Axes[len(want.Axes)-1].Unit == spectrum.Second
				if i > 0 && !isFID {
					name = path.Join(name, want.Name)
				}
				set, warnings := readPublic(t, name, i > 0 && isFID)
				t.Log(set.Series, set.Records[set.Len()-1], set.Direct().Nucleus, set.Direct().MHz, set.Direct().Carrier, warnings)
				if err := set.Validate(); err != nil {
					t.Fatal(err)
				}
				want.restore(c.ID, set, isFID)
				want.check(t, set)
			})
		}
	}
}

// restore undoes what the readers do to the stored numbers.
func (want expected) restore(id string, set *spectrum.Set, isFID bool) {
	exponent := want.Exponent + want.Params.NC
	if isFID {
		exponent += fidExponents[id]
	}
	floats.Scale(math.Exp2(-exponent), set.Real)
	floats.Scale(math.Exp2(-exponent), set.Imag)
	for _, prefix := range conjugated {
		if isFID && strings.HasPrefix(id, prefix) {
			source.Conjugate(set)
		}
	}
	if want.Params.FDTRANSPOSED == 1 {
		_, set.Real, _ = matrix.LastFirst(set.Shape(), set.Real, nil)
		set.Axes[0], set.Axes[1] = set.Axes[1], set.Axes[0]
	}
}

func (want expected) check(t *testing.T, set *spectrum.Set) {
	near := func(what string, got, want, tolerance float64) {
		if !(math.Abs(got-want) <= tolerance) {
			t.Errorf("%s is %v, want %v", what, got, want)
		}
	}
	axes := want.Axes
	if set.Len() > 1 {
		axes = axes[1:]
	}
	if len(set.Axes) != len(axes) {
		t.Fatalf("got %s, want the shape %v", set.DescribeAxes(), want.Shape)
	}
	for i, axis := range set.Axes {
		if axis.Len() != axes[i].N || axis.Unit != axes[i].Unit {
			t.Fatalf("axis %d has %s, want %+v", i, axis, axes[i])
		}
		near("the first position", axis.Values[0], axes[i].First, axis.Spacing()/100)
		near("the last position", axis.Values[axis.Len()-1], axes[i].Last, axis.Spacing()/100)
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
	if want.GroupDelay != 0 {
		near("the group delay", set.Records[0].GroupDelay, want.GroupDelay, 1e-9)
	}
}

// tallestLine returns the ppm at which the first FID's transform is largest in magnitude.
func tallestLine(fid *spectrum.Set) float64 {
	n := 1 << int(math.Ceil(math.Log2(float64(fid.Points()))))
	values, axis := make([]complex128, n), fid.Direct()
	for i, re := range fid.Row(0) {
		values[i] = complex(re, fid.Imag[i])
	}
	transform, heights := fourier.NewCmplxFFT(n), make([]float64, n)
	for i, z := range transform.Coefficients(nil, values) {
		heights[i] = cmplx.Abs(z)
	}
	return axis.Carrier + transform.Freq(floats.MaxIdx(heights))/axis.Spacing()/axis.MHz
}

func TestFIDsPutTheirLinesWhereTheVendorsDo(t *testing.T) {
	for fid, processed := range map[string]string{
		"bruker/fid-aspirin-bigendian":  "bruker/1d-aspirin-processed",
		"bruker/1d-bigendian":           "bruker/1d-bigendian",
		"jcamp/bruker-fid/1h.fid.dx":    "jcamp/bruker-1d-ntuples/1h.dx",
		"jcamp/magritek-fid/nmr_fid.dx": "spinsolve/1d",
		"spinsolve/1d":                  "spinsolve/1d",
	} {
		raw, _ := readPublic(t, fid, true)
		set, _ := readPublic(t, processed, false)
		if got, want := tallestLine(raw), set.Direct().Values[floats.MaxIdx(set.Real)]; math.Abs(got-want) > 0.01 {
			t.Errorf("%s: the tallest line is at %.4f ppm, want %.4f", fid, got, want)
		}
	}
}

func TestFIDsOfKnownCompounds(t *testing.T) {
	for name, want := range map[string]float64{
		"jeol/fid-rutin/rutin.jdf":   2.50,           // DMSO
		"jcamp/nanalysis-fid/1h.jdx": 0.90,           // ibuprofen's isobutyl methyls
		"varian/proton.fid":          4.87,           // water in methanol
		"jcamp/isas-fid/TESTFID.DX":  137.62 - 119.7, // as in its spectrum, but counted from the middle
	} {
		if fid, _ := readPublic(t, name, true); math.Abs(tallestLine(fid)-want) > 0.1 {
			t.Errorf("%s: the tallest line is at %.3f ppm, want %.2f", name, tallestLine(fid), want)
		}
	}
}
