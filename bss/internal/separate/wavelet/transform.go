package wavelet

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Transform is an orthonormal wavelet transform of spectra of one shape. Each
// level splits the last level's approximation along every axis (Mallat 1989).
//
// An axis is periodic. If its length is odd, its last point joins the
// approximation as it is, so there are as many coefficients as points.
type Transform struct {
	low, high []float64
	shape     []int
	reversed  []bool
}

// New returns the transform for a shape, slowest axis first. It reads the axes
// marked as reversed from their far end.
func New(filter Filter, shape []int, reversed []bool) Transform {
	high := slices.Clone(filter)
	slices.Reverse(high)
	for i := 1; i < len(high); i += 2 {
		high[i] = -high[i]
	}
	return Transform{filter, high, shape, reversed}
}

// Depth returns the level at which the approximation is a single value.
func (t Transform) Depth() (levels int) {
	for slices.Max(t.corner(levels)) > 1 {
		levels++
	}
	return levels
}

// corner returns the shape of the approximation after that many levels.
func (t Transform) corner(levels int) []int {
	shape := slices.Clone(t.shape)
	for axis, n := range shape {
		shape[axis] = (n-1)>>levels + 1
	}
	return shape
}

// Split takes values, in place, from that many levels to one more.
func (t Transform) Split(values []float64, levels int) {
	for axis := range t.shape {
		t.eachLine(values, levels, axis, t.split, false)
	}
}

// Merge undoes [Transform.Split].
func (t Transform) Merge(values []float64, levels int) {
	for axis := range slices.Backward(t.shape) {
		t.eachLine(values, levels, axis, t.merge, true)
	}
}

// eachLine alters the lines along an axis of the approximation. The line that
// alter receives has spare capacity for one filter.
func (t Transform) eachLine(values []float64, levels, axis int, alter func(to, from []float64), merging bool) {
	corner, starts, step, stride := t.corner(levels), []int{0}, 0, len(values)
	for other, n := range t.shape {
		if stride /= n; other == axis {
			step = stride
			continue
		}
		var next []int
		for _, start := range starts {
			for i := range corner[other] {
				next = append(next, start+i*stride)
			}
		}
		starts = next
	}
	n, reverse := corner[axis], levels == 0 && t.reversed[axis]
	if n < 2 {
		return
	}
	from, to := make([]float64, n, n+len(t.low)), make([]float64, n, n+len(t.low))
	for _, start := range starts {
		for i := range from {
			from[i] = values[start+i*step]
		}
		if reverse && !merging {
			slices.Reverse(from)
		}
		alter(to, from)
		if reverse && merging {
			slices.Reverse(to)
		}
		for i, v := range to {
			values[start+i*step] = v
		}
	}
}

// split writes a line's approximation, then its details.
func (t Transform) split(to, line []float64) {
	pairs, taps := len(line)/2, len(t.low)
	to[pairs] = line[len(line)-1] // overwritten if the length is even
	details, wrapped := to[len(to)-pairs:], line[:2*pairs+taps]
	for i := 2 * pairs; i < len(wrapped); i++ {
		wrapped[i] = wrapped[i-2*pairs]
	}
	for i := range pairs {
		window := wrapped[2*i:][:taps]
		to[i], details[i] = floats.Dot(t.low, window), floats.Dot(t.high, window)
	}
}

// merge is the transpose of split.
func (t Transform) merge(line, from []float64) {
	pairs, taps := len(line)/2, len(t.low)
	details, wrapped := from[len(from)-pairs:], line[:2*pairs+taps]
	clear(wrapped)
	for i, detail := range details {
		window := wrapped[2*i:][:taps]
		for j := range window {
			window[j] += from[i]*t.low[j] + detail*t.high[j]
		}
	}
	for i := len(wrapped) - 1; i >= 2*pairs; i-- {
		wrapped[i-2*pairs] += wrapped[i]
	}
	if len(line)%2 == 1 {
		line[2*pairs] = from[pairs]
	}
}
