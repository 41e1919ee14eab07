package survey

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// filter is the negated second derivative of a Gaussian along the direct axis,
// with unit norm, sampled wherever it fits inside a line.
type filter struct {
	scale   float64 // the Gaussian's standard deviation, in points
	taps    []float64
	stride  int
	line    int // points in a line
	perLine int // samples in a line

	noise   float64 // of a sample, independent in each mixture
	clutter float64 // the level of the shortest samples, whatever fills them
}

func newFilter(scale float64, line int) filter {
	reach := int(math.Ceil(4 * scale))
	bell, taps := make([]float64, 2*reach+1), make([]float64, 2*reach+1)
	for i := range taps {
		t := float64(i-reach) / scale
		bell[i] = math.Exp(-t * t / 2)
		taps[i] = (1 - t*t) * bell[i]
	}
	floats.AddScaled(taps, -floats.Sum(taps)/floats.Sum(bell), bell) // blind to a straight baseline, exactly
	floats.Scale(1/floats.Norm(taps, 2), taps)
	f := filter{scale: scale, taps: taps, stride: max(int(0.7*scale), 1), line: line}
	if line >= len(taps) {
		f.perLine = (line-len(taps))/f.stride + 1
	}
	return f
}

// centre returns the point that a sample is centred on.
func (f filter) centre(sample int) int {
	return sample/f.perLine*f.line + sample%f.perLine*f.stride + len(f.taps)/2
}

func (f filter) at(row []float64, centre int) float64 {
	return floats.Dot(f.taps, row[centre-len(f.taps)/2:][:len(f.taps)])
}

// columns returns the given samples of every mixture.
func (f filter) columns(x *mat.Dense, samples []int) *mat.Dense {
	y := mat.NewDense(x.RawMatrix().Rows, len(samples), nil)
	parallel.For(y.RawMatrix().Rows, func(n int) {
		from, to := x.RawRowView(n), y.RawRowView(n)
		for j, sample := range samples {
			to[j] = f.at(from, f.centre(sample))
		}
	})
	return y
}

// lengths returns the length, over the mixtures, of every sample.
func (f filter) lengths(x *mat.Dense) []float64 {
	mixtures, points := x.Dims()
	lengths := make([]float64, points/f.line*f.perLine)
	parallel.Blocks(len(lengths), 2048, func(start, end int) {
		centres, block := make([]int, end-start), lengths[start:end]
		for j := range centres {
			centres[j] = f.centre(start + j)
		}
		for n := range mixtures {
			row := x.RawRowView(n)
			for j, centre := range centres {
				v := f.at(row, centre)
				block[j] += v * v
			}
		}
		for j, sum := range block {
			block[j] = math.Sqrt(sum)
		}
	})
	return lengths
}

// measureNoise finds the noise of the samples, given their lengths. Where
// neighbouring points are alike, as after apodisation, it is more than σ.
func (f *filter) measureNoise(s *Survey, lengths []float64) {
	const mostSamples, quiet = 4096, 0.25
	var picked []int
	var sizes []float64
	for i := range min(len(lengths), mostSamples) {
		// Zero is a blanked stretch.
		if sample := i * len(lengths) / min(len(lengths), mostSamples); lengths[sample] > 0 {
			picked, sizes = append(picked, sample), append(sizes, lengths[sample])
		}
	}
	if f.noise = s.Noise; len(picked) == 0 {
		return
	}
	// Signal can only raise each of these: the shortest samples, and the middle singular value.
	f.clutter = Quantile(sizes, quiet) / math.Sqrt(distuv.ChiSquared{K: float64(s.Mixtures())}.Quantile(quiet))
	singular, _ := separate.Subspace(f.columns(s.X, picked))
	middle := 1.15 * singular[min(len(singular), len(picked))/2] / math.Sqrt(float64(len(picked)))
	f.noise = max(min(f.clutter, middle, 2*math.Sqrt(f.scale)*s.Noise), s.Noise)
}
