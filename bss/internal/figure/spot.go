package figure

import "math"

// Spot returns a trace that marks one peak on a [Distribution], just wide enough
// to see. The root of the height keeps small peaks above the lowest contour.
func Spot(points, centre int, height float64) Trace {
	line, width := make([]float64, points), max(float64(points)/800, 1)
	for j := max(centre-int(4*width), 0); j < min(centre+int(4*width)+1, points); j++ {
		z := float64(j-centre) / width
		line[j] = math.Sqrt(math.Abs(height)) * math.Exp(-z*z/2)
	}
	return Trace{Values: line}
}
