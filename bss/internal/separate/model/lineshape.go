package model

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// The terms of a line shape. None changes a line's area.
const (
	shiftTerm      = iota // referencing and drift
	phaseTerm             // zero order
	lorentzianTerm        // relaxation
	gaussianTerm          // odd shims and apodisation
	skewTerm              // even shims
	tailTerm
	flatTerm
	phaseSlopeTerm // first order: the phase at the end of the axis, less that in the middle
	terms
)

// LineShape is how a mixture's lines differ from those of the typical mixture.
type LineShape struct {
	terms [terms]float64 // in half widths and radians
	lag   int            // whole points of shift, beyond the terms
	half  float64        // the half width, in points
}

// Shift returns how far the lines lie along the axis, in points.
func (h LineShape) Shift() float64 { return float64(h.lag) + h.terms[shiftTerm]*h.half }

// Phase returns the largest phase error along the axis, in radians.
func (h LineShape) Phase() float64 {
	return math.Abs(h.terms[phaseTerm]) + math.Abs(h.terms[phaseSlopeTerm])
}

// Broadening returns how much wider the lines are at half height, in points.
func (h LineShape) Broadening() float64 {
	// A line's height is the mean of its response over a decay of one half width.
	const end, nodes = 10, 32 // e⁻¹⁰ is left of the decay
	height := quad.Fixed(func(x float64) float64 { return math.Exp(-h.damping(x/h.half) - x) }, 0, end, nodes, nil, 0)
	return 2 * h.half * (1/height - 1)
}

// termsAt returns the logarithm of each term's response, at a frequency in radians a half width
// and a place on the axis from −1 to 1. The higher terms level off where a line has died away.
func termsAt(x, place float64) [terms]complex128 {
	if x == 0 {
		return [terms]complex128{}
	}
	q := x / math.Sqrt(1+x*x/9)
	return [terms]complex128{
		shiftTerm: complex(0, -x), phaseTerm: 1i, lorentzianTerm: complex(-x, 0), gaussianTerm: complex(-q*q/2, 0),
		skewTerm: complex(0, q*q*q/6), tailTerm: complex(0, q*q/2), flatTerm: complex(-q*q*q/6, 0), phaseSlopeTerm: complex(0, place),
	}
}

// exponent returns the logarithm of the response, given those of the terms.
func (h *LineShape) exponent(basis *[terms]complex128) (sum complex128) {
	for t, b := range basis {
		sum += complex(h.terms[t]*real(b), h.terms[t]*imag(b))
	}
	return sum
}

// damping returns the logarithm of the factor by which the line shape damps a frequency, in radians a point.
func (h LineShape) damping(frequency float64) float64 {
	basis := termsAt(frequency*h.half, 0)
	return -real(h.exponent(&basis))
}

// termsOver returns termsAt each frequency of lines of that length, of which every step-th point is kept.
func termsOver(length, step int, half, place float64) [][terms]complex128 {
	bases := make([][terms]complex128, length/step/2+1)
	for f := range bases {
		bases[f] = termsAt(2*math.Pi*float64(f)/float64(length)*half, place)
	}
	return bases
}

// corrections returns the responses that give line shapes a common one. That is the typical
// one, as far as the broadest can be narrowed without its noise taking over.
func corrections(shapes []LineShape, bases [][terms]complex128) [][]complex128 {
	const mostGain = 3
	responses := complexRows(len(shapes), len(bases))
	for f := range bases {
		var gain float64
		for i := range shapes {
			responses[i][f] = shapes[i].exponent(&bases[f])
			gain = max(gain, -real(responses[i][f]))
		}
		common := gain + math.Log((1+mostGain*mostGain*math.Exp(-2*gain))/(1+mostGain*mostGain))/2
		for _, response := range responses {
			response[f] = cmplx.Exp(-response[f] - complex(common, 0))
		}
	}
	return responses
}

// placeOf returns where a point lies along the direct axis, from −1 to 1.
func (s *Spectra) placeOf(point int) float64 { return 2*float64(point%s.Line())/float64(s.Line()) - 1 }

// undoLineShapes gives every mixture the typical line shape, in place.
func (s *Spectra) undoLineShapes() {
	const invisible = profile.Repeatability / 2 // of a half width or a radian
	if !slices.ContainsFunc(s.LineShapes, func(h LineShape) bool { return floats.Norm(h.terms[:], 1) > invisible }) {
		return
	}
	length := s.paddedLength()
	responses := corrections(s.LineShapes, termsOver(length, 1, s.width()/2, 0))
	parallel.For(s.Len(), func(n int) {
		h := s.LineShapes[n]
		absorption := responses[n]
		dispersion := cmplxs.ScaleTo(make([]complex128, len(absorption)), -1i, absorption)
		dispersion[0] = 0
		for line := range slices.Chunk(s.RawRowView(n), s.Line()) {
			coefficients := dsp.Transform(line, length)
			even, odd := dsp.Filter(coefficients, absorption), dsp.Filter(coefficients, dispersion)
			for j := range line {
				sine, cosine := math.Sincos(h.terms[phaseSlopeTerm] * s.placeOf(j))
				line[j] = cosine*even[j] + sine*odd[j]
			}
		}
	})
}

// undoLags slides each mixture, in place, to where it best matches the others,
// if it matches them far better there. That finds a wrong reference of any size.
func (s *Spectra) undoLags() {
	traces, step := s.Stack, stepFor(s.width())
	for d, width := range s.Widths {
		if d < s.Direct() { // Only the direct axis is referenced here, so the others can be coarse.
			width *= 4
		}
		traces = traces.Blur(d, width, stepFor(width))
	}
	reach := traces.Line() / 8
	length := dsp.FastLength(traces.Points() + 2*reach)
	sum := make([]float64, length)
	parallel.For(s.Len(), func(n int) {
		// The root of the slope lets every peak vote, and no solvent or baseline decide.
		row := traces.RawRowView(n)
		for j := range len(row) - 2 {
			slope := row[j+2] - row[j]
			row[j] = math.Copysign(math.Sqrt(max(math.Abs(slope)-2*s.Noise/math.Sqrt(s.width()), 0)), slope)
		}
		clear(row[len(row)-2:])
		floats.Scale(1/max(floats.Norm(row, 2), s.Noise/dynamicRange), row)
	})
	for n := range s.Len() {
		floats.Add(sum[:traces.Points()], traces.RawRowView(n))
	}
	lags := make([]float64, s.Len())
	parallel.For(s.Len(), func(n int) {
		own, others := make([]float64, length), slices.Clone(sum)
		copy(own, traces.RawRowView(n))
		floats.Sub(others, own)
		match := dsp.Correlation(own, others)
		lag := floats.MaxIdx(slices.Concat(match[length-reach:], match[:reach+1])) - reach
		// One multiplet can be laid on any other, so the one that gains most has no vote.
		votes, multiplet := floats.MulTo(own, slices.Concat(own, own)[(lag+length)%length:][:length], others), int(multipletWidths*s.width())/step
		floats.CumSum(votes, votes)
		var most float64
		for j, total := range votes {
			most = max(most, total-votes[max(j-multiplet, 0)])
		}
		if best := votes[length-1]; 2*best > floats.Norm(others, 2) && best-most > match[0] {
			lags[n] = float64(lag * step)
		}
	})
	floats.AddConst(-dsp.Quantile(lags, 0.5), lags)
	for n, lag := range lags {
		s.LineShapes[n].lag = int(lag)
		slide(s.RawRowView(n), s.Line(), -int(lag))
	}
}

// slide moves each line of a spectrum by whole points. The end values fill the gap.
func slide(values []float64, line, by int) {
	for start := 0; start < len(values) && by != 0; start += line {
		old := slices.Clone(values[start : start+line])
		for j := range old {
			values[start+j] = old[min(max(j-by, 0), line-1)]
		}
	}
}
