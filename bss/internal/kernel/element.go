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

// distanceGo returns ‖now − before‖² and ‖now‖².
func distanceGo(now, before *row, width int) (moved, size float64) {
	for j, v := range now[:width] {
		moved, size = moved+(v-before[j])*(v-before[j]), size+v*v
	}
	return moved, size
}

// entropySeriesGo takes ln s in logs, and replaces above by below·r, where r solves
//
//	below·r + weight·ln r = above − λ(1 + ln s)
//
// Once a fit settles r is near 1, and three terms of its series give ten digits.
// Elsewhere it leaves the right side in above, and marks the column by a negative
// value in logs. It reports whether there is such a column. Where s is at the
// floor and would fall, r is of no account and is taken as 0.
func entropySeriesGo(above, below, s, logs *row, lambda, weight, floor float64, width int) (unsolved bool) {
	for j, v := range s[:width] {
		pull, scale := above[j]-lambda*(1+logs[j]), 1/(below[j]+weight)
		e, k := (pull-below[j])*scale, weight*scale
		switch square := e * e; {
		case v <= floor && e <= 0:
			above[j], logs[j] = 0, 0
		case (k+1e-8)*square*square < 1e-10: // and so |e| < ⅓
			above[j], logs[j] = below[j]*(1+e+k*square*(0.5+(k/2-1.0/3)*e)), 0
		default:
			above[j], logs[j], unsolved = pull, -1, true
		}
	}
	return unsolved
}
