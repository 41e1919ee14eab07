package bss

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// ambiguityFindings hold how far each concentration can fall and rise, by mixture and
// source. They are shares of its margin, so that they follow that into any unit.
type ambiguityFindings struct {
	Below []float64 `json:"below"`
	Above []float64 `json:"above"`
}

// newAmbiguityFindings returns nil unless the solution has a range.
func newAmbiguityFindings(s separate.Solution) *ambiguityFindings {
	if s.Below == nil || s.Margins == nil {
		return nil
	}
	shares := func(distances *mat.Dense) []float64 {
		var m mat.Dense
		m.Apply(func(n, k int, distance float64) float64 {
			if margin := s.Margins.At(n, k); margin > 0 {
				return min(distance/margin, 1)
			}
			return 0
		}, distances)
		return values(&m)
	}
	return &ambiguityFindings{shares(s.Below), shares(s.Above)}
}

// Ambiguity returns each concentration with its range over the answers that fit
// the spectra as well. Where two sources overlap, no noise level settles how
// much of one the other holds; a mixture that lacks either, or a pure spectrum, does.
// [Result.Intervals] includes this range.
func (r *Result) Ambiguity() *Table {
	if err := r.Err(); err != nil {
		return FailedTable(err)
	}
	found := r.findings.Ambiguity
	if found == nil || r.margins == nil {
		return FailedTable(fmt.Errorf("Ambiguity: only a blind separation by the default method has a range, and this one is by %s with these options; use Intervals", r.method))
	}
	return r.rangeTable(", with the range of answers that fit as well", func(entry int) (below, above float64) { return found.Below[entry], found.Above[entry] })
}
