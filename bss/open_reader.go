package bss

import (
	"errors"
	"fmt"
	"strings"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/nmrbss/nmrbss/bss/internal/format/source"
)

// Reader opens files that leave something open, or that should be read otherwise
// than [Open] and [OpenTable] would. Set only the fields that a message asks for:
//
//	fids := bss.Reader{Raw: true}.Open("runs/*")
//
// Each field acts on the inputs that it concerns and leaves the others alone.
type Reader struct {
	// Raw reads the FID of an experiment or JCAMP-DX file that has a spectrum too.
	Raw bool

	// Mirror turns a FID the other way, for a file whose spectrum comes out mirrored.
	Mirror bool

	// Select picks a part of a file: a MATLAB variable, a worksheet, a JCAMP-DX
	// block by its title or its number from 1, or a path or pattern within a zip.
	Select string

	// Rows says that each row of a table or matrix is a spectrum, and Columns that each column is.
	Rows, Columns bool

	// Decimal is the decimal mark of a text table: '.' or ','.
	Decimal rune

	// Encoding is that of text without a byte-order mark, such as "windows-1251" or "shift_jis".
	Encoding string
}

// Open reads spectra as the function [Open] does, with the reader's settings.
func (r Reader) Open(paths ...string) *Dataset {
	d, err := r.open(paths)
	if err != nil {
		return FailedDataset(err)
	}
	return d
}

// OpenTable reads a table as the function [OpenTable] does, with the reader's settings.
func (r Reader) OpenTable(path string) *Table {
	table, err := r.openTable(path)
	if err != nil {
		return FailedTable(fmt.Errorf("%s: %w", path, err))
	}
	return table
}

func (r Reader) options() (source.Options, error) {
	options := source.Options{Raw: r.Raw, Mirror: r.Mirror, Select: r.Select, Rows: r.Rows, Columns: r.Columns, Decimal: r.Decimal}
	if r.Rows && r.Columns {
		return options, errors.New("Reader: both Rows and Columns are set; set the one that holds a spectrum")
	}
	if r.Decimal != 0 && r.Decimal != '.' && r.Decimal != ',' {
		return options, fmt.Errorf("Reader: %q is not a decimal mark; set Decimal to '.' or ','", r.Decimal)
	}
	if r.Encoding != "" {
		var err error
		if options.Encoding, err = htmlindex.Get(r.Encoding); err != nil {
			return options, fmt.Errorf(`Reader: the encoding %q is unknown; name one such as "windows-1250", "windows-1251", "macintosh", "gbk" or "shift_jis"`, r.Encoding)
		}
	}
	return options, nil
}

// receiver returns what stands before "Open" in a history.
func (r Reader) receiver() string {
	var fields []string
	add := func(isSet bool, format string, value any) {
		if isSet {
			fields = append(fields, fmt.Sprintf(format, value))
		}
	}
	add(r.Raw, "Raw: %t", r.Raw)
	add(r.Mirror, "Mirror: %t", r.Mirror)
	add(r.Select != "", "Select: %q", r.Select)
	add(r.Rows, "Rows: %t", r.Rows)
	add(r.Columns, "Columns: %t", r.Columns)
	add(r.Decimal != 0, "Decimal: %q", r.Decimal)
	add(r.Encoding != "", "Encoding: %q", r.Encoding)
	if fields == nil {
		return ""
	}
	return "Reader{" + strings.Join(fields, ", ") + "}."
}
