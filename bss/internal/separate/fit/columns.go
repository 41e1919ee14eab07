// Package fit finds the columns of A when something is known of them. Any kind of [Columns] states them by a few
// unknowns, and any knowledge of their values is a [Penalty]. One damped descent minimises
//
//	the features' cost + Σ penalties² + the priors of the unknowns
//
// and one [Posterior] gives the errors, whatever the mix of columns and penalties.
package fit

import (
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/lsq"
)

// Columns is a kind of knowledge of A: named columns that follow from some unknowns.
type Columns interface {
	// Names has one for each column. It is empty for a column that has none.
	Names() []string
	Unknowns() []Unknown

	// At returns the columns, with a row for each mixture, or nil if there are none at these values.
	// The function near gives them at values that differ so little that the difference is a derivative.
	At(values []float64) (a *mat.Dense, near func(values []float64) *mat.Dense)
}

// Unknown is a parameter with its prior, which is Student's distribution between two bounds.
// The columns should be about linear in it over a change of 1, as they are in the logarithm of a rate.
type Unknown struct {
	Centre, Scale float64
	Low, High     float64
	Searched      bool    // it may lie far from the centre, and have several minima
	Jump          float64 // from the centre to a second value from which searches begin, if it is not searched
	Local         bool    // it is the error of one mixture's setting; each mixture then has one, and those come last in their order
}

// Vague is the scale of the prior of a logarithm that only the data decide, and furthest how far from its centre that may lie.
const Vague, furthest = 4, 16

// Logarithm returns an unknown that is the logarithm of a positive quantity.
func Logarithm(centre, scale float64, searched bool) Unknown {
	return Unknown{Centre: centre, Scale: scale, Low: centre - furthest, High: centre + furthest, Searched: searched}
}

// Unbounded returns an unknown that is expected near a value, and may take any.
func Unbounded(centre, scale float64) Unknown {
	return Unknown{Centre: centre, Scale: scale, Low: math.Inf(-1), High: math.Inf(1)}
}

// Scattered returns values that fill a box evenly, by steps of the square roots of primes (Richtmyer's sequence).
// The box reaches so many scales from the centre of each searched unknown, and the first values are the centres.
func Scattered(unknowns []Unknown, count int, reach float64) [][]float64 {
	points, prime := make([][]float64, count), int64(1)
	for _, u := range unknowns {
		for found := !u.Searched; !found; found = big.NewInt(prime).ProbablyPrime(0) {
			prime++
		}
		for i := range points {
			offset := float64(i%2) * u.Jump
			if u.Searched {
				offset = reach * u.Scale * (2*math.Mod(0.5+float64(i)*math.Sqrt(float64(prime)), 1) - 1)
			}
			points[i] = append(points[i], u.Centre+offset)
		}
	}
	return points
}

// Starts returns the values from which a search begins.
func Starts(unknowns []Unknown) [][]float64 {
	const each, mostSearched = 24, 8 // starts for each searched unknown, up to so many of those
	return Scattered(unknowns, max(each*min(len(Searched(unknowns)), mostSearched), 2), 1)
}

// Searched lists the unknowns that are.
func Searched(unknowns []Unknown) []int {
	return slices.DeleteFunc(separate.Indices(len(unknowns)), func(u int) bool { return !unknowns[u].Searched })
}

func (u Unknown) cost(value float64) float64 {
	z := (value - u.Centre) / u.Scale
	return (lsq.Tails + 1) * math.Log1p(z*z/lsq.Tails)
}

// Free is columns that may be anything within a span. Each has an unknown for each direction of that.
type Free struct {
	names    []string
	span     *mat.Dense
	start    *mat.Dense
	turning  []int
	unknowns []Unknown
}

// NewFree takes columns of which those listed may turn within the span, whose columns are orthonormal. The others are held.
// The centres of the unknowns give the columns as they are.
func NewFree(names []string, start, span *mat.Dense, turning []int) *Free {
	const looseness = 0.5 // radians; the prior error of a column
	f := &Free{names: names, span: span, start: start, turning: turning}
	for range turning {
		f.unknowns = append(f.unknowns, slices.Repeat([]Unknown{Unbounded(0, looseness)}, span.RawMatrix().Cols)...)
	}
	return f
}

// Names implements [Columns].
func (f *Free) Names() []string { return f.names }

// Unknowns implements [Columns].
func (f *Free) Unknowns() []Unknown { return f.unknowns }

// At implements [Columns].
func (f *Free) At(values []float64) (*mat.Dense, func([]float64) *mat.Dense) {
	return f.columns(values), f.columns
}

func (f *Free) columns(values []float64) *mat.Dense {
	a := mat.DenseCopyOf(f.start)
	for i, k := range f.turning {
		var turn mat.VecDense
		column, rank := a.ColView(k).(*mat.VecDense), f.span.RawMatrix().Cols
		turn.MulVec(f.span, mat.NewVecDense(rank, values[i*rank:][:rank]))
		column.AddScaledVec(column, column.Norm(2), &turn)
	}
	return a
}

// Join returns the columns of one kind followed by those of another, whose unknowns also come second.
func Join(first, second Columns) Columns { return joined{first, second} }

type joined struct{ first, second Columns }

func (j joined) Names() []string     { return slices.Concat(j.first.Names(), j.second.Names()) }
func (j joined) Unknowns() []Unknown { return slices.Concat(j.first.Unknowns(), j.second.Unknowns()) }

func (j joined) At(values []float64) (*mat.Dense, func([]float64) *mat.Dense) {
	split := len(j.first.Unknowns())
	left, nearLeft := j.first.At(values[:split])
	right, nearRight := j.second.At(values[split:])
	if left == nil || right == nil {
		return nil, nil
	}
	return separate.Beside(left, right), func(values []float64) *mat.Dense {
		return separate.Beside(nearLeft(values[:split]), nearRight(values[split:]))
	}
}

// A Penalty returns how far the columns lie from something that is known of them, in standard errors.
type Penalty func(a *mat.Dense, names []string) []float64

// Of returns a penalty on each column of that name.
func Of(name string, misses func(column []float64) []float64) Penalty {
	return func(a *mat.Dense, names []string) (all []float64) {
		for k := range names {
			if names[k] == name {
				all = append(all, misses(mat.Col(nil, k, a))...)
			}
		}
		return all
	}
}

// Measurement is a column as something other than the features has measured it, in any scale.
type Measurement struct{ Values, Errors []float64 }

// Scale returns the factor that brings a column nearest to the measurement.
func (m Measurement) Scale(column []float64) float64 {
	var overlap, size float64
	for n, v := range column {
		weight := 1 / (m.Errors[n] * m.Errors[n])
		overlap, size = overlap+weight*v*m.Values[n], size+weight*v*v
	}
	return overlap / (size + math.SmallestNonzeroFloat64)
}

// Misses returns what is then left, in standard errors.
func (m Measurement) Misses(column []float64) []float64 {
	misses := floats.AddScaledTo(make([]float64, len(column)), m.Values, -m.Scale(column), column)
	return floats.DivTo(misses, misses, m.Errors)
}

// Spanning returns the penalty that some profiles, each given in units of its error, are sums of the columns.
// That is variable projection (Golub and Pereyra 1973): it asks nothing of the spectra of the sources.
func Spanning(profiles *mat.Dense) Penalty {
	return func(a *mat.Dense, _ []string) []float64 {
		var left mat.Dense
		basis := separate.Orthonormal(a)
		left.Product(basis, basis.T(), profiles)
		left.Sub(profiles, &left)
		return left.RawMatrix().Data
	}
}
