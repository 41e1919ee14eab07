package npy

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/nmrbss/nmrbss/bss/internal/format/formattest"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// file builds a version 1 file around a slice of fixed-size numbers.
func file(dtype, fortran, shape string, values any) string {
	var order binary.ByteOrder = binary.LittleEndian
	if dtype[0] == '>' {
		order = binary.BigEndian
	}
	dictionary := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", dtype, fortran, shape)
	content, err := binary.Append(append([]byte(magic), 1, 0, byte(len(dictionary)), 0), order, []byte(dictionary))
	if err == nil {
		content, err = binary.Append(content, order, values)
	}
	if err != nil {
		panic(err)
	}
	return string(content)
}

func read(content string) (*spectrum.Set, error) {
	set, _, err := formattest.Files{"f": content}.Read("f", Read)
	return set, err
}

func TestNumberTypes(t *testing.T) {
	for dtype, c := range map[string]struct {
		stored any
		re, im []float64
	}{
		"i1":  {stored: []int8{-128, 7}, re: []float64{-128, 7}},
		"i2":  {stored: []int16{-300, 7}, re: []float64{-300, 7}},
		"i4":  {stored: []int32{-70000, 7}, re: []float64{-70000, 7}},
		"i8":  {stored: []int64{-1 << 40, 7}, re: []float64{-1 << 40, 7}},
		"u1":  {stored: []uint8{255, 7}, re: []float64{255, 7}},
		"u2":  {stored: []uint16{65535, 7}, re: []float64{65535, 7}},
		"u4":  {stored: []uint32{1 << 31, 7}, re: []float64{1 << 31, 7}},
		"u8":  {stored: []uint64{1 << 63, 7}, re: []float64{1 << 63, 7}},
		"f2":  {stored: []uint16{0xc100, 0x0001, 0x7bff, 0xfc00}, re: []float64{-2.5, 0x1p-24, 65504, math.Inf(-1)}},
		"f4":  {stored: []float32{-2.5, 7}, re: []float64{-2.5, 7}},
		"f8":  {stored: []float64{0.1, 7}, re: []float64{0.1, 7}},
		"c8":  {[]complex64{1 + 2i, 3 - 4i}, []float64{1, 3}, []float64{2, -4}},
		"c16": {[]complex128{1 + 2i, 3 - 4i}, []float64{1, 3}, []float64{2, -4}},
	} {
		for _, order := range []string{"<", ">"} {
			set, err := read(file(order+dtype, "False", fmt.Sprint(len(c.re), ","), c.stored))
			if err != nil || set.Len() != 1 || !slices.Equal(set.Real, c.re) || !slices.Equal(set.Imag, c.im) {
				t.Errorf("%s%s: got %+v, %v", order, dtype, set, err)
			}
		}
	}
}

func TestFortranOrder(t *testing.T) {
	const a, b, c = 3, 70, 110 // more than one chunk
	var stored []float64
	for k := range c {
		for j := range b {
			for i := range a {
				stored = append(stored, float64((i*b+j)*c+k))
			}
		}
	}
	set, err := read(file("<f8", "True", "3, 70, 110", stored))
	if err != nil {
		t.Fatal(err)
	}
	if slices.Sort(stored); !slices.Equal(set.Real, stored) || !slices.Equal(set.Shape(), []int{b, c}) {
		t.Errorf("the points are misplaced in %s", set.DescribeAxes())
	}
}

func TestBadFilesAreRefused(t *testing.T) {
	two := []float64{1, 2}
	for content, want := range map[string]string{
		file("<f8", "False", "1000, 1000000", two):              "but 16 follow",
		file("<f8", "False", "1,", two):                         "but 16 follow",
		file("<f8", "False", "4294967296, 4294967296", two):     "over the limit",
		file("<f8", "False", strings.Repeat("1, ", 9)+"2", two): "dimensions",
		file("<f8", "False", "0, 2", two):                       "no values",
		file("<f8", "False", "-1, -2", two):                     "no values",
		file("<f8", "False", "", two):                           "single number",
		file("|O", "False", "2,", two):                          "plain numbers",
		file("<f16", "False", "1,", two):                        "plain numbers",
		file("<f8", "False", "2,", two)[:30]:                    "damaged",
		magic + "\x02\x00\xff\xff\xff\xff":                      "damaged",
	} {
		_, err := read(content)
		formattest.WantError(t, err, want)
	}
}

func large() *spectrum.Set {
	const side = 512
	axis := spectrum.IndexAxis(side)
	return &spectrum.Set{Axes: []spectrum.Axis{axis, axis}, Records: make([]spectrum.Record, 4), Real: spectrum.Linear(-1, 1, 4*side*side)}
}

func TestRoundTripHoldsOneCopy(t *testing.T) {
	want := large()
	var content bytes.Buffer
	if err := Write(&content, want); err != nil {
		t.Fatal(err)
	}
	if header := content.Len() - 8*len(want.Real); header%64 != 0 {
		t.Errorf("the array starts at byte %d, which is not aligned", header)
	}
	s, err := formattest.Files{"f": content.String()}.Source("f")
	if err != nil {
		t.Fatal(err)
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	got, err := Read(s)
	runtime.ReadMemStats(&after)
	if err != nil || !slices.Equal(got.Real, want.Real) || !slices.Equal(got.Shape(), want.Shape()) {
		t.Fatalf("the array did not come back: %v", err)
	}
	if used := after.TotalAlloc - before.TotalAlloc; used > uint64(content.Len())*11/10 {
		t.Errorf("reading %d bytes allocated %d", content.Len(), used)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(file("<f8", "False", "2,", []float64{1, 2}))
	f.Add(file(">c8", "True", "2, 1, 2", []complex64{1, 2, 3, 4}))
	f.Fuzz(func(t *testing.T, content string) {
		set, err := read(content)
		formattest.WantWhole(t, set, err)
	})
}
