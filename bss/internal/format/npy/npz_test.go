package npy

import (
	"archive/zip"
	"fmt"
	"strings"
	"testing"

	"github.com/nmrbss/nmrbss/bss/internal/format/formattest"
	"github.com/nmrbss/nmrbss/bss/internal/format/source"
)

func archive(x, ppm string) formattest.Files {
	var content strings.Builder
	w := zip.NewWriter(&content)
	for _, array := range [][2]string{{"X.npy", x}, {"ppm.npy", ppm}} {
		entry, _ := w.Create(array[0])
		fmt.Fprint(entry, array[1])
	}
	w.Close()
	return formattest.Files{"f": content.String()}
}

var (
	columns = file("<f4", "False", "3, 2", []float32{1, 4, 2, 5, 3, 6})
	shifts  = file("<i2", "False", "3,", []int16{9, 8, 7})
)

func TestArchive(t *testing.T) {
	files := archive(columns, shifts)
	files.Want(t, "f", ReadArchive, "2 [9 8 7] ppm [1 2 3 4 5 6]")
	files.Want(t, "f", formattest.With(source.Options{Select: "ppm.npy"}, ReadArchive), "1 [0 1 2] index [9 8 7]")
	files.WantRefusedWhenCut(t, "f", ReadArchive)
}

func FuzzArchive(f *testing.F) {
	f.Add(columns, shifts)
	f.Fuzz(func(t *testing.T, x, ppm string) {
		set, _, err := archive(x, ppm).Read("f", ReadArchive)
		formattest.WantWhole(t, set, err)
	})
}
