package jcamp

import (
	"regexp"
	"slices"
	"strings"
)

var (
	withComma = regexp.MustCompile(`^[+-]?\d+,\d+([eE][+-]?\d+)?$`)
	withPoint = regexp.MustCompile(`\d\.\d`)
	inNumber  = regexp.MustCompile(`([\d@%A-Za-s]),(\d)`)

	numbers     = []string{"FIRSTX", "LASTX", "DELTAX", "XFACTOR", "YFACTOR", "FIRSTY", "MINY", "MAXY", ".OBSERVEFREQUENCY"}
	numberLists = []string{"FIRST", "LAST", "MIN", "MAX", "FACTOR"}
	tables      = []string{"XYDATA", "XYPOINTS", "DATATABLE", "PEAKTABLE"}
)

// mendCommas puts points for the decimal commas of a program that wrote in its
// user's locale. In the standard a comma separates numbers, so they show only where
// the header has two numbers for one, or a list more than there are variables.
func (b *block) mendCommas() {
	variables := 0
	inHeader := func(r record) bool {
		if r.label == "SYMBOL" {
			variables = strings.Count(r.value(), ",") + 1
		}
		if slices.Contains(numberLists, r.label) {
			return variables > 0 && strings.Count(strings.TrimRight(r.value(), ", "), ",") >= variables && inNumber.MatchString(r.value())
		}
		return slices.Contains(numbers, r.label) && withComma.MatchString(r.value())
	}
	if !slices.ContainsFunc(b.records, inHeader) {
		return
	}
	for i, r := range b.records {
		switch isTable := slices.Contains(tables, r.label); {
		case isTable && withPoint.MatchString(r.text): // its commas separate
		case isTable, slices.Contains(numberLists, r.label), r.label == ".SHIFTREFERENCE", r.label == "PAGE", withComma.MatchString(r.value()):
			b.records[i].text = inNumber.ReplaceAllString(r.text, "$1.$2")
		}
	}
}
