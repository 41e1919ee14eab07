// Package sharpen narrows Lorentzian lines by subtracting their second
// derivative, s − k s″ (Sun and Xin 2021, §3). Widths are in points.
package sharpen

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Bound returns 8w²/9, the largest weight that leaves a line of half width w
// non-negative. It makes the line 25/9 times as tall (Theorem 3).
func Bound(halfWidth float64) float64 { return 8 * halfWidth * halfWidth / 9 }

// HalfWidth estimates the half width at half height of the narrowest lines
// along the direct axis. Overlap only ever widens a line, so it takes a low
// quantile. It is 0 if no peak stands clear of the noise.
func HalfWidth(set *spectrum.Set, noise float64) float64 {
	var widths []float64
	runs := set.Direct().Runs()
	for i := range set.Len() {
		tallest := floats.Norm(set.Row(i), math.Inf(1))
		floor := max(tallest/50, min(50*noise, tallest/2), 8*noise)
		for line := range slices.Chunk(set.Row(i), set.Direct().Len()) {
			for _, run := range runs {
				widths = appendHalfWidths(widths, line[run.Start:run.End], floor)
			}
		}
	}
	if len(widths) == 0 {
		return 0
	}
	slices.Sort(widths)
	return widths[len(widths)/10]
}

// SafeHalfWidth lowers an estimate of the half width until sharpening at its
// bound turns no wing negative, as it would for lines that are narrower than
// they look or that fall faster than a Lorentzian.
func SafeHalfWidth(set *spectrum.Set, noise, halfWidth float64) float64 {
	const mostSteps, ratio, tolerated = 8, 0.85, 4e-3
	tallest := floats.Norm(set.Real, math.Inf(1))
	for range mostSteps {
		f := ForNoise(Bound(halfWidth), halfWidth, tallest/noise)
		var deepest float64
		for j, v := range f.Apply(set.Real, set.Direct()) {
			if v*set.Real[j] < 0 {
				deepest = max(deepest, math.Abs(v))
			}
		}
		if deepest <= 6*noise*f.NoiseGain()+tolerated*tallest {
			break
		}
		halfWidth *= ratio
	}
	return halfWidth
}

func appendHalfWidths(widths, line []float64, floor float64) []float64 {
	for top, height := range line {
		if math.Abs(height) <= floor || top == 0 || top == len(line)-1 || line[top-1]/height > 1 || line[top+1]/height > 1 {
			continue
		}
		if width := toHalfHeight(line, top, -1) + toHalfHeight(line, top, 1); !math.IsInf(width, 1) {
			widths = append(widths, width/2)
		}
	}
	return widths
}

// toHalfHeight returns how far from its top a peak falls to half, on one side,
// or infinity if a taller point or the end comes first.
func toHalfHeight(line []float64, top, step int) float64 {
	const farthest = 4096
	before := 1.0
	for n, j := 0, top+step; n < farthest && j >= 0 && j < len(line); n, j = n+1, j+step {
		now := line[j] / line[top]
		if now > 1 {
			break
		}
		if now <= 0.5 {
			return float64(n) + (before-0.5)/(before-now)
		}
		before = now
	}
	return math.Inf(1)
}

// Filter is a symmetric convolution of odd length that keeps areas.
type Filter []float64

// New returns the filter for s − k s″, after Gaussian smoothing with the given
// standard deviation, which may be 0.
func New(weight, smoothing float64) Filter {
	reach := int(math.Ceil(5 * smoothing))
	f := make(Filter, 2*reach+3)
	for j := -reach; j <= reach; j++ {
		g := 1.0
		if j != 0 {
			g = math.Exp(-0.5 * math.Pow(float64(j)/smoothing, 2))
		}
		floats.AddScaled(f[j+reach:j+reach+3], g, []float64{-weight, 1 + 2*weight, -weight})
	}
	floats.Scale(1/floats.Sum(f), f)
	return f
}

// ForNoise is [New] with the least smoothing that keeps the noise below a
// thousandth of the tallest peak, and never more than 0.4 of the half width.
// Unsmoothed, a line of half width 10 would have its noise multiplied by 220.
func ForNoise(weight, halfWidth, signalToNoise float64) Filter {
	f := New(weight, 0)
	for _, share := range []float64{0.05, 0.1, 0.15, 0.2, 0.3, 0.4} {
		if f.NoiseGain() <= max(signalToNoise/1000, 1) {
			break
		}
		f = New(weight, share*halfWidth)
	}
	return f
}

// NoiseGain returns the factor by which the filter multiplies white noise.
func (f Filter) NoiseGain() float64 { return floats.Norm(f, 2) }

// Apply filters every line of the direct axis, never across a gap.
func (f Filter) Apply(values []float64, direct spectrum.Axis) []float64 {
	if values == nil {
		return nil
	}
	out, runs, n := make([]float64, len(values)), direct.Runs(), direct.Len()
	parallel.For(len(values)/n, func(line int) {
		for _, run := range runs {
			f.convolve(out[line*n+run.Start:line*n+run.End], values[line*n+run.Start:line*n+run.End])
		}
	})
	return out
}

// convolve continues the values through each end point, so that a slope there
// does not look like a peak.
func (f Filter) convolve(out, values []float64) {
	reach, last := len(f)/2, len(values)-1
	padded := make([]float64, len(values)+2*reach)
	copy(padded[reach:], values)
	for d := 1; d <= reach; d++ {
		padded[reach-d] = 2*values[0] - values[min(d, last)]
		padded[reach+last+d] = 2*values[last] - values[max(last-d, 0)]
	}
	for j := range out {
		out[j] = floats.Dot(f, padded[j:j+len(f)])
	}
}
