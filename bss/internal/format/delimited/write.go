package delimited

import (
	"bufio"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/nmrbss/nmrbss/bss/internal/format/grid"
)

// Writer writes rows cell by cell, in UTF-8. It keeps the first error for Flush.
type Writer struct {
	out       *bufio.Writer
	separator byte
	inRow     bool
}

// NewWriter returns a writer that puts the separator between cells.
func NewWriter(w io.Writer, separator byte) *Writer {
	return &Writer{out: bufio.NewWriter(w), separator: separator}
}

func (w *Writer) startCell() []byte {
	cell := w.out.AvailableBuffer()
	if w.inRow {
		cell = append(cell, w.separator)
	}
	w.inRow = true
	return cell
}

// Text writes a cell that a spreadsheet will not run as a formula. It quotes
// every usual separator, so that no other guess at it can split the cell.
func (w *Writer) Text(text string) {
	text = grid.Escape(text)
	if strings.ContainsAny(text, ",;| \t\"\r\n") || text != strings.TrimSpace(text) {
		text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	_, _ = w.out.Write(append(w.startCell(), text...))
}

// Float writes the shortest number that reads back exactly.
func (w *Writer) Float(value float64) {
	format := byte('g')
	if size := math.Abs(value); size >= 1 && size < 1e15 {
		format = 'f'
	}
	_, _ = w.out.Write(strconv.AppendFloat(w.startCell(), value, format, -1, 64))
}

// Int writes a whole number.
func (w *Writer) Int(value int) {
	_, _ = w.out.Write(strconv.AppendInt(w.startCell(), int64(value), 10))
}

// EndRow ends the row.
func (w *Writer) EndRow() {
	w.inRow = false
	_ = w.out.WriteByte('\n')
}

// Flush writes what is left, and returns the first error.
func (w *Writer) Flush() error { return w.out.Flush() }
