package sca

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// weakest is ε of step 2 relative to the largest coefficient, where noise does not set it.
const weakest = 1e-3

// Cloud holds coefficients as unit vectors, the strongest first.
type Cloud [][]float64

// NewCloud keeps the coefficients that stand above the noise and seem to come
// from one compound (§2.3, steps 2 and 3). One compound gives even and odd
// coefficients in the same direction; two overlapping lines do not.
func NewCloud(scales []Coefficients, noise float64) Cloud {
	const mostPoints, impurity, clearOfNoise = 3000, 0.01, 30
	var found Cloud
	var lengths []float64
	for _, c := range scales {
		mixtures, _ := c.Even.Dims()
		evens, odds := separate.ColumnNorms(c.Even), separate.ColumnNorms(c.Odd)
		largest, quiet := max(floats.Max(evens), floats.Max(odds)), separate.NoiseLength(mixtures, noise)
		floor := max(weakest*largest, 1.5*quiet, min(clearOfNoise*noise*math.Sqrt(float64(mixtures-1)), largest/20))
		for j := range evens {
			if math.Hypot(evens[j], odds[j]) <= floor {
				continue
			}
			direction, along, across := principal(mat.Col(nil, j, c.Even), mat.Col(nil, j, c.Odd))
			if across <= max(impurity*along, noise*math.Sqrt(float64(mixtures))) {
				found, lengths = append(found, direction), append(lengths, along)
			}
		}
	}
	kept := separate.StrongColumns(lengths, 0, mostPoints)
	slices.SortStableFunc(kept, func(i, j int) int { return cmp.Compare(lengths[j], lengths[i]) })
	return separate.Pick(found, kept)
}

// principal returns the singular values of the matrix [u v] and, in u, its
// first singular vector.
func principal(u, v []float64) (direction []float64, along, across float64) {
	uu, vv, uv := floats.Dot(u, u), floats.Dot(v, v), floats.Dot(u, v)
	sin, cos := math.Sincos(math.Atan2(2*uv, uu-vv) / 2)
	floats.Scale(cos, u)
	floats.AddScaled(u, sin, v)
	along = floats.Norm(u, 2)
	floats.Scale(math.Copysign(1/along, floats.Sum(u)), u)
	return u, along, math.Sqrt(max(uu+vv-along*along, 0))
}

// closeness is one term of equation 11, exp(−d²/2σ²) with d² = 1 − (x·a)².
func closeness(cosine, dispersion float64) float64 {
	if exponent := (1 - cosine*cosine) / (2 * dispersion * dispersion); exponent < 30 {
		return math.Exp(-exponent)
	}
	return 0
}

// Density is the clustering function (equation 11): about the number of points
// within the dispersion of the unit vector a.
func (c Cloud) Density(a []float64, dispersion float64) float64 {
	var sum float64
	for _, x := range c {
		sum += closeness(floats.Dot(x, a), dispersion)
	}
	return sum
}

// Between returns the unit vector that lies a share of the way from a to b.
func Between(a, b []float64, share float64) []float64 {
	v := floats.ScaleTo(make([]float64, len(a)), 1-share, a)
	floats.AddScaled(v, share, b)
	floats.Scale(1/floats.Norm(v, 2), v)
	return v
}

// Angle returns the angle between two unit vectors, in radians.
func Angle(a, b []float64) float64 { return 2 * math.Asin(min(floats.Distance(a, b, 2)/2, 1)) }

// A peak is a local maximum of the clustering function.
type peak struct {
	direction  []float64
	height     float64
	prominence float64 // above the pass to a higher peak
}

// peaks returns the maxima among non-negative directions, the most prominent first.
func (c Cloud) peaks(dispersion float64) []peak {
	const mostPeaks = 40
	var peaks []peak
	for _, start := range c.starts(dispersion) {
		top := c.climb(start.direction, dispersion)
		known := slices.ContainsFunc(peaks, func(p peak) bool { return Angle(p.direction, top) < dispersion/2 })
		if !known && floats.Min(top) > -dispersion {
			peaks = append(peaks, peak{direction: top, height: c.Density(top, dispersion)})
		}
		if len(peaks) == mostPeaks {
			break
		}
	}
	slices.SortStableFunc(peaks, func(p, q peak) int { return cmp.Compare(q.height, p.height) })
	for k := range peaks {
		peaks[k].prominence = peaks[k].height - c.pass(peaks[k], peaks[:k], dispersion)
	}
	slices.SortStableFunc(peaks, func(p, q peak) int { return cmp.Compare(q.prominence, p.prominence) })
	return peaks
}

// starts thins the cloud to points a dispersion apart, and keeps those with no
// higher one nearby, the highest first.
func (c Cloud) starts(dispersion float64) []peak {
	const mostSpaced = 600
	var spaced, starts []peak
	near := math.Cos(dispersion)
	for _, x := range c {
		if len(spaced) < mostSpaced && !slices.ContainsFunc(spaced, func(p peak) bool { return floats.Dot(p.direction, x) > near }) {
			spaced = append(spaced, peak{direction: x, height: c.Density(x, dispersion)})
		}
	}
	for _, p := range spaced {
		if !slices.ContainsFunc(spaced, func(q peak) bool { return q.height > p.height && Angle(p.direction, q.direction) < 2*dispersion }) {
			starts = append(starts, p)
		}
	}
	slices.SortStableFunc(starts, func(p, q peak) int { return cmp.Compare(q.height, p.height) })
	return starts
}

// climb follows the clustering function uphill, by mean shift.
func (c Cloud) climb(from []float64, dispersion float64) []float64 {
	for range 100 {
		next := make([]float64, len(from))
		for _, x := range c {
			cosine := floats.Dot(x, from)
			if weight := closeness(cosine, dispersion); weight > 0 {
				floats.AddScaled(next, weight*cosine, x)
			}
		}
		norm := floats.Norm(next, 2)
		if norm == 0 {
			break
		}
		floats.Scale(1/norm, next)
		if Angle(from, next) < 1e-4*dispersion {
			return next
		}
		from = next
	}
	return from
}

// pass returns the lowest value on the way to the nearest of the higher peaks.
func (c Cloud) pass(p peak, higher []peak, dispersion float64) float64 {
	const steps = 16
	if len(higher) == 0 {
		return 0
	}
	nearest := slices.MinFunc(higher, func(q, r peak) int {
		return cmp.Compare(Angle(p.direction, q.direction), Angle(p.direction, r.direction))
	})
	lowest := p.height
	for step := 1; step < steps; step++ {
		lowest = min(lowest, c.Density(Between(p.direction, nearest.direction, float64(step)/steps), dispersion))
	}
	return lowest
}
