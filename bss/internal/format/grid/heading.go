package grid

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// AxisHeading returns the heading that Spectra takes for one of a set's axes:
// "ppm" in 1D, and "F1 (ppm)", "F2 (ppm)" and so on above.
func AxisHeading(axes []spectrum.Axis, dimension int) string {
	if len(axes) == 1 {
		return string(axes[0].Unit)
	}
	return fmt.Sprintf("F%d (%s)", dimension+1, axes[dimension].Unit)
}

var (
	dimensionHeading = regexp.MustCompile(`(?i)^f\d[ _(\[]*(ppm|hz|s|index)[)\]_]*$`)
	timeHeading      = regexp.MustCompile(`(?i)^(s|(t|time|f\d)[ _/(\[]+s[)\]]?)_*$`)
	summaryHeading   = regexp.MustCompile(`(?i)^((grand )?totals?|sum|mean|average):?$`)
	unitsCell        = regexp.MustCompile(`(?i)^(|-|ppm|hz|%|a\.? ?u\.?|[mµμun]?(m|g|mol)(/[mµμud]?l)?|\(.*\)|\[.*\])$`)
)

func hasWord(heading string, wanted ...string) bool {
	words := strings.FieldsFunc(strings.ToLower(heading), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	return slices.ContainsFunc(words, func(word string) bool { return slices.Contains(wanted, word) })
}

// unitOf returns the unit of the axis that a heading announces, or "".
func unitOf(heading string) spectrum.Unit {
	switch {
	case hasWord(heading, "ppm"):
		return spectrum.PPM
	case hasWord(heading, "hz"):
		return spectrum.Hertz
	case hasWord(heading, "shift", "δ"):
		return spectrum.PPM
	case timeHeading.MatchString(heading):
		return spectrum.Second
	case hasWord(heading, "index", "point", "points"):
		return spectrum.Index
	}
	return ""
}

// announcesNames reports whether a heading is one that stands above names.
func announcesNames(heading string) bool {
	return hasWord(heading, "mixture", "sample", "samplecode", "name", "id", "spectrum", "expno", "compound", "source")
}

// isUnitsRow reports whether a row below the headings only gives their units.
func isUnitsRow(row Row) bool {
	return len(row.Cells) > 1 && !slices.ContainsFunc(row.Cells, func(cell string) bool { return !unitsCell.MatchString(cell) })
}

// headings returns a header's cells, filled up to the width. NumPy starts a
// header with "# ", and R leaves out the cell above the row names.
func headings(header Row, width int) ([]string, error) {
	cells := slices.Clone(header.Cells)
	if cells[0] == "#" && len(cells) > width {
		cells = cells[1:]
	}
	cells[0] = strings.TrimPrefix(cells[0], "# ")
	if len(cells) == width-1 && cells[0] != "" && unitOf(cells[0]) == "" && !announcesNames(cells[0]) {
		cells = slices.Insert(cells, 0, "")
	}
	if len(cells) > width {
		return nil, fmt.Errorf("line %d: there are no values under the heading %.40q; fill in or remove that column", header.Line, cells[width])
	}
	if len(cells) < width {
		return nil, fmt.Errorf("line %d has %d headings for %d columns; give each column one, and check that a decimal comma does not also separate the cells",
			header.Line, len(cells), width)
	}
	for i, cell := range cells {
		cells[i] = strings.Clone(unescape(cell)) // lets go of the text of the whole file
	}
	return cells, nil
}
