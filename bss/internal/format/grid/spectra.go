package grid

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Warn receives what is doubtful about a grid.
type Warn func(format string, arguments ...any)

// Spectra reads the grid as spectra, one in each column or one in each row.
// Those that it gives no name have none.
func (g *Grid) Spectra(warn Warn) (*spectrum.Set, error) {
	b, err := g.findBlock(warn)
	if err != nil {
		return nil, err
	}
	inRows, err := b.runsAlongRows()
	if err != nil {
		return nil, err
	}
	if inRows {
		return b.rowSpectra(warn)
	}
	return b.columnSpectra(warn)
}

// block is the rectangle of a grid that lies between its titles and footnotes.
type block struct {
	*Grid
	header Row // with no cells if there is none
	body   []Row
	named  bool // the first column holds text
}

var errNoSpectra = errors.New("no spectra were found in it; give a column of ppm and then a column of numbers for each spectrum")

func (g *Grid) findBlock(warn Warn) (*block, error) {
	rows := g.rows
	for len(rows) > 1 && g.width > 1 && g.isNote(rows[len(rows)-1]) {
		rows = rows[:len(rows)-1]
	}
	if len(rows) < len(g.rows) {
		warn("The text from line %d on was taken for a footnote and left out.", g.rows[len(rows)].Line)
	}
	startsWithNumber := func(row Row) bool { return g.isNumber(row.Cells[0]) }
	b := &block{Grid: g, named: !slices.ContainsFunc(rows[max(len(rows)-2, 0):], startsWithNumber)}
	first := slices.IndexFunc(rows, startsWithNumber)
	if b.named {
		first = slices.IndexFunc(rows, func(row Row) bool { return len(row.Cells) >= max(g.width-1, 2) })
		if first >= 0 && g.isHeaderOfRows(rows[first]) {
			first++
		}
	}
	if first < 0 || first == len(rows) {
		return nil, errNoSpectra
	}
	b.body = rows[first:]
	for _, row := range b.body {
		if err := checkWidth(row, g.width); err != nil {
			return nil, err
		}
	}
	return b, b.findHeader(rows[:first])
}

// isNote reports whether a row is a lone text or a comment.
func (g *Grid) isNote(row Row) bool {
	return (len(row.Cells) == 1 && !g.isNumber(row.Cells[0])) || (strings.HasPrefix(row.Cells[0], "#") && !g.isNumber(row.Cells[len(row.Cells)-1]))
}

// isHeaderOfRows tells a header from a named spectrum.
func (g *Grid) isHeaderOfRows(row Row) bool {
	positions, numeric := g.numbers(row.Cells[1:])
	return !numeric || unitOf(row.Cells[0]) != "" || looksLikeAxis(positions)
}

// findHeader picks the header from the rows above the body.
func (b *block) findHeader(above []Row) (err error) {
	if n := len(above); n > 1 && isUnitsRow(above[n-1]) && len(above[n-2].Cells) == b.width {
		corner := above[n-2].Cells[0] + " " + above[n-1].Cells[0]
		above = append(slices.Clone(above[:n-2]), Row{above[n-2].Line, append([]string{corner}, above[n-2].Cells[1:]...)})
	}
	if n := len(above); n > 1 && !b.named && len(above[n-2].Cells) == b.width && unitOf(above[n-2].Cells[0]) != "" {
		if _, numeric := b.numbers(above[n-1].Cells[1:]); numeric && unitOf(above[n-1].Cells[0]) == "" {
			_, err := b.numberAt(above[n-1], 0) // the first point has lost its position
			return err
		}
	}
	if len(above) == 0 {
		return nil
	}
	last := above[len(above)-1]
	isTitle := len(last.Cells) == 1 && b.width > 1
	isComment := strings.HasPrefix(last.Cells[0], "#")
	if cells, err := headings(last, b.width); err == nil && !isTitle {
		b.header = Row{last.Line, cells}
	} else if !isTitle && !isComment {
		return err
	}
	return nil
}

// numbers parses the cells, and reports whether all of them are numbers.
func (g *Grid) numbers(cells []string) ([]float64, bool) {
	values := make([]float64, len(cells))
	for i, cell := range cells {
		var ok bool
		if values[i], ok = g.parse(cell); !ok {
			return nil, false
		}
	}
	return values, true
}

func (b *block) heading(column int) string {
	if b.header.Cells == nil {
		return ""
	}
	return b.header.Cells[column]
}

func column(rows []Row, j int) []string {
	cells := make([]string, len(rows))
	for i, row := range rows {
		cells[i] = row.Cells[j]
	}
	return cells
}

// runsAlongRows decides the orientation.
func (b *block) runsAlongRows() (bool, error) {
	if b.named {
		return true, nil
	}
	if b.header.Cells == nil {
		return b.width > len(b.body), nil
	}
	across, numeric := b.numbers(b.header.Cells[1:])
	if !numeric || !looksLikeAxis(across) {
		return false, nil
	}
	// Both edges hold numbers, and one of them holds names such as 10, 11, 12.
	const clearly = 4
	down, _ := b.numbers(column(b.body, 0))
	switch corner := b.heading(0); {
	case unitOf(corner) != "":
		return len(across) > len(down) && allWhole(down) && !allWhole(across), nil
	case announcesNames(corner) || len(across) >= clearly*len(down):
		return true, nil
	case len(down) >= clearly*len(across):
		return false, nil
	}
	return false, fmt.Errorf(`line %d and the first column could both be the axis; write "ppm" in the first cell if each column is a spectrum, or "sample" if each row is`, b.header.Line)
}

// values parses the body. Cell j of row i goes to i·rowStride + (j−from)·columnStride.
func (b *block) values(rows []Row, from, rowStride, columnStride int) ([]float64, error) {
	values := make([]float64, len(rows)*(b.width-from))
	size := max(1, 1<<14/b.width)
	errs := make([]error, (len(rows)+size-1)/size)
	parallel.Blocks(len(rows), size, func(start, end int) {
		for i := start; i < end; i++ {
			for j := from; j < b.width; j++ {
				value, err := b.finiteAt(rows[i], j)
				if err != nil {
					errs[start/size] = err
					return
				}
				values[i*rowStride+(j-from)*columnStride] = value
			}
		}
	})
	return values, cmp.Or(errs...)
}

func (b *block) finiteAt(row Row, column int) (float64, error) {
	value, err := b.numberAt(row, column)
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, fmt.Errorf("line %d, column %d: %s is not finite; replace it or remove that point", row.Line, column+1, row.Cells[column])
	}
	return value, err
}

// columnSpectra reads the axes from the first columns, and a spectrum from each of the others.
func (b *block) columnSpectra(warn Warn) (*spectrum.Set, error) {
	points := len(b.body)
	values, err := b.values(b.body, 0, 1, points)
	if err != nil {
		return nil, err
	}
	columns := slices.Collect(slices.Chunk(values, points))
	axes, used, err := b.columnAxes(columns, warn)
	if err != nil {
		return nil, err
	}
	if used == b.width {
		return nil, errNoSpectra
	}
	set := &spectrum.Set{Axes: axes, Real: values[used*points:]}
	for j := used; j < b.width; j++ {
		if (b.heading(j) == "" || unitOf(b.heading(j)) != "") && isRuler(columns[j]) {
			return nil, fmt.Errorf("column %d is an axis, not a spectrum; keep one axis, in the first column", j+1)
		}
		set.Records = append(set.Records, spectrum.Record{Name: b.heading(j)})
	}
	return set, nil
}

// columnAxes returns the axes, and how many columns come before the first spectrum.
func (b *block) columnAxes(columns [][]float64, warn Warn) ([]spectrum.Axis, int, error) {
	first := 0
	if b.width > 2 && unitOf(b.heading(1)) != "" && counts(columns[0]) && looksLikeAxis(columns[1]) {
		first = 1 // the row numbers that pandas and R add
	}
	end := first
	for end < b.width && dimensionHeading.MatchString(b.heading(end)) {
		end++
	}
	if end-first > 1 {
		axes, err := b.latticeAxes(columns, first, end)
		return axes, end, err
	}
	heading := b.heading(first)
	if unitOf(heading) == "" && (b.width == 1 || !looksLikeAxis(columns[0])) {
		if b.width > 1 {
			warn("The first column neither rises nor falls, so it was read as a spectrum and the points have no ppm.")
		}
		return []spectrum.Axis{spectrum.IndexAxis(len(b.body))}, 0, nil
	}
	axis, err := newAxis(columns[first], heading, func(i int) string { return fmt.Sprint("line ", b.body[i].Line) }, warn)
	return []spectrum.Axis{axis}, first + 1, err
}

// rowSpectra reads a spectrum from each row. Columns of text that describe the
// samples may stand between their names and their points.
func (b *block) rowSpectra(warn Warn) (*spectrum.Set, error) {
	top, rows, from := b.header, b.body, 0
	if b.named || top.Cells != nil {
		from = 1
	} else if positions, _ := b.numbers(rows[0].Cells); len(rows) > 1 && looksLikeAxis(positions) {
		top, rows = rows[0], rows[1:]
	}
	for top.Cells != nil && from < b.width && !b.isNumber(top.Cells[from]) {
		from++
	}
	if from == b.width {
		return nil, errNoSpectra
	}
	points := b.width - from
	set := &spectrum.Set{Axes: []spectrum.Axis{spectrum.IndexAxis(points)}, Records: make([]spectrum.Record, len(rows))}
	if top.Cells != nil {
		positions, err := b.values([]Row{top}, from, 0, 1)
		if err != nil {
			return nil, err
		}
		place := func(i int) string { return fmt.Sprintf("line %d, column %d", top.Line, from+i+1) }
		if set.Axes[0], err = newAxis(positions, b.heading(0), place, warn); err != nil {
			return nil, err
		}
	}
	if from > 1 {
		warn("The columns %q were left out, as their headings are not positions.", top.Cells[1:min(from, 9)])
	}
	for i := 0; from > 0 && i < len(rows); i++ {
		set.Records[i].Name = strings.Clone(unescape(rows[i].Cells[0]))
	}
	var err error
	set.Real, err = b.values(rows, from, points, 1)
	return set, err
}
