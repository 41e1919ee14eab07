package kernel

import "math"

// The operations of this file work element by element on rows of a block, so an
// output may be one of the inputs.

// absGo sets out = |in|.
func absGo(out, in *row, width int) {
	for j, v := range in[:width] {
		out[j] = math.Abs(v)
	}
}

// shrinkGo moves each value towards zero by the threshold, and no further.
func shrinkGo(values *row, threshold float64, width int) {
	for j, v := range values[:width] {
		values[j] = softThreshold(v, threshold)
	}
}

func softThreshold(v, threshold float64) float64 { return v - min(max(v, -threshold), threshold) }

// descendGo takes a proximal step of length t = (|s| + lift)/curvature:
//
//	out = max(shrink(s + t·direction, t·threshold), floor)
func descendGo(out, s, direction, curvature *row, lift, threshold, floor float64, width int) {
	for j, v := range s[:width] {
		t := (math.Abs(v) + lift) / curvature[j]
		out[j] = max(softThreshold(v+t*direction[j], t*threshold), floor)
	}
}

// weighGo takes the model v in q, and sets p = x·v and q = v².
func weighGo(p, q, x *row, width int) {
	for j, v := range q[:width] {
		p[j], q[j] = x[j]*v, v*v
	}
}

// rescaleGo sets out = max(s·√(above/below), floor). No value of above is negative.
func rescaleGo(out, s, above, below *row, floor float64, width int) {
	for j, v := range s[:width] {
		out[j] = max(v*math.Sqrt(above[j]/below[j]), floor)
	}
}

// logGo sets out = ln in, for positive, normal numbers.
func logGo(out, in *row, width int) {
	for j, v := range in[:width] {
		out[j] = math.Log(v)
	}
}
