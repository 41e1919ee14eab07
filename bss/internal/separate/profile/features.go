// Package profile finds the concentration profiles, the columns of A, from
// features: linear measurements of the mixtures, which obey y = A·s as the
// spectra do, but with fewer sources in each.
package profile

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// Place is where a feature lies, in units of the extent of a wide multiplet.
type Place struct {
	Along  float64 // the direct axis
	Across float64 // the others, flattened
}

// Near reports whether two features could belong to one multiplet.
func (p Place) Near(q Place) bool {
	return math.Abs(p.Along-q.Along) < 1 && math.Abs(p.Across-q.Across) < 1
}

// tile names the unit cell of a place. Errors in different tiles count as independent.
func (p Place) tile() [2]int { return [2]int{int(p.Along), int(p.Across)} }

// Features are measurements that stand above the noise, one in each column.
type Features struct {
	Y      *mat.Dense // mixtures × features; nil if there are none
	Noise  []float64  // of each feature, alike in every mixture
	Places []Place

	// Independent is the part of Noise that can pass for a dimension. Nil means all.
	Independent []float64

	// Lone marks the features that are one narrow line, and so seldom an overlap. It may be nil.
	Lone []bool

	// Scatter is the relative error of every value, on top of its noise: how
	// far the spectra depart from the linear model.
	Scatter float64
}

// Len returns the number of features.
func (f Features) Len() int { return len(f.Noise) }

// Mixtures returns the length of a feature.
func (f Features) Mixtures() int { return f.Y.RawMatrix().Rows }

// Uncertainties returns the standard error of each feature's values.
func (f Features) Uncertainties() []float64 {
	errors := separate.ColumnNorms(f.Y)
	for j, length := range errors {
		errors[j] = math.Hypot(f.Noise[j], f.Scatter*length/math.Sqrt(float64(f.Mixtures())))
	}
	return errors
}

// standardized returns Y with each feature in units of its uncertainty.
func (f Features) standardized() *mat.Dense {
	factors := f.Uncertainties()
	for j, uncertainty := range factors {
		factors[j] = 1 / uncertainty
	}
	return separate.ScaleColumns(f.Y, factors)
}

// tiles numbers the tile of each feature, and returns how many there are.
func (f Features) tiles() (of []int, count int) {
	numbers := map[[2]int]int{}
	for _, place := range f.Places {
		if _, seen := numbers[place.tile()]; !seen {
			numbers[place.tile()] = len(numbers)
		}
		of = append(of, numbers[place.tile()])
	}
	return of, len(numbers)
}
