package process

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// stretch is a run of a complex spectrum at some resolution.
type stretch struct {
	z     []complex128
	x     []float64 // as in Phase
	noise float64   // of the real part
}

// level is a whole spectrum at one resolution.
type level struct {
	runs   []stretch
	points int
}

// pyramid smooths a spectrum again and again, halving its resolution each time.
// It leaves out the rims, which the receiver's filters distort.
func pyramid(values []complex128, axis spectrum.Axis) (levels []level) {
	const (
		rim      = 0.03 // of the axis
		coarsest = 512  // points
	)
	x, tallest := fractions(axis), 0.0
	for _, v := range values {
		tallest = max(tallest, math.Abs(real(v)), math.Abs(imag(v)))
	}
	var runs []stretch
	for _, run := range axis.Runs() {
		var s stretch
		for j := run.Start; j < run.End && tallest > 0; j++ {
			if math.Abs(x[j]-0.5) < 0.5-rim {
				s.z, s.x = append(s.z, complex(real(values[j])/tallest, imag(values[j])/tallest)), append(s.x, x[j])
			}
		}
		runs = append(runs, s)
	}
	for points := len(values); levels == nil || points >= coarsest; points /= 2 {
		next := level{points: points}
		for i, run := range runs {
			smooth := stretch{z: binomial(run.z), x: binomial(run.x)}
			next.runs, runs[i] = append(next.runs, smooth), stretch{z: everySecond(smooth.z), x: everySecond(smooth.x)}
		}
		levels = append(levels, next)
	}
	return levels
}

// binomial smooths over seven points, and drops three at each end.
func binomial[T float64 | complex128](v []T) []T {
	smooth := make([]T, max(len(v)-6, 0))
	for j := range smooth {
		smooth[j] = (v[j] + v[j+6] + 6*(v[j+1]+v[j+5]) + 15*(v[j+2]+v[j+4]) + 20*v[j+3]) * (1.0 / 64)
	}
	return smooth
}

func everySecond[T any](values []T) []T {
	half := make([]T, len(values)/2)
	for j := range half {
		half[j] = values[2*j]
	}
	return half
}

// curvatures returns the second differences of each run, and their noise.
func (l level) curvatures() (curvatures [][]complex128, noise float64) {
	const (
		lowerQuartile = 0.7585 // of Rayleigh's distribution
		leastNoise    = 1e-7   // of the tallest peak
	)
	var sizes []float64
	for _, run := range l.runs {
		c := make([]complex128, max(len(run.z)-2, 0))
		for j := range c {
			c[j] = run.z[j] - 2*run.z[j+1] + run.z[j+2]
			if j%(1+l.points/4096) == 0 {
				sizes = append(sizes, cmplx.Abs(c[j]))
			}
		}
		curvatures = append(curvatures, c)
	}
	if sizes == nil {
		return nil, leastNoise
	}
	slices.Sort(sizes)
	return curvatures, max(sizes[len(sizes)/4]/lowerQuartile, leastNoise)
}

// top is where the curvature is greatest in magnitude. For a line of either
// sign it is real there, and it is blind to the baseline's offset and tilt.
type top struct {
	x, weight float64
	doubled   complex128 // exp(2i·angle), which is the same for both signs
}

func topsOf(levels []level) (tops []top) {
	const (
		significant, prominent = 5.5, 2.5 // σ; noise on the tail of a tall peak is the one but not the other
		flank                  = 3        // points
	)
	for _, l := range levels {
		curvatures, noise := l.curvatures()
		for r, c := range curvatures {
			for j := flank; j+flank < len(c); j++ {
				size := cmplx.Abs(c[j])
				if size < significant*noise || size-max(cmplx.Abs(c[j-flank]), cmplx.Abs(c[j+flank])) < prominent*noise {
					continue
				}
				if before, after := cmplx.Abs(c[j-1]), cmplx.Abs(c[j+1]); size > before && size >= after {
					offset := (before - after) / (2 * (before - 2*size + after))
					v := c[j] + (c[j+1]-c[j-1])*complex(offset/2, 0) + (c[j+1]-2*c[j]+c[j-1])*complex(offset*offset/2, 0)
					tops = append(tops, top{l.runs[r].x[j+1], math.Sqrt(size/noise - significant + 1), cmplx.Rect(1, 2*cmplx.Phase(v))})
				}
			}
		}
	}
	return tops
}

// phaseOfTops tries first orders up to a turn and a half either way for the one
// under which the tops agree best. Where several do, it prefers the least.
func phaseOfTops(tops []top) (best Phase) {
	const (
		steps = 135
		step  = 3 * math.Pi / steps
		bins  = 256 // across the axis

		reluctance = 0.02 // the share of the agreement that a radian of first order costs
	)
	var sums [bins]complex128
	total, most := 0.0, math.Inf(-1)
	for _, t := range tops {
		sums[int(t.x*bins)] += t.doubled * complex(t.weight, 0)
		total += t.weight
	}
	for k := -steps; k <= steps; k++ {
		first, sum := float64(k)*step, complex128(0)
		for b, s := range sums {
			if s != 0 {
				sum += s * cmplx.Rect(1, 2*first*(float64(b)+0.5)/bins)
			}
		}
		if score := cmplx.Abs(sum) / total * (1 - reluctance*math.Abs(first)); score > most {
			best, most = Phase{-cmplx.Phase(sum) / 2, first}, score
		}
	}
	return best
}
