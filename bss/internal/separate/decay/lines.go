package decay

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/finding"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/fit"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/separate/told"
)

// nearRate is the relative difference up to which a line's rate may be its source's. A line that is further off is another compound's, or overlaps one.
const nearRate = 0.05

// line is a resolved line, and how its own rate differs from that of its source.
type line struct {
	profile.Place
	offset, standardError float64 // of the logarithm of the rate
}

// linesOf fits a curve to each resolved line that is mostly one source's, and returns those whose rate is near to the source's.
// The source's curve may be bent, so its rate is taken as the lines' are, from the plain exponential that is nearest to it.
func (s search) linesOf(t *fit.Trial, source int) (lines []line) {
	curve := sourcesOf(s.fitOne(s.Context, told.Column{Values: mat.Col(nil, source, t.A), Error: profile.Repeatability}.Measurement()))[0]
	for j := 0; t.Fit != nil && j < len(t.Fit.Features); j++ {
		if f := t.Fit.Features[j]; f.Pure && floats.MaxIdx(t.Fit.Amounts.RawRowView(j)) == source {
			own := curvesOf(fit.NewPosterior([]*fit.Trial{s.throughFeature(t, j)}, nil))[0]
			if offset := math.Log(own.Rate / curve.Rate); math.Abs(offset) < nearRate {
				lines = append(lines, line{f.Place, offset, own.RateError / own.Rate})
			}
		}
	}
	return lines
}

// compareLines widens the error of each curve by as much as its lines typically disagree with it beyond their intervals, since the fit follows the best of them.
// It warns if lines in several places agree on another rate. They are then another compound's, though too few for a source.
func (s search) compareLines(t *fit.Trial) (found []finding.Finding) {
	for k := range s.Curves {
		lines, curve := s.linesOf(t, k), &s.Curves[k]
		var excesses []float64
		for _, l := range lines {
			excesses = append(excesses, max(math.Abs(l.offset)-2*l.standardError, 0))
		}
		curve.RateError = math.Hypot(curve.RateError, curve.Rate*dsp.Quantile(excesses, 0.5))
		if i := slices.IndexFunc(lines, func(l line) bool { return l.isAnotherCompounds(lines) }); i >= 0 {
			found = append(found, finding.UnevenRates.New(math.Abs(lines[i].offset)).Of(k).With(s.Symbol))
		}
	}
	return found
}

// isAnotherCompounds reports whether a line and one in another place agree on a rate that is clearly not their source's.
// Some third line must side with the source: if all are off alike, it is the fit that is off.
func (l line) isAnotherCompounds(lines []line) bool {
	const significant = 3 // standard errors
	isOff := func(m line) bool {
		return math.Abs(m.offset) > max(significant*m.standardError, profile.Reproducibility/2)
	}
	var confirmed, opposed bool
	for _, m := range lines {
		both := math.Hypot(l.standardError, m.standardError) // of their sum, and of their difference
		if math.Abs(l.offset-m.offset) > significant*both {
			opposed = opposed || (l.offset-m.offset)*l.offset > 0
		} else if isOff(m) && !l.Near(m.Place) && math.Abs(l.offset+m.offset) > 2*significant*both {
			confirmed = true
		}
	}
	return isOff(l) && confirmed && opposed
}
