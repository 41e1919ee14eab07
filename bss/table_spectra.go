package bss

import (
	"fmt"

	"github.com/nmrbss/nmrbss/bss/internal/format/grid"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// FailedTable returns a table that carries err down the chain. It is for
// packages that make tables of their own.
func FailedTable(err error) *Table { return &Table{err: err} }

// FromTable reads a table as [Open] reads a CSV file, and so undoes
// [Dataset.Table]: the positions, headed by their unit such as "ppm", then a
// column for each spectrum. Or a first column of text names a spectrum in each
// row, and the other headings are the positions.
func FromTable(table *Table) *Dataset {
	if err := table.Err(); err != nil {
		return FailedDataset(err)
	}
	d := &Dataset{history: []string{fmt.Sprintf("FromTable(%d × %d)", table.Len(), len(table.columns))}}
	if err := d.readTable(table); err != nil {
		return FailedDataset(fmt.Errorf("FromTable: %w", err))
	}
	return d
}

func (d *Dataset) readTable(table *Table) (err error) {
	defer guard(&err)
	cells, err := grid.New(table.gridRows(), ',')
	if err != nil {
		return err
	}
	d.set, err = cells.Spectra(func(format string, arguments ...any) {
		d.warnings = append(d.warnings, fmt.Sprintf(format, arguments...))
	})
	if err != nil {
		return err
	}
	if d.set.Records[0].Name == "" {
		d.set.Records = spectrum.Numbered("mix", d.set.Len())
	}
	if err := checkNames(d.set.Names(), d.set.Len(), "spectra"); err != nil {
		return err
	}
	return d.set.Validate()
}

// gridRows returns the headings as line 1, and the rows below them.
func (t *Table) gridRows() []grid.Row {
	rows := make([]grid.Row, 1+t.Len())
	for i := range rows {
		rows[i] = grid.Row{Line: i + 1, Cells: make([]string, len(t.columns))}
	}
	for j, column := range t.columns {
		rows[0].Cells[j] = grid.Escape(column.name)
		for i, text := range column.Texts() {
			if column.kind == Text {
				text = grid.Escape(text)
			}
			rows[1+i].Cells[j] = text
		}
	}
	return rows
}
