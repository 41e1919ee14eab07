package process

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/memory"
	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// RemoveBaseline subtracts a smooth curve from the real part of each line of
// the direct axis. The curve follows what is broader than the given width.
//
// It is Whittaker's smoother (Eilers 2003) of the means of short blocks, with
// weight only on those that hold no signal. A block holds signal if it is
// rougher than the noise, or stands clear of the curve, which is then fitted
// again. So peaks may have either sign, and the noise stays centred on zero.
func RemoveBaseline(set *spectrum.Set, width float64) *spectrum.Set {
	axis := set.Direct()
	grid, n := newBlockGrid(axis, width), axis.Len()
	memory.Require(memory.Of(len(set.Real)))
	corrected := slices.Clone(set.Real)
	parallel.For(len(corrected)/n, func(i int) {
		line := corrected[i*n : (i+1)*n]
		if tallest := floats.Norm(line, math.Inf(1)); tallest > 0 {
			curve := grid.fit(line, max(QuietLevel(line), 1e-6*tallest))
			for j, at := range grid.at {
				b := min(max(int(at-0.5), 0), len(curve)-2)
				line[j] -= curve[b] + (at-0.5-float64(b))*(curve[b+1]-curve[b])
			}
		}
	})
	return set.WithValues(corrected, set.Imag)
}

// blockGrid cuts the range of an axis into equal blocks. Those in gaps are empty.
type blockGrid struct {
	at     []float64 // each point's position, in blocks
	counts []float64 // of the points in each block
	period float64   // of the wave that the smoother halves, in blocks
}

func newBlockGrid(axis spectrum.Axis, width float64) blockGrid {
	low, high := floats.Min(axis.Values), floats.Max(axis.Values)
	blocks := min(max(axis.Len()/8, 4), 512)
	g := blockGrid{at: make([]float64, axis.Len()), counts: make([]float64, blocks)}
	for j, v := range axis.Values {
		g.at[j] = (v - low) / (high - low) * float64(blocks)
		g.counts[g.block(j)]++
	}
	g.period = min(max(width/(high-low), 0.004), 4) * float64(blocks)
	return g
}

func (g blockGrid) block(j int) int { return min(int(g.at[j]), len(g.counts)-1) }

// fit returns the baseline at the middle of each block.
func (g blockGrid) fit(line []float64, sigma float64) []float64 {
	const mostRounds = 40
	means, quiet := g.survey(line, sigma)
	floor := sigma / math.Sqrt(floats.Max(g.counts)) // the noise of a mean
	weights := slices.Clone(quiet)
	curve := dsp.NewSmoother(weights, g.period).Curve(means)
	sign := polarity(line, g, curve, sigma)
	for range mostRounds {
		var misses []float64
		for b, w := range weights {
			if miss := means[b] - curve[b]; w > 0.1 && miss*sign <= 0 {
				misses = append(misses, math.Abs(miss))
			}
		}
		limit := floor
		if misses != nil {
			limit = max(floor, Median(misses)/0.6745)
		}
		for b := range weights {
			miss := (means[b] - curve[b]) / (3 * limit)
			switch {
			case g.counts[b] == 0:
			case miss*sign < 0: // no peak points this way, so the curve must come to it
				weights[b] = max(quiet[b], min(miss*miss, 1))
			default:
				weights[b] = quiet[b] / (1 + miss*miss*miss*miss)
			}
		}
		previous := curve
		if curve = dsp.NewSmoother(weights, g.period).Curve(means); floats.Distance(previous, curve, math.Inf(1)) < floor/10 {
			break
		}
	}
	return curve
}

// survey returns the mean of each block, and 1 for those that, like their
// neighbours, are no rougher than the noise or than the smoothest fifth.
func (g blockGrid) survey(line []float64, sigma float64) (means, quiet []float64) {
	n := len(g.counts)
	means, quiet = make([]float64, n), make([]float64, n)
	roughness := make([]float64, n)
	var curve parabola
	for start, end := 0, 0; start < len(line); start = end {
		b := g.block(start)
		for end < len(line) && g.block(end) == b {
			end++
		}
		means[b] += floats.Sum(line[start:end]) / g.counts[b]
		own := curve.deviation(line[start:end])
		for near := max(b-1, 0); near < min(b+2, n); near++ {
			roughness[near] = max(roughness[near], own)
		}
	}
	var filled []float64
	for b, count := range g.counts {
		if count > 0 {
			filled = append(filled, roughness[b])
		}
	}
	slices.Sort(filled)
	roughest := max(sigma*(1.3+3/math.Sqrt(floats.Max(g.counts))), filled[len(filled)/5])
	for b, count := range g.counts {
		if count > 0 && roughness[b] <= roughest {
			quiet[b] = 1
		}
	}
	return means, quiet
}

// polarity returns 1 or −1 if nearly all the signal is on that side of the curve, and otherwise 0.
func polarity(line []float64, g blockGrid, curve []float64, sigma float64) float64 {
	var net, total float64
	for j, v := range line {
		if height := (v - curve[g.block(j)]) / sigma; math.Abs(height) > 4 {
			net, total = net+height*math.Abs(height), total+height*height
		}
	}
	if math.Abs(net) > 0.98*total {
		return math.Copysign(1, net)
	}
	return 0
}

// whittaker minimises Σ w(y − z)² + stiffness·Σ (Δ²z)² over z.
func whittaker(y, w []float64, stiffness float64) []float64 {
	return dsp.NewSmoother(w, 2*math.Pi*math.Pow(stiffness, 0.25)).Curve(y)
}
