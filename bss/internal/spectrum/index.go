package spectrum

// Indices returns 0, 1, … n−1.
func Indices(n int) []int {
	indices := make([]int, n)
	for i := range indices {
		indices[i] = i
	}
	return indices
}

// Positions returns where points of a row-major spectrum lie along one of its axes.
func Positions(axes []Axis, dimension int, points []int) []float64 {
	axis, stride := axes[dimension], Strides((&Set{Axes: axes}).Shape())[dimension]
	positions := make([]float64, len(points))
	for i, point := range points {
		positions[i] = axis.Values[point/stride%axis.Len()]
	}
	return positions
}

// Extent returns the distance from the first point to the last.
func (a Axis) Extent() float64 {
	first, last := a.Values[0], a.Values[a.Len()-1]
	return max(last-first, first-last)
}

// RunsWithin returns the parts of a span that lie between the gaps of the axis.
func (a Axis) RunsWithin(span Span) (parts []Span) {
	for _, run := range a.Runs() {
		if part := (Span{max(span.Start, run.Start), min(span.End, run.End)}); part.Len() > 0 {
			parts = append(parts, part)
		}
	}
	return parts
}
