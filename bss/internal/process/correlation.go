package process

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// NoiseCorrelations returns how alike the noise is at lags 1, 2, … along a
// dimension, as long as it is clearly so. Apodisation and zero filling make it
// so, and then averaging removes less of it. It measures the quieter stretches,
// and returns nothing if even they are well above sigma.
func NoiseCorrelations(set *spectrum.Set, dimension int, sigma float64) []float64 {
	const faint = 0.04
	blocks := sampleBlocks(set, dimension, sigma)
	blocks = slices.DeleteFunc(blocks, func(b []float64) bool { return !(floats.Dot(b, b) < 2*float64(len(b))) })
	if len(blocks) == 0 {
		return nil
	}
	size := len(blocks[0])
	covariance := func(lag int) (sum float64) {
		for _, block := range blocks {
			sum += floats.Dot(block[lag:], block[:size-lag]) / float64(size-lag)
		}
		return sum
	}
	var correlations []float64
	for lag, variance := 1, covariance(0); lag < size/4; lag++ {
		correlation := covariance(lag) / variance
		if !(correlation > faint) {
			break
		}
		correlations = append(correlations, correlation)
	}
	return correlations
}

// sampleBlocks returns scattered stretches along a dimension that are not flat,
// less their straight lines, in units of sigma.
func sampleBlocks(set *spectrum.Set, dimension int, sigma float64) (blocks [][]float64) {
	const mostBlocks, shortest = 512, 32
	length, inner := set.Axes[dimension].Len(), innerSize(set, dimension)
	size := min(max(length/32, shortest), 512)
	perLine := length / size
	all := len(set.Real) / length * perLine
	x := spectrum.Linear(0, 1, size)
	for i := range min(all, mostBlocks) {
		if all > mostBlocks {
			i = int(math.Mod(float64(i)*math.Phi, 1) * float64(all))
		}
		line, block := i/perLine, make([]float64, size)
		start := (line/inner*length+i%perLine*size)*inner + line%inner
		for j := range block {
			block[j] = set.Real[start+j*inner] / sigma
		}
		if floats.Max(block) > floats.Min(block) {
			offset, slope := stat.LinearRegression(x, block, nil, false)
			floats.AddScaled(block, -slope, x)
			floats.AddConst(-offset, block)
			blocks = append(blocks, block)
		}
	}
	return blocks
}
