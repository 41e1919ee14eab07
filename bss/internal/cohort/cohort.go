// Package cohort holds the statistics of many spectra, one in each row of a
// matrix: scaling, and discriminant analysis with its validation.
package cohort

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Scaler centres each column, and divides it by a power of its standard deviation.
type Scaler struct {
	Mean, Deviation []float64
	factor          []float64
	power           float64
}

// NewScaler measures the given rows of x, of which there are at least two. A power
// of 0 only centres, ½ is Pareto scaling and 1 gives unit variance. A column that
// is constant, but for rounding, has a Deviation of 0 and is scaled to zero.
func NewScaler(x *mat.Dense, rows []int, power float64) Scaler {
	_, columns := x.Dims()
	s := Scaler{make([]float64, columns), make([]float64, columns), make([]float64, columns), power}
	for _, i := range rows {
		floats.AddScaled(s.Mean, 1/float64(len(rows)), x.RawRowView(i))
	}
	for _, i := range rows {
		for j, v := range x.RawRowView(i) {
			s.Deviation[j] += (v - s.Mean[j]) * (v - s.Mean[j])
		}
	}
	for j, sum := range s.Deviation {
		if s.Deviation[j] = math.Sqrt(sum / float64(len(rows)-1)); s.Deviation[j] > 1e-12*math.Abs(s.Mean[j]) {
			s.factor[j] = math.Pow(s.Deviation[j], -power)
		} else {
			s.Deviation[j] = 0
		}
	}
	return s
}

// Apply returns every row of x, scaled.
func (s Scaler) Apply(x *mat.Dense) *mat.Dense {
	rows, columns := x.Dims()
	scaled := mat.NewDense(rows, columns, nil)
	for i := range rows {
		floats.Mul(floats.SubTo(scaled.RawRowView(i), x.RawRowView(i), s.Mean), s.factor)
	}
	return scaled
}

// Noise returns the root mean square σ of the scaled columns. Each has its own,
// which cannot exceed all that it varies by.
func (s Scaler) Noise(sigma float64) float64 {
	var variance float64
	for _, deviation := range s.Deviation {
		if deviation > 0 {
			scaled := min(sigma, deviation) / math.Pow(deviation, s.power)
			variance += scaled * scaled / float64(len(s.Deviation))
		}
	}
	return math.Sqrt(variance)
}

// Covary returns the covariance and the correlation of each column of x with v.
// A column that is constant has a correlation of 0.
func Covary(x *mat.Dense, v []float64) (covariance, correlation []float64) {
	columns, rows := NewScaler(x, spectrum.Indices(len(v)), 0), float64(len(v))
	driver := NewScaler(mat.NewDense(len(v), 1, v), spectrum.Indices(len(v)), 0)
	covariance, correlation = make([]float64, len(columns.Mean)), make([]float64, len(columns.Mean))
	for i, value := range v {
		weight := (value - driver.Mean[0]) / (rows - 1)
		for j, other := range x.RawRowView(i) {
			covariance[j] += weight * (other - columns.Mean[j])
		}
	}
	for j, deviation := range columns.Deviation {
		if deviation > 0 && driver.Deviation[0] > 0 {
			correlation[j] = min(max(covariance[j]/deviation/driver.Deviation[0], -1), 1)
		}
	}
	return covariance, correlation
}
