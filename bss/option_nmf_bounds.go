package bss

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate/nmf"
)

// ConcentrationBounds gives an NMF method, other than β-NMF, what is known of A.
// Each matrix has a row for each mixture and a column for each source. An upper
// bound of 0 says that a compound is absent, and one of +Inf says nothing. A nil
// matrix stands for zeros below, or +Inf above.
//
// A separation cannot know a compound's absolute amount, so each column may be
// in any unit, and binds the ratios between mixtures: some multiple of the
// source's concentrations lies within it. The result keeps its usual scale and order.
func ConcentrationBounds(lower, upper mat.Matrix) Option {
	b := boundsOption{newGuess(lower), newGuess(upper)}
	filled := func(like guess, value float64) guess {
		if like.matrix == nil {
			return like
		}
		var m mat.Dense
		m.Apply(func(int, int, float64) float64 { return value }, like.matrix)
		return guess{&m}
	}
	return boundsOption{cmp.Or(b.lower, filled(b.upper, 0)), cmp.Or(b.upper, filled(b.lower, math.Inf(1)))}
}

type boundsOption struct{ lower, upper guess }

func (b boundsOption) String() string {
	return "ConcentrationBounds(" + b.lower.describe("lower") + ", " + b.upper.describe("upper") + ")"
}

func (b boundsOption) validate() error {
	if b.lower.matrix == nil {
		return errors.New("both matrices are empty; give a row for each mixture and a column for each source")
	}
	mixtures, sources := b.lower.matrix.Dims()
	if rows, columns := b.upper.matrix.Dims(); rows != mixtures || columns != sources {
		return errors.New("the matrices differ in size; give both a row for each mixture and a column for each source")
	}
	binds := false
	for k := range sources {
		hasLower, hasUpper := false, false
		for i := range mixtures {
			lower, upper := b.lower.matrix.At(i, k), b.upper.matrix.At(i, k)
			if !isFinite(lower) || lower < 0 || !(lower <= upper) {
				return fmt.Errorf("row %d, column %d runs from %g to %g; give a finite lower bound of 0 or more, and an upper one no smaller", i+1, k+1, lower, upper)
			}
			hasLower, hasUpper, binds = hasLower || lower > 0, hasUpper || isFinite(upper), binds || upper == 0
		}
		if mat.Max(b.upper.matrix.ColView(k)) == 0 {
			return fmt.Errorf("column %d allows its source in no mixture; leave that column out", k+1)
		}
		binds = binds || hasLower && hasUpper
	}
	if !binds {
		return errors.New("a source's scale is free, so bounds on one side alone would have no effect; give a source both a lower and an upper bound, or an upper bound of 0")
	}
	return nil
}

func takeBounds(o *options) *nmf.Bounds {
	if b, ok := takeIfGiven[boundsOption](o); ok {
		return &nmf.Bounds{Lower: b.lower.matrix, Upper: b.upper.matrix}
	}
	return nil
}
