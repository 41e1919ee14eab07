// Package process holds the signal processing that precedes a separation.
package process

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// noiseFloor keeps σ above zero for noise-free data, relative to the tallest peak.
const noiseFloor = 1e-10

// EstimateNoise is the [MatrixNoise] of a set's real parts.
func EstimateNoise(set *spectrum.Set) float64 { return MatrixNoise(set.Matrix()) }

// MatrixNoise returns the standard deviation of the noise, as the root mean
// square over the rows. It is zero only if every value is.
//
// It measures the quiet stretches of each spectrum, which stays right when
// apodisation or zero filling makes neighbours alike. Where no stretch is
// quiet, the smallest singular values give a tighter bound.
func MatrixNoise(x *mat.Dense) float64 {
	levels := make([]float64, x.RawMatrix().Rows)
	for i := range levels {
		levels[i] = QuietLevel(x.RawRowView(i))
	}
	sigma := rootMeanSquare(levels)
	if bound := singularLevel(x); bound > 0 && bound < sigma/2 {
		sigma = bound
	}
	return max(sigma, noiseFloor*floats.Norm(x.RawMatrix().Data, math.Inf(1)))
}

// RegionNoise returns the noise of a set that holds no signal: its deviation
// from a parabola along each line of the direct axis.
func RegionNoise(set *spectrum.Set) float64 {
	var levels []float64
	for line := range slices.Chunk(set.Real, set.Direct().Len()) {
		levels = append(levels, deviationFromParabola(line))
	}
	return rootMeanSquare(levels)
}

// QuietLevel returns the noise of one spectrum: the typical deviation from a
// parabola among its quietest blocks of points.
func QuietLevel(values []float64) float64 {
	size := min(max(len(values)/64, 8), 128, len(values))
	level := quietBlocks(values, size, deviationFromParabola)
	// Strong apodisation makes the noise smooth, and a parabola then takes some of it. Longer
	// blocks show more, until the level settles, or leaps because they hold signal.
	step := quietBlocks(values, size, deviationOfSteps)
	for ; step < level && float64(size)*step < 60*level && size <= min(len(values)/24, 1024); size *= 2 {
		longer := quietBlocks(values, 2*size, deviationFromParabola)
		if longer > 2*level {
			break
		}
		level = longer
	}
	return level
}

// quietBlocks returns the typical measure among the blocks of that size where it is least.
func quietBlocks(values []float64, size int, measure func([]float64) float64) float64 {
	const mostBlocks = 512
	blocks := max(len(values)/size/2, 1) // from each end, so that the direction of the axis does not matter
	used := min(blocks, mostBlocks)
	var levels []float64
	for i := range used {
		// The golden ratio scatters the blocks, where a stride could land on the same few columns of a 2D spectrum.
		block := i
		if used < blocks {
			block = int(math.Mod(float64(i)*math.Phi, 1) * float64(blocks))
		}
		// A flat block was blanked or padded, and says nothing of the noise.
		for _, start := range []int{block * size, len(values) - (block+1)*size} {
			if level := measure(values[start : start+size]); level > 0 {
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

func deviationOfSteps(values []float64) float64 {
	if len(values) < 3 {
		return 0
	}
	return stat.StdDev(floats.SubTo(make([]float64, len(values)-1), values[1:], values[:len(values)-1]), nil)
}

func deviationFromParabola(values []float64) float64 {
	n := float64(len(values))
	if n < 4 || floats.Max(values) == floats.Min(values) {
		return 0
	}
	// 1, t and t² − mean(t²) are orthogonal on centred, evenly spaced t.
	basis := func(i int) (t, q float64) {
		t = float64(i) - (n-1)/2
		return t, t*t - (n*n-1)/12
	}
	var vt, vq, tt, qq float64
	for i, v := range values {
		t, q := basis(i)
		vt, vq, tt, qq = vt+v*t, vq+v*q, tt+t*t, qq+q*q
	}
	mean, residual := stat.Mean(values, nil), make([]float64, len(values))
	for i, v := range values {
		t, q := basis(i)
		residual[i] = v - mean - t*vt/tt - q*vq/qq
	}
	return floats.Norm(residual, 2) / math.Sqrt(n-3)
}

// singularLevel bounds σ from above by the smallest singular value that is not
// exactly zero, or returns 0 if there are too few points to tell.
func singularLevel(x *mat.Dense) float64 {
	rows, points := x.Dims()
	used := min(points, max(16*rows, 4096))
	if rows < 2 || used < 4*rows {
		return 0
	}
	sample := mat.NewDense(used, rows, nil)
	for j := range used {
		column := j * points / used
		if mirror := used - 1 - j; mirror < j {
			column = points - 1 - mirror*points/used
		}
		mat.Col(sample.RawRowView(j), column, x)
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
