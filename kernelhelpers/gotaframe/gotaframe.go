// Package gotaframe turns nmrbss's tables into gota DataFrames and back, at
// full precision and without guessing types.
//
// It is a module of its own, so that nmrbss itself does not require gota.
//
// Gota's own String and WriteCSV keep six decimals, so 2.3e-10 comes out as
// 0.000000. Show a frame with kernelhelpers.Show, and save it through [ToTable].
package gotaframe

import (
	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/kernelhelpers/internal/frame"
)

// FromTable returns a table as a DataFrame of String, Float and Int columns. A
// failed table gives a frame with its error in Err. Gota takes the text "NaN"
// for a missing value.
func FromTable(table *bss.Table) dataframe.DataFrame {
	if err := table.Err(); err != nil {
		return dataframe.DataFrame{Err: err}
	}
	var columns []series.Series
	for _, column := range table.Columns() {
		columns = append(columns, toSeries(column))
	}
	return dataframe.New(columns...)
}

func toSeries(column bss.Column) series.Series {
	switch column.Kind() {
	case bss.Float:
		return series.New(column.Floats(), series.Float, column.Name())
	case bss.Int:
		return series.New(column.Ints(), series.Int, column.Name())
	}
	return series.New(column.Texts(), series.String, column.Name())
}

// ToTable returns a DataFrame as a table, such as the concentrations of a
// [bss.Truth] or the classes for [bss.Dataset.WithClassesFrom]. Bool columns
// become text. A missing number is NaN, which makes an Int column Float, and
// missing text is empty. A failed frame gives a failed table.
func ToTable(df dataframe.DataFrame) *bss.Table {
	table, err := frame.Table(df)
	if err != nil {
		return bss.FailedTable(err)
	}
	return table
}

// ToDataset returns a DataFrame as spectra, such as mixtures or the sources of a
// [bss.Truth]. [bss.FromTable] gives the layouts.
func ToDataset(df dataframe.DataFrame) *bss.Dataset { return bss.FromTable(ToTable(df)) }
