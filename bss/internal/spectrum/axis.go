package spectrum

import (
	"fmt"
	"math"
	"slices"
)

// Unit is what the values of an Axis measure.
type Unit string

// The units of an axis. Index serves data that came without one.
const (
	PPM    Unit = "ppm"
	Hertz  Unit = "Hz"
	Second Unit = "s"
	Index  Unit = "index"
)

// Axis gives the coordinate of every point along one dimension. The values
// keep the order of the input, and may have gaps.
type Axis struct {
	Values  []float64
	Unit    Unit
	Nucleus string  // such as "1H"; empty if unknown
	MHz     float64 // the frequency of 0 ppm; 0 if unknown

	// Carrier places a FID: exp(+2πi·f·t) is a line at Carrier + f/MHz ppm.
	Carrier float64
}

// Linear returns n evenly spaced values from first to last.
func Linear(first, last float64, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = first + (last-first)*float64(i)/float64(max(n-1, 1))
	}
	return values
}

// IndexAxis numbers n points from 0.
func IndexAxis(n int) Axis {
	return Axis{Values: Linear(0, float64(n-1), n), Unit: Index}
}

// Len returns the number of points.
func (a Axis) Len() int { return len(a.Values) }

// Spacing returns the median distance between neighbours, or 0 for one point.
func (a Axis) Spacing() float64 {
	if a.Len() < 2 {
		return 0
	}
	steps := make([]float64, a.Len()-1)
	for i := range steps {
		steps[i] = math.Abs(a.Values[i+1] - a.Values[i])
	}
	slices.Sort(steps)
	return steps[len(steps)/2]
}

// Span is the half-open range of indices [Start, End).
type Span struct{ Start, End int }

// Len returns the number of indices.
func (s Span) Len() int { return s.End - s.Start }

// Runs splits the axis at its gaps.
func (a Axis) Runs() []Span {
	// An axis printed with few decimals has steps of up to twice the median.
	gap := 2.5 * a.Spacing()
	var runs []Span
	start := 0
	for i := 1; i <= a.Len(); i++ {
		if i == a.Len() || math.Abs(a.Values[i]-a.Values[i-1]) > gap {
			runs = append(runs, Span{start, i})
			start = i
		}
	}
	return runs
}

// Matches reports whether b has the same points, to a tenth of their spacing.
func (a Axis) Matches(b Axis) bool {
	tolerance := a.Spacing() / 10
	return a.Unit == b.Unit && slices.EqualFunc(a.Values, b.Values, func(x, y float64) bool {
		return math.Abs(x-y) <= tolerance
	})
}

// Where returns the indices of the points whose coordinate keep accepts.
func (a Axis) Where(keep func(float64) bool) []int {
	var indices []int
	for i, v := range a.Values {
		if keep(v) {
			indices = append(indices, i)
		}
	}
	return indices
}

// Within returns the indices of the points between two limits, given in either order.
func (a Axis) Within(from, to float64) []int {
	return a.Where(func(v float64) bool { return v >= min(from, to) && v <= max(from, to) })
}

// String describes the axis for a message: "65536 points from 10 to -1 ppm".
func (a Axis) String() string {
	if a.Unit == Index || a.Len() == 0 {
		return fmt.Sprintf("%d points", a.Len())
	}
	return fmt.Sprintf("%d points from %.6g to %.6g %s", a.Len(), a.Values[0], a.Values[a.Len()-1], a.Unit)
}

// DistanceUnit returns the unit for small distances along the axis, and how many of it make one of the axis's.
func (a Axis) DistanceUnit() (name string, factor float64) {
	switch {
	case a.Unit == Index:
		return "points", 1
	case a.Unit == PPM && a.MHz > 0:
		return "Hz", a.MHz
	}
	return string(a.Unit), 1
}
