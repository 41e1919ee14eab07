package bss

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/nmrbss/nmrbss/bss/internal/format/delimited"
	"github.com/nmrbss/nmrbss/bss/internal/format/grid"
	"github.com/nmrbss/nmrbss/bss/internal/format/xlsx"
	"github.com/nmrbss/nmrbss/bss/internal/parallel"
)

// String lays the table out as aligned text, with six significant digits. Of a
// long table it gives the first and last rows, and counts the others.
func (t *Table) String() string {
	if err := t.Err(); err != nil {
		return "error: " + err.Error()
	}
	const longest, head, tail = 60, 20, 5
	var shown []int
	for i := range t.Len() {
		if t.Len() <= longest || i < head || i >= t.Len()-tail {
			shown = append(shown, i)
		}
	}
	cells := make([][]string, 1+len(shown))
	for _, column := range t.columns {
		for i, cell := range column.aligned(shown) {
			cells[i] = append(cells[i], cell)
		}
	}
	var lines []string
	if t.title != "" {
		lines = append(lines, oneLine(t.title))
	}
	for i, row := range cells {
		if i == 1+head && len(shown) < t.Len() {
			lines = append(lines, fmt.Sprintf("… %d more rows …", t.Len()-len(shown)))
		}
		lines = append(lines, strings.TrimRight(strings.Join(row, "  "), " "))
	}
	return strings.Join(lines, "\n")
}

// aligned returns the heading and the given rows at one width: text to the left, numbers to the right.
func (c Column) aligned(rows []int) []string {
	cells := []string{oneLine(c.name)}
	for _, i := range rows {
		switch c.kind {
		case Text:
			cells = append(cells, oneLine(c.texts[i]))
		case Float:
			cells = append(cells, strconv.FormatFloat(c.floats[i], 'g', 6, 64))
		case Int:
			cells = append(cells, strconv.Itoa(c.ints[i]))
		}
	}
	widest := 0
	for _, cell := range cells {
		widest = max(widest, terminalWidth(cell))
	}
	for i, cell := range cells {
		padding := strings.Repeat(" ", widest-terminalWidth(cell))
		if cells[i] = padding + cell; c.kind == Text {
			cells[i] = cell + padding
		}
	}
	return cells
}

// oneLine quotes a text that would break the line or steer a terminal.
func oneLine(text string) string {
	if strings.ContainsFunc(text, unicode.IsControl) {
		return strconv.Quote(text)
	}
	return text
}

func terminalWidth(text string) (columns int) {
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			columns += 2
		case !unicode.Is(unicode.Mn, r):
			columns++
		}
	}
	return columns
}

// WriteCSV writes a row of headings and the values, at full precision. A text
// that begins with =, +, - or @ gets an apostrophe in front, so that a
// spreadsheet does not run it; [OpenTable] and [Open] take that off again.
func (t *Table) WriteCSV(w io.Writer) error {
	if err := t.Err(); err != nil {
		return err
	}
	if v := reflect.ValueOf(w); w == nil || (v.Kind() == reflect.Pointer && v.IsNil()) {
		return errors.New("WriteCSV: the writer is nil; give one such as os.Stdout, or use Save")
	}
	return t.write(w, ',')
}

// write formats blocks of rows side by side, since that takes far longer than to write them.
func (t *Table) write(w io.Writer, separator byte) error {
	const cellsInBlock, blocksAtOnce = 1 << 14, 32
	header := delimited.NewWriter(w, separator)
	for _, column := range t.columns {
		header.Text(column.name)
	}
	header.EndRow()
	err := header.Flush()
	rows, blocks := max(cellsInBlock/max(len(t.columns), 1), 1), make([]bytes.Buffer, blocksAtOnce)
	for first := 0; first < t.Len() && err == nil; first += rows * blocksAtOnce {
		parallel.Blocks(min(rows*blocksAtOnce, t.Len()-first), rows, func(start, end int) {
			t.writeRows(delimited.NewWriter(&blocks[start/rows], separator), first+start, first+end)
		})
		for i := 0; i < len(blocks) && err == nil; i++ {
			_, err = blocks[i].WriteTo(w)
		}
	}
	return err
}

func (t *Table) writeRows(w *delimited.Writer, start, end int) {
	for i := start; i < end; i++ {
		for j := range t.columns {
			switch column := &t.columns[j]; column.kind {
			case Text:
				w.Text(column.texts[i])
			case Float:
				w.Float(column.floats[i])
			case Int:
				w.Int(column.ints[i])
			}
		}
		w.EndRow()
	}
	_ = w.Flush() // to memory
}

// Save writes the table to a .csv or .tsv file, as [Table.WriteCSV] does, or to
// an .xlsx workbook, in which every text stays text. A text file with names such
// as α-pinene starts with the byte-order mark that Excel needs to show them. If
// Save fails, an earlier file of that name stays as it was.
func (t *Table) Save(path string) error {
	if err := t.Err(); err != nil {
		return err
	}
	switch extension(path) {
	case ".csv":
		return saveWith(path, func(w io.Writer) error { return t.writeText(w, ',') })
	case ".tsv":
		return saveWith(path, func(w io.Writer) error { return t.writeText(w, '\t') })
	case ".xlsx":
		return saveWith(path, t.writeWorkbook)
	}
	return fmt.Errorf("cannot write %s: a table is saved as .csv, .tsv or .xlsx; end the name in one of those", path)
}

func (t *Table) writeText(w io.Writer, separator byte) error {
	if !t.isASCII() {
		if _, err := io.WriteString(w, "\ufeff"); err != nil {
			return err
		}
	}
	return t.write(w, separator)
}

func (t *Table) writeWorkbook(w io.Writer) error {
	columns := make([]grid.Column, len(t.columns))
	for i, column := range t.columns {
		columns[i] = grid.Column{Name: column.name, Texts: column.texts, Numbers: column.Floats()}
	}
	return xlsx.Write(w, t.title, columns)
}

func (t *Table) isASCII() bool {
	return !slices.ContainsFunc(t.columns, func(c Column) bool {
		return strings.ContainsFunc(c.name+strings.Join(c.texts, ""), func(r rune) bool { return r > unicode.MaxASCII })
	})
}
