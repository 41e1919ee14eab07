// Package process holds the signal processing that precedes a separation.
package process

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// noiseFloor keeps σ above zero for noise-free data, relative to the tallest peak.
const noiseFloor = 1e-10

// EstimateNoise returns the standard deviation of the noise in the measured real parts,
// as the root mean square over the spectra, and the [QuietLevel] of each. It is zero only if every value is.
//
// It measures the quiet stretches of each spectrum, which stays right when
// apodisation or zero filling makes neighbours alike. Where no stretch is
// quiet, the smallest singular values give a tighter bound.
func EstimateNoise(set *spectrum.Set) (sigma float64, levels []float64) {
	levels, heights := make([]float64, set.Len()), make([]float64, set.Len())
	parallel.For(set.Len(), func(i int) {
		if row := set.Measured(i); len(row) > 0 {
			heights[i] = spectrum.Tallest(row) // first: read in order, the row comes into the cache fastest
			levels[i] = QuietLevel(row)
		}
	})
	sigma = rootMeanSquare(levels)
	// The bound is that of the quietest spectra, so it is also low if others are truly noisier.
	// In units of each spectrum's own level, it is low only if the levels hold signal.
	rows := spreadOver(levels)
	if bound := singularLevel(set, rows, nil); bound > 0 && bound < sigma/2 && singularLevel(set, rows, levels) < 0.5 {
		sigma = bound
	}
	return max(sigma, noiseFloor*floats.Max(heights)), levels
}

// RegionNoise returns the noise of a set that holds no signal: its deviation
// from a parabola along each line of the direct axis.
func RegionNoise(set *spectrum.Set) float64 {
	var levels []float64
	var curve parabola
	for line := range slices.Chunk(set.Real, set.Direct().Len()) {
		levels = append(levels, curve.deviation(line))
	}
	return rootMeanSquare(levels)
}

// QuietLevel returns the noise of one spectrum: the typical deviation from a
// parabola among its quietest blocks of points.
func QuietLevel(values []float64) float64 {
	size := min(max(len(values)/64, 8), 128, len(values))
	tallest := kernel.Tallest(values)
	top := max(slices.IndexFunc(values, func(v float64) bool { return math.Abs(v) == tallest }), 0)
	var curve parabola
	level := quietBlocks(values, top, size, curve.deviation)
	// Strong apodisation makes the noise smooth, and a parabola then takes some of it. Longer
	// blocks show more, until the level settles, or leaps because they hold signal.
	step := quietBlocks(values, top, size, deviationOfSteps)
	for ; step < level && float64(size)*step < 60*level && size <= min(len(values)/24, 1024); size *= 2 {
		longer := quietBlocks(values, top, 2*size, curve.deviation)
		if longer > 2*level {
			break
		}
		level = longer
	}
	return level
}

// quietBlocks returns the typical measure among the blocks of that size where it is least. The blocks run
// outwards from one point, so that neither a slight crop nor the direction of the axis moves them.
func quietBlocks(values []float64, origin, size int, measure func([]float64) float64) float64 {
	const mostBlocks = 1024
	if len(values) < 2*size {
		return measure(values)
	}
	var levels []float64
	for _, side := range []struct{ points, first, step int }{{origin, origin - size, -size}, {len(values) - 1 - origin, origin + 1, size}} {
		blocks := side.points / size
		used := min(blocks, side.points*mostBlocks/len(values))
		for i := range used {
			// The golden ratio scatters the blocks, where a stride could land on the same few columns of a 2D spectrum.
			block := i
			if used < blocks {
				block = int(math.Mod(float64(i)*math.Phi, 1) * float64(blocks))
			}
			// A flat block was blanked or padded, and says nothing of the noise.
			if level := measure(values[side.first+block*side.step:][:size]); level > 0 {
				levels = append(levels, level)
			}
		}
	}
	if len(levels) == 0 {
		return 0
	}
	slices.Sort(levels)
	level := levels[len(levels)/10]
	for range 3 {
		quiet, _ := slices.BinarySearch(levels, level*(1.2+3/math.Sqrt(float64(size))))
		level = levels[quiet/2]
	}
	return level
}

// deviationOfSteps returns the standard deviation of the differences between neighbours.
func deviationOfSteps(values []float64) float64 {
	steps := len(values) - 1
	if steps < 2 {
		return 0
	}
	mean := (values[steps] - values[0]) / float64(steps)
	// The sum of squares follows from three products, unless half of its digits cancel.
	early, late := values[:steps], values[1:]
	all := kernel.Dot(early, early) + kernel.Dot(late, late)
	squares := all - 2*kernel.Dot(early, late) - float64(steps)*mean*mean
	if squares < 1e-8*all {
		squares = 0
		for i, v := range late {
			squares += (v - early[i] - mean) * (v - early[i] - mean)
		}
	}
	return math.Sqrt(squares / float64(steps-1))
}

// spreadOver returns all the rows, or of many a sample from the quietest to the noisiest, whatever their order.
func spreadOver(levels []float64) []int {
	const most = 48 // more than a fit has sources, so that some directions hold only noise
	rows := spectrum.Indices(len(levels))
	if len(rows) <= most {
		return rows
	}
	slices.SortStableFunc(rows, func(i, j int) int { return cmp.Compare(levels[i], levels[j]) })
	for i := range most {
		rows[i] = rows[(2*i+1)*len(rows)/(2*most)]
	}
	return rows[:most]
}

// singularLevel bounds σ from above by the smallest singular value of those rows that
// is not exactly zero, or returns 0 if there are too few points to tell. Each row is divided by its unit, unless units is nil.
func singularLevel(set *spectrum.Set, chosen []int, units []float64) float64 {
	rows, points, shared := len(chosen), set.Points(), []int(nil)
	if set.Holes != nil { // only the points that they all have
		lacking := set.Pick(chosen).Lacking()
		shared = slices.DeleteFunc(spectrum.Indices(points), func(j int) bool { return lacking[j] > 0 })
		points = len(shared)
	}
	used := min(points, 4096)
	if rows < 2 || used < 4*rows {
		return 0
	}
	sample := mat.NewDense(used, rows, nil)
	for j := range used {
		column := j * points / used
		if mirror := used - 1 - j; mirror < j {
			column = points - 1 - mirror*points/used
		}
		if shared != nil {
			column = shared[column]
		}
		for i, row := range chosen {
			if sample.Set(j, i, set.Row(row)[column]); units != nil && units[row] > 0 {
				sample.Set(j, i, sample.At(j, i)/units[row])
			}
		}
	}
	var svd mat.SVD
	if !svd.Factorize(sample, mat.SVDNone) {
		return 0
	}
	values := svd.Values(nil)
	zero := noiseFloor * values[0]
	values = slices.DeleteFunc(values, func(v float64) bool { return v <= zero })
	if len(values) < 2 {
		return 0
	}
	// Noise alone has its smallest singular value at σ(√points − √rows).
	return values[len(values)-1] / (math.Sqrt(float64(used)) - math.Sqrt(float64(rows)))
}

func rootMeanSquare(values []float64) float64 {
	return floats.Norm(values, 2) / math.Sqrt(float64(len(values)))
}
