package dsp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Stack is spectra of one shape, a row each.
type Stack struct {
	*mat.Dense
	Shape []int // slowest axis first; the last is the direct axis
}

// NewStack returns spectra of zeros.
func NewStack(spectra int, shape []int) Stack {
	s := Stack{mat.NewDense(spectra, shape[0]*spectrum.Strides(shape)[0], nil), shape}
	preferLargePages(s.RawMatrix().Data)
	return s
}

// Len returns the number of spectra.
func (s Stack) Len() int { return s.RawMatrix().Rows }

// Points returns the number of points in a spectrum.
func (s Stack) Points() int { return s.RawMatrix().Cols }

// Direct returns the index of the direct axis.
func (s Stack) Direct() int { return len(s.Shape) - 1 }

// Line returns the number of points along the direct axis.
func (s Stack) Line() int { return s.Shape[s.Direct()] }

// Index returns a point's index along each axis.
func (s Stack) Index(point int) []int {
	index := make([]int, len(s.Shape))
	for d, length := range slices.Backward(s.Shape) {
		index[d], point = point%length, point/length
	}
	return index
}

// Taps is one point of a linear map along an axis: a weighted sum of neighbouring points.
type Taps struct {
	First   int
	Weights []float64
}

// Map returns the stack with an axis replaced by one point for each of the taps.
func (s Stack) Map(axis int, taps []Taps) Stack {
	shape := slices.Clone(s.Shape)
	shape[axis] = len(taps)
	mapped, inner := NewStack(s.Len(), shape), spectrum.Strides(shape)[axis]
	from, to := s.RawMatrix().Data, mapped.RawMatrix().Data
	parallel.Blocks(len(to)/inner, max(1<<15/inner, 1), func(start, end int) {
		outer, j := start/len(taps), start%len(taps)
		for row := start; row < end; row++ {
			in, t := from[outer*inner*s.Shape[axis]:], taps[j]
			if inner == 1 {
				to[row] = floats.Dot(t.Weights, in[t.First:][:len(t.Weights)])
			}
			for i := 0; inner > 1 && i < len(t.Weights); i++ {
				floats.AddScaled(to[row*inner:][:inner], t.Weights[i], in[(t.First+i)*inner:][:inner])
			}
			if j++; j == len(taps) {
				outer, j = outer+1, 0
			}
		}
	})
	return mapped
}

// Blur convolves an axis with a Gaussian of that standard deviation, and keeps every step-th point.
func (s Stack) Blur(axis int, sigma float64, step int) Stack {
	reach, length := int(math.Ceil(4*sigma)), s.Shape[axis]
	bell := make([]float64, 2*reach+1)
	for i := range bell {
		bell[i] = math.Exp(-math.Pow(float64(i-reach)/sigma, 2) / 2)
	}
	floats.Scale(1/floats.Sum(bell), bell)
	var taps []Taps
	for centre := 0; centre < length; centre += step {
		first, end := max(centre-reach, 0), min(centre+reach+1, length)
		weights := bell[first-centre+reach : end-centre+reach]
		if len(weights) < len(bell) {
			weights = floats.ScaleTo(make([]float64, len(weights)), 1/floats.Sum(weights), weights)
		}
		taps = append(taps, Taps{first, weights})
	}
	return s.Map(axis, taps)
}

// Interpolation returns the taps that read an axis of that length at fractional indices, linearly.
func Interpolation(at []float64, length int) []Taps {
	taps, weights := make([]Taps, len(at)), make([]float64, 2*len(at))
	for j, position := range at {
		below, fraction := math.Modf(min(max(position, 0), float64(length-1)))
		weights[2*j], weights[2*j+1] = 1-fraction, fraction
		taps[j] = Taps{int(below), weights[2*j:][:min(2, length-int(below))]}
	}
	return taps
}

// Row returns a stack of one spectrum, which shares its values.
func (s Stack) Row(n int) Stack { return Stack{mat.NewDense(1, s.Points(), s.RawRowView(n)), s.Shape} }

// Project returns the combinations of the spectra that the columns of a basis give.
func (s Stack) Project(basis *mat.Dense) Stack {
	return Stack{separate.Combine(basis.T(), s.Dense), s.Shape}
}
