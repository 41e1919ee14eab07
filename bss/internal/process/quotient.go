package process

import (
	"slices"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// MedianQuotient returns a function that gives the median ratio of a spectrum
// to the set's median spectrum, over the points where that is above the
// threshold. It returns nil if there are none.
func MedianQuotient(set *spectrum.Set, threshold float64) func(row []float64) float64 {
	var used []int
	var reference []float64
	column, points := make([]float64, set.Len()), set.Points()
	for j := range points {
		for i := range column {
			column[i] = set.Real[i*points+j]
		}
		if middle := Median(column); middle > threshold {
			used, reference = append(used, j), append(reference, middle)
		}
	}
	if used == nil {
		return nil
	}
	return func(row []float64) float64 {
		quotients := make([]float64, len(used))
		for k, j := range used {
			quotients[k] = row[j] / reference[k]
		}
		return Median(quotients)
	}
}

// Median sorts at least one value in place and returns the middle.
func Median(values []float64) float64 {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

// AreaAt returns a function that sums a spectrum over some points of its direct axis.
func AreaAt(direct spectrum.Axis, points []int) func(row []float64) float64 {
	return func(row []float64) (area float64) {
		for line := range slices.Chunk(row, direct.Len()) {
			for _, j := range points {
				area += line[j]
			}
		}
		return area
	}
}
