package bss

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/nmrbss/nmrbss/bss/internal/format"
	"github.com/nmrbss/nmrbss/bss/internal/format/source"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Open reads spectra from files, folders and patterns such as "runs/*/pdata/1",
// and stacks them. Their axes must agree. It recognises by their content:
//
//   - CSV, TSV and other delimited text, with a spectrum in each column or in each row;
//   - NumPy .npy, in which the first axis counts the spectra;
//   - processed Bruker data, given as the experiment, its pdata/N folder, or the
//     1r, 2rr or 3rrr file. A pseudo-2D series gives a spectrum for each row.
//
// The matches of a pattern come in natural order, 2 before 10. So does a list
// in alphabetical order, as a shell makes it; any other list keeps its order.
// Spectra keep the names in their files if those differ, and are otherwise
// named after the part of the path that does.
func Open(paths ...string) *Dataset {
	d, err := open(paths)
	if err != nil {
		return failedDataset(err)
	}
	return d
}

// reading is what one input gave.
type reading struct {
	path string // as the user wrote it
	from *source.Source
	set  *spectrum.Set
}

func open(patterns []string) (d *Dataset, err error) {
	defer guard(&err)
	if len(patterns) == 0 {
		return nil, errors.New("Open: no path is given; name at least one file, folder or pattern")
	}
	paths, err := expandPaths(patterns)
	if err != nil {
		return nil, err
	}
	readings := make([]reading, len(paths))
	for i, path := range paths {
		if readings[i], err = read(path); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	nameSpectra(readings)
	quoted := make([]string, len(patterns))
	for i, pattern := range patterns {
		quoted[i] = strconv.Quote(pattern)
	}
	d = &Dataset{history: []string{"Open(" + strings.Join(quoted, ", ") + ")"}}
	for _, r := range readings {
		if err := r.set.Validate(); err != nil {
			return nil, fmt.Errorf("%s: %w", r.path, err)
		}
		d.inputs = append(d.inputs, Input{Path: r.path, SHA256: r.from.SHA256()})
		d.warnings = append(d.warnings, prefixed(r.path+": ", r.from.Warnings)...)
	}
	d.warnings = append(d.warnings, repeatedInputs(d.inputs)...)
	d.set, err = stack(readings)
	return d, err
}

func read(path string) (reading, error) {
	from, err := source.OnDisk(path)
	if err != nil {
		return reading{}, err
	}
	set, err := format.Spectra(from)
	return reading{path: path, from: from, set: set}, err
}

func repeatedInputs(inputs []Input) (warnings []string) {
	seen := make(map[string]string, len(inputs))
	for _, input := range inputs {
		if earlier, ok := seen[input.SHA256]; ok {
			warnings = append(warnings, fmt.Sprintf("%s holds the same data as %s. Leave one of them out.", input.Path, earlier))
		}
		seen[input.SHA256] = input.Path
	}
	return warnings
}

// stack joins the readings. It keeps imaginary parts only if all have them.
func stack(readings []reading) (*spectrum.Set, error) {
	first := readings[0]
	if len(readings) == 1 {
		return first.set, nil
	}
	var records []spectrum.Record
	var re, im [][]float64
	for _, r := range readings {
		if !slices.EqualFunc(first.set.Axes, r.set.Axes, sameAxis) {
			return nil, &axesDiffer{readings: readings, odd: r}
		}
		records, re = append(records, r.set.Records...), append(re, r.set.Real)
		if r.set.Imag != nil {
			im = append(im, r.set.Imag)
		}
	}
	set := first.set.WithValues(slices.Concat(re...), nil)
	set.Records = records
	if len(im) == len(re) {
		set.Imag = slices.Concat(im...)
	}
	return set, nil
}

func sameAxis(a, b spectrum.Axis) bool { return a.Matches(b) && !nucleiDiffer(a, b) }

func nucleiDiffer(a, b spectrum.Axis) bool {
	return a.Nucleus != b.Nucleus && a.Nucleus != "" && b.Nucleus != ""
}

// axesDiffer is the error of inputs that cannot be stacked. It keeps them, named
// and valid, so that they can be put on one axis without being read again.
type axesDiffer struct {
	readings []reading
	odd      reading // the first that differs from readings[0]
}

func (e *axesDiffer) Error() string {
	first := e.readings[0]
	these, those := e.odd.set.DescribeAxes(), first.set.DescribeAxes()
	if these == those {
		for i, axis := range e.odd.set.Axes {
			if other := first.set.Axes[i]; nucleiDiffer(axis, other) {
				return fmt.Sprintf("%s: a %s axis, but %s has %s; open spectra of one nucleus", e.odd.path, axis.Nucleus, first.path, other.Nucleus)
			}
		}
		those = "its points at other positions"
	}
	return fmt.Sprintf("%s: %s, but %s has %s; export them all on one axis, with the same size, range and reference",
		e.odd.path, these, first.path, those)
}

// OpenTable reads a table, such as one of concentrations, from CSV, TSV or other
// delimited text with a row of headings. Numbers become Float columns. Names
// stay Text, and so do codes such as 007 and whole numbers in the first column.
func OpenTable(path string) *Table {
	table, err := openTable(path)
	if err != nil {
		return failedTable(fmt.Errorf("%s: %w", path, err))
	}
	return table
}

func openTable(path string) (table *Table, err error) {
	defer guard(&err)
	from, err := source.OnDisk(expandHome(path))
	if err != nil {
		return nil, err
	}
	found, err := format.Table(from)
	if err != nil {
		return nil, err
	}
	columns, names := make([]Column, len(found)), make([]string, len(found))
	for i, column := range found {
		columns[i], names[i] = TextColumn(column.Name, column.Texts...), column.Name
		if column.Numbers != nil {
			columns[i] = FloatColumn(column.Name, column.Numbers...)
		}
	}
	return NewTable(filepath.Base(path), columns...), checkNames(names, len(names), "columns")
}
