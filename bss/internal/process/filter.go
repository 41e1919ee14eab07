package process

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Filter is a linear map from the points of one axis to new ones, each a
// weighted sum of neighbours. No sum reaches across a gap. The axis must rise
// or fall throughout.
type Filter struct {
	Positions []float64 // of the new points
	sums      []weightedSum
}

type weightedSum struct {
	start   int
	weights []float64
}

func (f *Filter) add(position float64, sum weightedSum) {
	f.Positions, f.sums = append(f.Positions, position), append(f.sums, sum)
}

// Monotonic reports whether an axis has two points or more, and rises or falls throughout.
func Monotonic(axis spectrum.Axis) bool {
	for j := 1; j < axis.Len(); j++ {
		if step := axis.Values[j] - axis.Values[j-1]; step == 0 || (step > 0) != (axis.Values[1] > axis.Values[0]) {
			return false
		}
	}
	return axis.Len() > 1
}

// Apply filters one dimension of a set.
func (f Filter) Apply(set *spectrum.Set, dimension int) *spectrum.Set {
	old, inner := set.Axes[dimension].Len(), innerSize(set, dimension)
	next := blank(set, set.Points()/old*len(f.sums))
	next.Axes = slices.Clone(set.Axes)
	next.Axes[dimension].Values = f.Positions
	for _, part := range [][2][]float64{{next.Real, set.Real}, {next.Imag, set.Imag}} {
		parallel.For(len(part[1])/(old*inner), func(outer int) {
			to, from := part[0][outer*len(f.sums)*inner:], part[1][outer*old*inner:]
			for j, sum := range f.sums {
				if inner == 1 {
					to[j] = floats.Dot(sum.weights, from[sum.start:][:len(sum.weights)])
					continue
				}
				for k, weight := range sum.weights {
					floats.AddScaled(to[j*inner:][:inner], weight, from[(sum.start+k)*inner:][:inner])
				}
			}
		})
	}
	return next
}

// innerSize returns the distance between neighbours along a dimension.
func innerSize(set *spectrum.Set, dimension int) int {
	inner := 1
	for _, faster := range set.Axes[dimension+1:] {
		inner *= faster.Len()
	}
	return inner
}

// NoiseGain returns the factor by which the filter multiplies σ, in noise whose
// neighbours at lags 1, 2, … have the given correlations.
func (f Filter) NoiseGain(correlations []float64) float64 {
	variance := 0.0
	for _, sum := range f.sums {
		w := sum.weights
		variance += floats.Dot(w, w)
		for lag := 1; lag <= len(correlations) && lag < len(w); lag++ {
			variance += 2 * correlations[lag-1] * floats.Dot(w[lag:], w[:len(w)-lag])
		}
	}
	return math.Sqrt(max(variance, 0) / float64(len(f.sums)))
}

// kernelSum weighs the points of a run by a kernel about a fractional index,
// stretched by a width, so that the weights add up to 1.
func kernelSum(run spectrum.Span, centre, width, reach float64, kernel func(float64) float64) weightedSum {
	first := int(max(math.Ceil(centre-reach*width), float64(run.Start)))
	last := int(min(math.Floor(centre+reach*width), float64(run.End-1)))
	weights := make([]float64, last-first+1)
	for k := range weights {
		weights[k] = kernel(math.Abs(float64(first+k)-centre) / width)
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return weightedSum{first, weights}
}

// keys is the six-point cubic kernel of Keys (1981). It interpolates cubics exactly.
func keys(s float64) float64 {
	switch {
	case s < 1:
		return (4*s-7)*s*s/3 + 1
	case s < 2:
		return (s - 1) * (s - 2) * (15 - 7*s) / 12
	case s < 3:
		return (s - 2) * (s - 3) * (s - 3) / 12
	}
	return 0
}

// locator finds positions on an axis.
type locator struct {
	values  []float64
	runs    []spectrum.Span
	spacing float64 // negative if the axis falls
}

func newLocator(axis spectrum.Axis) locator {
	return locator{axis.Values, axis.Runs(), math.Copysign(axis.Spacing(), axis.Values[1]-axis.Values[0])}
}

// find returns the fractional index of a position and its run. Outside the runs
// it gives the nearest point, and how many points away that is.
func (l locator) find(position float64) (index float64, run spectrum.Span, miss float64) {
	beyond := func(j int) float64 { return (position - l.values[j]) / l.spacing }
	next := sort.Search(len(l.values), func(j int) bool { return beyond(j) < 0 })
	nearest := min(next, len(l.values)-1)
	if next > 0 && beyond(next-1) < math.Abs(beyond(nearest)) {
		nearest = next - 1
	}
	run = l.runs[sort.Search(len(l.runs), func(r int) bool { return l.runs[r].End > nearest })]
	if next > run.Start && next < run.End {
		return float64(next-1) + (position-l.values[next-1])/(l.values[next]-l.values[next-1]), run, 0
	}
	return float64(nearest), run, math.Abs(beyond(nearest))
}

// Covered returns the positions that lie on an axis, to half a point.
func Covered(axis spectrum.Axis, positions []float64) []float64 {
	l := newLocator(axis)
	return slices.DeleteFunc(slices.Clone(positions), func(position float64) bool {
		_, _, miss := l.find(position)
		return miss > 0.5
	})
}

// Interpolation reads an axis at other positions. Where they are further apart
// than its points it averages, so that no narrow peak is lost between them. A
// position off the axis gets the nearest value.
func Interpolation(axis spectrum.Axis, positions []float64) (f Filter) {
	l := newLocator(axis)
	width := max(spectrum.Axis{Values: positions}.Spacing()/axis.Spacing(), 1)
	for _, position := range positions {
		index, run, _ := l.find(position)
		f.add(position, kernelSum(run, index, width, 3, keys))
	}
	return f
}

// Smoothing convolves with a Gaussian of the given full width at half height.
func Smoothing(axis spectrum.Axis, width float64) (f Filter) {
	const reach = 4 // standard deviations
	deviation := width / axis.Spacing() / math.Sqrt(8*math.Ln2)
	gaussian := func(s float64) float64 { return math.Exp(-s * s / 2) }
	for _, run := range axis.Runs() {
		var inside []float64 // the weights clear of the ends, which are all alike
		for j := run.Start; j < run.End; j++ {
			clearOfEnds := float64(min(j-run.Start, run.End-1-j)) > reach*deviation
			if clearOfEnds && inside != nil {
				f.add(axis.Values[j], weightedSum{j - len(inside)/2, inside})
				continue
			}
			f.add(axis.Values[j], kernelSum(run, float64(j), deviation, reach, gaussian))
			if clearOfEnds {
				inside = f.sums[j].weights
			}
		}
	}
	return f
}

// Buckets sums the points between multiples of a width. A point is shared
// between two buckets by how much of its stretch of the axis lies in each, so
// that a flat baseline stays flat. Buckets that lie in a gap are left out.
func Buckets(axis spectrum.Axis, width float64) (f Filter) {
	const rounding = 1e-9
	v := axis.Values
	width = math.Copysign(width, v[1]-v[0]) // so that the buckets' numbers rise
	current := math.Inf(-1)
	for _, run := range axis.Runs() {
		for j := run.Start; j < run.End; j++ {
			low, high := (v[max(j-1, run.Start)]+v[j])/2/width, (v[j]+v[min(j+1, run.End-1)])/2/width
			first := math.Floor(low + rounding)
			last := max(math.Ceil(high-rounding)-1, first)
			for k := range int(last-first) + 1 {
				bucket, share := first+float64(k), 1.0
				if last > first {
					share = (min(high, bucket+1) - max(low, bucket)) / (high - low)
				}
				if bucket > current {
					current = bucket
					f.add((bucket+0.5)*width, weightedSum{start: j})
				}
				sum := &f.sums[len(f.sums)-1]
				sum.weights = append(sum.weights, share)
			}
		}
	}
	return f
}
