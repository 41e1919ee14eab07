package regions

import (
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate/survey"
)

// stretch is a run of signal along the direct axis, with the quiet points
// [before, start) and [end, after) that fix its baseline.
type stretch struct{ before, start, end, after int }

// findStretches joins the signal into runs that have quiet points between them.
func findStretches(s *survey.Survey, movement float64) []stretch {
	margin, gap := int(movement), int(3*s.Width())+2
	var all []stretch
	for first := 0; first < len(s.Signal); first += s.Line() {
		last := first + s.Line()
		var runs []stretch
		for j := first; j < last; j++ {
			switch n := len(runs); {
			case !s.Signal[j]:
			case n > 0 && j-margin-runs[n-1].end < gap:
				runs[n-1].end = min(j+1+margin, last)
			default:
				runs = append(runs, stretch{start: max(j-margin, first), end: min(j+1+margin, last)})
			}
		}
		for i := range runs {
			r := &runs[i]
			reach := max((r.end-r.start)/2, gap)
			r.before, r.after = max(r.start-reach, first), min(r.end+reach, last)
			if i > 0 {
				r.before = max(r.before, runs[i-1].end)
			}
			if i+1 < len(runs) {
				r.after = min(r.after, runs[i+1].start)
			}
		}
		all = append(all, runs...)
	}
	return all
}

// aboveChords returns each stretch of signal less the straight line between its
// quiet ends, and zero elsewhere. That removes baselines and the tails of
// neighbours alike, and since it is the same linear map for every mixture, A
// stays as it is. It also returns the variance of each point's chord over σ².
func aboveChords(s *survey.Survey, stretches []stretch) (peaks *mat.Dense, variances []float64) {
	mixtures, points := s.X.Dims()
	peaks, variances = mat.NewDense(mixtures, points, nil), make([]float64, points)
	parallel.For(mixtures, func(n int) {
		from, to := s.X.RawRowView(n), peaks.RawRowView(n)
		for _, r := range stretches {
			left, right := mean(from[r.before:r.start]), mean(from[r.end:r.after])
			for j := r.start; j < r.end; j++ {
				wLeft, wRight := r.weights(j)
				to[j] = from[j] - wLeft*left - wRight*right
			}
		}
	})
	for _, r := range stretches {
		for j := r.start; j < r.end; j++ {
			wLeft, wRight := r.weights(j)
			variances[j] = wLeft*wLeft/float64(max(r.start-r.before, 1)) + wRight*wRight/float64(max(r.after-r.end, 1))
		}
	}
	return peaks, variances
}

// weights returns the share of each quiet end in the chord at a point.
func (r stretch) weights(point int) (left, right float64) {
	switch hasLeft, hasRight := r.before < r.start, r.end < r.after; {
	case hasLeft && hasRight:
		right = float64(2*point+1-r.before-r.start) / float64(r.end+r.after-r.before-r.start)
		return 1 - right, right
	case hasLeft:
		return 1, 0
	case hasRight:
		return 0, 1
	}
	return 0, 0
}

func mean(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return stat.Mean(values, nil)
}
