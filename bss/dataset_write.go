package bss

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nmrbss/nmrbss/bss/internal/atomicfile"
	"github.com/nmrbss/nmrbss/bss/internal/format/grid"
	"github.com/nmrbss/nmrbss/bss/internal/format/npy"
	"github.com/nmrbss/nmrbss/bss/internal/format/number"
)

// Table returns a row for each point: its position, then the real part of each
// spectrum. The position is headed by its unit, such as "ppm". In 2D and above
// it takes a column for each axis: "F1 (ppm)", "F2 (ppm)".
func (d *Dataset) Table() *Table {
	if err := d.Err(); err != nil {
		return failedTable(err)
	}
	set, names := d.set, d.Names()
	var columns []Column
	for dimension, stride := range number.Strides(set.Shape()) {
		axis := set.Axes[dimension]
		positions := Column{name: grid.AxisHeading(set.Axes, dimension), kind: Float, floats: make([]float64, set.Points())}
		for slices.Contains(names, positions.name) {
			positions.name += "_"
		}
		for i := range positions.floats {
			positions.floats[i] = axis.Values[i/stride%axis.Len()]
		}
		columns = append(columns, positions)
	}
	for i, name := range names {
		columns = append(columns, Column{name: name, kind: Float, floats: set.Row(i)})
	}
	return NewTable("Spectra", columns...)
}

// Save writes the real parts at full precision, in a form that [Open] reads. A
// .csv or .tsv file holds [Dataset.Table]. A .npy file holds an array of spectra
// × the shape of one, without names or axes. If Save fails, an earlier file of
// that name stays as it was.
func (d *Dataset) Save(path string) error {
	if err := d.Err(); err != nil {
		return err
	}
	if strings.EqualFold(filepath.Ext(path), ".npy") {
		return atomicfile.Write(expandHome(path), func(w io.Writer) error { return npy.Write(w, d.set) })
	}
	if _, ok := separatorFor(path); !ok {
		return fmt.Errorf("cannot write %s: spectra are saved as .csv, .tsv or .npy; end the name in one of those", path)
	}
	return d.Table().Save(path)
}
