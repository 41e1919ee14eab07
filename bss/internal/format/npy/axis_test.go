package npy

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/nmrbss/nmrbss/bss/internal/format/formattest"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

func TestALeadingRulerIsTheAxis(t *testing.T) {
	ppm, line := spectrum.Linear(9, 1, 17), make([]float64, 17)
	var pairs []float64
	for i := range line {
		line[i] = math.Sin(ppm[i])
		pairs = append(pairs, ppm[i], line[i])
	}
	for rows, values := range map[int][]float64{2: slices.Concat(ppm, line), 17: pairs} {
		var file strings.Builder
		if err := Write(&file, &spectrum.Set{Axes: []spectrum.Axis{spectrum.IndexAxis(34 / rows)}, Records: make([]spectrum.Record, rows), Real: values}); err != nil {
			t.Fatal(err)
		}
		set, _, err := formattest.Files{"f": file.String()}.Read("f", Read)
		if err != nil || !slices.Equal(set.Real, line) || !slices.Equal(set.Direct().Values, ppm) {
			t.Errorf("%d rows: got %s", rows, formattest.Summary(set, err))
		}
	}
}
