// Package follow picks the peaks of a series of spectra, and joins them into lines that may move far and cross.
// It works in any number of dimensions.
package follow

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Peak is a Lorentzian along each axis, in the units of the axes.
type Peak struct {
	At, Widths []float64 // the widths are at half height
	Height     float64

	top     int     // its highest point
	clutter float64 // the logarithm of the density of peaks like it, by line width and by logarithm of height
}

// Area returns the peak's integral, but for a factor.
func (p *Peak) Area() float64 { return p.Height * floats.Prod(p.Widths) }

func (p *Peak) along(axis int, at float64) float64 {
	u := 2 * (at - p.At[axis]) / p.Widths[axis]
	return 1 / (1 + u*u)
}

func (p *Peak) value(at []float64) float64 {
	value := p.Height
	for d := range at {
		value *= p.along(d, at[d])
	}
	return value
}

// Draw adds a multiple of a peak to a spectrum.
func (s *Series) Draw(to []float64, p Peak, factor float64) {
	direct := len(s.axes) - 1
	line := make([]float64, s.axes[direct].Len())
	for i, at := range s.axes[direct].Values {
		line[i] = p.along(direct, at)
	}
	for first := 0; first < len(to); first += len(line) {
		floats.AddScaled(to[first:first+len(line)], factor*p.value(s.place(first)[:direct]), line)
	}
}

// Series is the peaks of some spectra.
type Series struct {
	Peaks  [][]*Peak // by mixture, along the direct axis
	Widths []float64 // of a typical line, along each axis
	Reach  float64   // how far a line is expected to move, in those widths
	Noise  float64

	axes    []spectrum.Axis
	strides []int
}

const (
	prominent = 5    // noise levels by which a peak stands above the valleys beside it
	tall      = 8    // and above the baseline
	ripple    = 0.02 // of its height, by which it must also stand above them
	mostPeaks = 400  // of a spectrum; the tallest are kept
)

// Pick finds the peaks of the spectra.
func Pick(x dsp.Stack, axes []spectrum.Axis, noise float64) *Series {
	const (
		leastReach = 20   // line widths
		axisReach  = 0.02 // of an axis, which is 0.2 ppm for protons
		smoothing  = 8    // a blur of this part of a line's width leaves its shape alone
	)
	s := &Series{Peaks: make([][]*Peak, x.Len()), Noise: noise, Reach: leastReach, axes: axes, strides: spectrum.Strides(x.Shape)}
	var blurs []float64
	for d, axis := range axes {
		var widths, steps []float64
		for n := range x.Len() {
			widths = append(widths, s.pointsWide(x.RawRowView(n), floats.MaxIdx(x.RawRowView(n)), d))
		}
		for i := 1; i < axis.Len(); i++ {
			steps = append(steps, math.Abs(axis.Values[i]-axis.Values[i-1]))
		}
		width := dsp.Quantile(widths, 0.5)
		s.Widths, s.Reach = append(s.Widths, width*dsp.Quantile(steps, 0.5)), max(s.Reach, axisReach*float64(axis.Len())/width)
		blurs = append(blurs, math.Floor(width/smoothing))
	}
	parallel.For(x.Len(), func(n int) {
		row := slices.Clone(x.Rows(n, n+1).BlurAll(blurs, slices.Repeat([]int{1}, len(blurs))).RawRowView(0))
		floats.AddConst(-dsp.Quantile(row, dsp.Quartile), row)
		s.Peaks[n] = s.peaksOf(row, x.Shape)
	})
	return s
}

// beside returns the point that lies some steps along an axis, or −1.
func (s *Series) beside(point, axis, steps int) int {
	if i := point/s.strides[axis]%s.axes[axis].Len() + steps; i < 0 || i >= s.axes[axis].Len() {
		return -1
	}
	return point + steps*s.strides[axis]
}

func (s *Series) place(point int) []float64 {
	at := make([]float64, len(s.axes))
	for d, axis := range s.axes {
		at[d] = axis.Values[point/s.strides[d]%axis.Len()]
	}
	return at
}

// pointsWide returns a peak's width at half height. Where a neighbour holds up one side, the other counts twice.
func (s *Series) pointsWide(row []float64, top, axis int) float64 {
	for step := 1; ; step++ {
		for _, side := range []int{-1, 1} {
			if point := s.beside(top, axis, side*step); point < 0 || row[point] <= row[top]/2 {
				return float64(max(2*step-1, 2))
			}
		}
	}
}

// peaksOf returns the tallest peaks of a spectrum that lie inside its axes, and from which it falls into a valley before it rises higher.
func (s *Series) peaksOf(row []float64, shape []int) (peaks []*Peak) {
	const sweeps = 4 // after which the tails of neighbours are accounted for
	valley := func(height float64) float64 { return height - prominent*s.Noise - ripple*height }
	for _, b := range dsp.Basins(row, shape, valley(tall*s.Noise), func(low, _ *dsp.Basin, pass float64) bool { return pass > valley(row[low.Top]) }) {
		atEnd := func(axis int) bool { return min(s.beside(b.Top, axis, -1), s.beside(b.Top, axis, 1)) < 0 }
		if row[b.Top] > tall*s.Noise && len(peaks) < mostPeaks && !slices.ContainsFunc(separate.Indices(len(shape)), atEnd) {
			peaks = append(peaks, &Peak{At: s.place(b.Top), Widths: slices.Clone(s.Widths), Height: row[b.Top], top: b.Top})
		}
	}
	for range sweeps {
		for _, p := range peaks {
			s.refine(p, row, peaks)
		}
	}
	for _, p := range peaks {
		p.clutter = s.clutter(p, peaks)
	}
	direct := len(s.axes) - 1
	slices.SortStableFunc(peaks, func(a, b *Peak) int { return cmp.Compare(a.At[direct], b.At[direct]) })
	return peaks
}

// refine puts a Lorentzian through the top and two flanks of what the other peaks leave. Its reciprocal is a parabola.
func (s *Series) refine(p *Peak, row []float64, all []*Peak) {
	own := func(point int) float64 {
		at, left := s.place(point), row[point]
		for _, other := range all {
			if other != p {
				left -= other.value(at)
			}
		}
		return left
	}
	top, middle := own(p.top), s.place(p.top)
	for d := range s.axes {
		step := math.Abs(s.place(s.beside(p.top, d, 1))[d] - middle[d])
		steps := max(int(p.Widths[d]/step/3), 1) // A Lorentzian is steepest about a third of its width from the top.
		before, after := s.beside(p.top, d, -steps), s.beside(p.top, d, steps)
		if before < 0 || after < 0 {
			continue
		}
		left, right, span := own(before), own(after), (s.place(after)[d]-s.place(before)[d])/2
		bend := (1/left+1/right)/2 - 1/top
		offset := (1/left - 1/right) / (4 * bend)
		if least := 1/top - bend*offset*offset; min(left, top, right, bend) > 0 && math.Abs(offset) < 1 && least > 1/(2*top) {
			// A shoulder or noise can flatten the top, so the width may only double at a time.
			p.At[d], p.Widths[d] = middle[d]+offset*span, min(2*math.Abs(span)*math.Sqrt(least/bend), 2*p.Widths[d])
		}
	}
	if top > s.Noise {
		p.Height *= top / p.value(middle)
	} else {
		p.Height = s.Noise
	}
}

// clutter measures how easily a peak would be met by chance, from those of about its height within reach.
func (s *Series) clutter(p *Peak, all []*Peak) float64 {
	const factor = 2 // between heights that are alike
	var count float64
	for _, other := range all {
		near := other.Height < factor*p.Height && p.Height < factor*other.Height
		for d, width := range s.Widths {
			near = near && math.Abs(other.At[d]-p.At[d]) < s.Reach*width/2
		}
		if near {
			count++
		}
	}
	return math.Log(count / (2 * math.Log(factor)) / math.Pow(s.Reach, float64(len(s.axes))))
}

// Nearness is 1 if a mixture has a peak at a place, and falls to a half if the nearest is a line width away.
func (s *Series) Nearness(mixture int, at []float64) (nearness float64) {
	peaks, direct := s.Peaks[mixture], len(at)-1
	reach := gate * s.Widths[direct]
	first, _ := slices.BinarySearchFunc(peaks, at[direct]-reach, func(p *Peak, low float64) int { return cmp.Compare(p.At[direct], low) })
	for i := first; i < len(peaks) && peaks[i].At[direct] < at[direct]+reach; i++ {
		var squares float64
		for d, width := range s.Widths {
			miss := (peaks[i].At[d] - at[d]) / width
			squares += miss * miss
		}
		nearness = max(nearness, math.Exp2(-squares))
	}
	return nearness
}
