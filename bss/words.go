package bss

import (
	"fmt"
	"strconv"
	"strings"
)

// count writes a number with its noun: "1 source", "4 sources".
func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

func prefixed(prefix string, lines []string) []string {
	out := make([]string, len(lines))
	for i, line := range lines {
		out[i] = prefix + line
	}
	return out
}

// call writes a step or option as it was called, at full precision: "Crop(0.5, 6)".
func call(name string, arguments ...float64) string {
	parts := make([]string, len(arguments))
	for i, v := range arguments {
		parts[i] = strconv.FormatFloat(v, 'g', -1, 64)
	}
	return name + "(" + strings.Join(parts, ", ") + ")"
}
