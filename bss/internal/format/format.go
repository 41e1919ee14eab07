// Package format recognises a file by its content and hands it to its reader.
//
// A format is a package and a line in the table below. Its reader gets a
// [source.Source], checks what a header claims with [source.Count] and against
// the file's size before it allocates, and returns spectra on their true
// intensity scale. It leaves a name empty if the file gives none, and leaves
// the input's path out of its errors.
package format

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/nmrbss/nmrbss/bss/internal/format/archive"
	"github.com/nmrbss/nmrbss/bss/internal/format/bruker"
	"github.com/nmrbss/nmrbss/bss/internal/format/delimited"
	"github.com/nmrbss/nmrbss/bss/internal/format/grid"
	"github.com/nmrbss/nmrbss/bss/internal/format/jcamp"
	"github.com/nmrbss/nmrbss/bss/internal/format/jeol"
	"github.com/nmrbss/nmrbss/bss/internal/format/matlab"
	"github.com/nmrbss/nmrbss/bss/internal/format/nmrml"
	"github.com/nmrbss/nmrbss/bss/internal/format/nmrpipe"
	"github.com/nmrbss/nmrbss/bss/internal/format/npy"
	"github.com/nmrbss/nmrbss/bss/internal/format/source"
	"github.com/nmrbss/nmrbss/bss/internal/format/sparky"
	"github.com/nmrbss/nmrbss/bss/internal/format/spinsolve"
	"github.com/nmrbss/nmrbss/bss/internal/format/topspin"
	"github.com/nmrbss/nmrbss/bss/internal/format/varian"
	"github.com/nmrbss/nmrbss/bss/internal/format/xlsx"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

type format struct {
	name      string
	hasParts  bool // that Select chooses from
	recognise func(*source.Source) bool
	spectra   func(*source.Source) (*spectrum.Set, error) // nil if it is only recognised
	cells     func(*source.Source) (*grid.Grid, error)    // nil if it holds no tables
}

// formats lists the formats in the order in which they are tried.
func formats() []format {
	return []format{
		{name: "Bruker", recognise: bruker.Recognise, spectra: bruker.Read},
		{name: "NumPy .npy", recognise: npy.Recognise, spectra: npy.Read},
		{name: "NumPy .npz", hasParts: true, recognise: npy.RecogniseArchive, spectra: npy.ReadArchive},
		{name: archive.Extension, recognise: archive.Recognise, spectra: archive.ReadSpectra},
		{name: ".xlsx", hasParts: true, recognise: xlsx.Recognise, spectra: worksheetSpectra, cells: worksheet},
		{name: zipName, recognise: isZip},
		{name: "Varian", recognise: varian.Recognise, spectra: varian.Read},
		{name: "JEOL", recognise: jeol.Recognise, spectra: jeol.Read},
		{name: "Spinsolve", recognise: spinsolve.Recognise, spectra: spinsolve.Read},
		{name: "NMRPipe", recognise: nmrpipe.Recognise, spectra: nmrpipe.Read},
		{name: "Sparky", recognise: sparky.Recognise, spectra: sparky.Read},
		{name: "nmrML", recognise: nmrml.Recognise, spectra: nmrml.Read},
		{name: "MATLAB", hasParts: true, recognise: matlab.Recognise, spectra: matlab.Read},
		{name: "JCAMP-DX", hasParts: true, recognise: jcamp.Recognise, spectra: jcamp.Read},
		{name: "TopSpin totxt", recognise: topspin.RecogniseTotxt, spectra: topspin.ReadTotxt},
		{name: "TopSpin convbin2asc", recognise: topspin.RecogniseConvbin, spectra: topspin.ReadConvbin},
		{name: "XML or HTML", recognise: starting(`(?i)^\s*<(\?xml|!doctype|html)`)},
		{name: "JSON", recognise: starting(`^\s*(\{\s*"|\[\s*[\[{])`)},
		{name: "PDF", recognise: starting(`^%PDF`)},
		{name: "CSV or TSV", recognise: delimited.Recognise, spectra: delimited.Read, cells: delimited.Grid},
	}
}

// starting recognises a format that would otherwise be mistaken for a table.
func starting(pattern string) func(*source.Source) bool {
	return func(s *source.Source) bool { return regexp.MustCompile(pattern).Match(s.Head) }
}

func recognise(s *source.Source) format {
	for _, f := range formats() {
		if f.recognise(s) {
			return f
		}
	}
	return format{name: "unknown"}
}

// Spectra reads the spectra of a source. They have yet to be named and validated.
func Spectra(s *source.Source) (*spectrum.Set, error) {
	f := recognise(s)
	if f.spectra != nil {
		set, err := f.spectra(s)
		if err == nil {
			warnOfIdleOptions(s, f, set)
			if s.Mirror && set.Direct().Unit == spectrum.Second {
				source.Conjugate(set)
			}
		}
		if err == nil && set.Len() > set.Points() {
			s.Warn("It was read as %d spectra of only %s. If that is wrong, open it with bss.Reader{Columns: true} or {Rows: true}.", set.Len(), set.DescribeAxes())
		}
		return set, err
	}
	if s.IsDir {
		return nil, errors.New("this folder is not an experiment; name the files or experiments in it, for example by ending the path in /*")
	}
	var readable []string
	for _, f := range formats() {
		if f.spectra != nil || f.name == zipName {
			readable = append(readable, f.name)
		}
	}
	return nil, fmt.Errorf("its format (%s) cannot be read; give one of these: %s", f.name, strings.Join(readable, ", "))
}

func warnOfIdleOptions(s *source.Source, f format, set *spectrum.Set) {
	if (s.Raw || s.Mirror) && set.Direct().Unit != spectrum.Second {
		s.Warn("Raw or Mirror is set, but it holds no FID, and was read as it is.")
	}
	if s.Select != "" && !f.hasParts {
		s.Warn("Select is set, but its format (%s) has no parts to choose from.", f.name)
	}
}

func worksheet(s *source.Source) (*grid.Grid, error) {
	cells, err := xlsx.NamedGrid(s, s.Select)
	if n := len(s.Warnings); n > 0 {
		s.Warnings[n-1] += " The Select of a bss.Reader picks a sheet by its name."
	}
	return cells, err
}

func worksheetSpectra(s *source.Source) (*spectrum.Set, error) {
	cells, err := worksheet(s)
	if err != nil {
		return nil, err
	}
	cells.InRows, cells.InColumns = s.Rows, s.Columns
	sheets := slices.Clone(s.Warnings)
	set, err := cells.Spectra(s.Warn)
	if err != nil && len(sheets) > 0 { // the spectra may be on another sheet
		err = fmt.Errorf("%w. %s", err, sheets[len(sheets)-1])
	}
	return set, err
}

// Table reads the columns of a table.
func Table(s *source.Source) ([]grid.Column, error) {
	f := recognise(s)
	if f.cells == nil {
		return nil, fmt.Errorf("a table cannot be read from its format (%s); save it as CSV or .xlsx", f.name)
	}
	cells, err := f.cells(s)
	if err != nil {
		return nil, err
	}
	columns, err := cells.Columns()
	if err != nil || !s.GuessedEncoding {
		return columns, err
	}
	for _, column := range columns {
		for _, text := range append([]string{column.Name}, column.Texts...) {
			if garbled.MatchString(text) {
				return nil, fmt.Errorf("%.40q is in an unknown code page; save the table as CSV UTF-8, or name the code page as in bss.Reader{Encoding: \"shift_jis\"}, \"gbk\" or \"windows-1251\"", text)
			}
		}
	}
	return columns, nil
}

// garbled matches what other scripts turn into when read as Windows-1252: long runs
// beyond ASCII, pairs of symbols, and what no Western name has.
var garbled = regexp.MustCompile(`[^\x00-\x7f]{4}|[^\x00-\x7f\pL]{2}|[\x{80}-\x{9f}\x{fffd}ƒ‚„†‡ˆ‹›˜¤¦¨¬¯¶¸]|[^\x00-\x7f][\\@^|{}~]|[‘’“”•–—][^\x00-\x7f]`)
