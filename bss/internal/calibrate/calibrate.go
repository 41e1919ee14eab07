// Package calibrate takes relative concentrations, and their margins, to a unit.
package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nmrbss/nmrbss/bss/internal/process"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// Amounts has a row for each mixture and a column for each source.
type Amounts struct {
	Values  *mat.Dense
	Margins *mat.Dense // half the length of each interval, or nil
}

// Factor takes the amounts of one source to the unit.
type Factor struct {
	Value    float64
	Margin   float64 // relative
	Defining []int   // the mixture whose amount defines it, if one alone does
}

// Fit returns the factor of source k from its concentrations in some mixtures,
// by a line through the origin, and the relative distance of those from the
// line. It reports false if the source was not found in them.
func (a Amounts) Fit(k int, mixtures []int, given []float64) (f Factor, misfit float64, ok bool) {
	var found, margins []float64
	for i, n := range mixtures {
		if found = append(found, a.Values.At(n, k)); a.Margins != nil {
			margins = append(margins, given[i]*a.Margins.At(n, k))
		}
	}
	overlap := floats.Dot(given, found)
	if overlap <= 0 {
		return f, 0, false
	}
	f = Factor{Value: floats.Dot(given, given) / overlap, Margin: floats.Norm(margins, 2) / overlap}
	if len(mixtures) == 1 {
		f.Defining = mixtures
	}
	floats.Scale(f.Value, found)
	return f, floats.Distance(given, found, 2) / floats.Norm(given, 2), true
}

// Times returns a copy with each source's amounts times its factor, whose margin adds to theirs.
func (a Amounts) Times(factors []Factor) Amounts {
	values := make([]float64, len(factors))
	for k, f := range factors {
		values[k] = f.Value
	}
	next := Amounts{Values: separate.ScaleColumns(a.Values, values)}
	if a.Margins != nil {
		next.Margins = separate.ScaleColumns(a.Margins, values)
		next.Margins.Apply(func(n, k int, margin float64) float64 {
			if slices.Contains(factors[k].Defining, n) {
				return 0
			}
			return math.Hypot(margin, factors[k].Margin*next.Values.At(n, k))
		}, next.Margins)
	}
	return next
}

// Normalise divides the amounts of mixture n, in place, by their weighted sum,
// and returns that. If it is not positive, nothing changes. The margins follow
// to first order, with the errors of the sources taken as independent.
func (a Amounts) Normalise(n int, weights []float64) (total float64) {
	row := a.Values.RawRowView(n)
	if total = floats.Dot(row, weights); total <= 0 {
		return total
	}
	if floats.Scale(1/total, row); a.Margins == nil {
		return total
	}
	before, terms := mat.Row(nil, n, a.Margins), make([]float64, len(row))
	for k, share := range row {
		floats.ScaleTo(terms, -share, weights)
		terms[k]++
		floats.Mul(terms, before)
		a.Margins.Set(n, k, floats.Norm(terms, 2)/total)
	}
	return total
}

// NetArea sums a spectrum above its floor. Noise that was clipped at zero has a
// mean, which over all the empty points can outweigh the peaks.
func NetArea(spectrum []float64) float64 {
	var means []float64
	for block := range slices.Chunk(spectrum, min(max(len(spectrum)/64, 1), 256)) {
		means = append(means, stat.Mean(block, nil))
	}
	slices.Sort(means)
	noise := process.QuietLevel(spectrum)
	return floats.Sum(spectrum) - float64(len(spectrum))*min(max(means[len(means)/2], -noise), noise)
}
