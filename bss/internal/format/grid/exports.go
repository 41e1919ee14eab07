package grid

import (
	"regexp"
	"slices"
	"strings"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// bucketName matches NMRProcFlow's B5_9799 for 5.9799 ppm. R turns the minus of B-0_02 into a dot.
var bucketName = regexp.MustCompile(`^B([-.]?)(\d+)[_.](\d+)$`)

// nameBuckets turns the names of buckets, in the first row or column, into their ppm.
func (g *Grid) nameBuckets() {
	position := func(cell *string) {
		match := bucketName.FindStringSubmatch(*cell)
		if *cell = strings.Repeat("-", len(match[1])) + match[2] + "." + match[3]; g.decimalComma {
			*cell = swapMarks.Replace(*cell)
		}
	}
	isOther := func(cell string) bool { return !bucketName.MatchString(cell) }
	const fewest = 2
	for _, row := range g.rows[:min(len(g.rows), 8)] {
		first := slices.IndexFunc(row.Cells, bucketName.MatchString)
		if first >= 1 && len(row.Cells)-first >= fewest && !slices.ContainsFunc(row.Cells[first:], isOther) {
			for j := first; j < len(row.Cells); j++ {
				position(&row.Cells[j])
			}
			g.InRows, g.factors = !g.InColumns, first-1
			return
		}
	}
	if body := g.rows[1:]; len(body) > g.width && !slices.ContainsFunc(column(body, 0), isOther) {
		for _, row := range body {
			position(&row.Cells[0])
		}
	}
}

// isPlane reports whether the block is one 2D spectrum as MestReNova writes it:
// the shifts of F2 along the top, those of F1 down the side, and nothing in the corner.
func (b *block) isPlane() bool {
	if b.InRows || b.InColumns || b.named || b.header.Cells == nil || b.heading(0) != "" {
		return false
	}
	across, _ := b.numbers(b.header.Cells[1:])
	down, _ := b.numbers(column(b.body, 0))
	return isRuler(across) && isRuler(down) && !allWhole(across) && !allWhole(down)
}

func (b *block) plane(warn Warn) (*spectrum.Set, error) {
	set, err := b.rowSpectra(warn)
	if err != nil {
		return nil, err
	}
	down, _ := b.numbers(column(b.body, 0))
	set.Axes, set.Records = []spectrum.Axis{{Values: down, Unit: spectrum.PPM}, set.Direct()}, make([]spectrum.Record, 1)
	warn("Both edges hold an axis, so it was read as one 2D spectrum. If it is a series, open it with bss.Reader{Rows: true} or {Columns: true}.")
	return set, nil
}
