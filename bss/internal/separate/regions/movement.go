package regions

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate/survey"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// lags holds, for each landmark, where each mixture has it: in points along one
// axis, or NaN if it is not found.
type lags [][]float64

// measureLags slides the neighbourhood of each landmark over each mixture to where it matches best.
func measureLags(s *survey.Survey, landmarks []landmark, dimension int, weakestMatch float64) lags {
	all := make(lags, len(landmarks))
	parallel.For(len(landmarks), func(i int) { all[i] = landmarks[i].lags(s, dimension, weakestMatch) })
	return all
}

func found(lags []float64) []float64 { return slices.DeleteFunc(slices.Clone(lags), math.IsNaN) }

// measureMovements returns how far peaks lie from their mean place, in points
// along each axis: first the typical peak, then those that go much further.
func measureMovements(s *survey.Survey) [][]float64 {
	landmarks, spreads := findLandmarks(s), make([][]float64, len(s.Shape))
	for d := range spreads {
		for _, ofLandmark := range measureLags(s, landmarks, d, fairMatch) {
			if lags := found(ofLandmark); len(lags) >= 2 {
				spreads[d] = append(spreads[d], spread(lags))
			}
		}
	}
	var movements [][]float64
	var reached float64 // in line widths
	for _, share := range []float64{0.45, 0.7, 0.85, 0.95, 1} {
		movement := make([]float64, len(spreads))
		for d := range movement {
			if len(spreads[d]) > 0 {
				movement[d] = survey.Quantile(spreads[d], share)
			}
		}
		if distance := inWidths(movement, s); movements == nil || distance > 2*reached+0.2 {
			movements, reached = append(movements, movement), distance
		}
	}
	return movements
}

func inWidths(movement []float64, s *survey.Survey) float64 {
	return slices.Max(floats.DivTo(make([]float64, len(movement)), movement, s.Widths))
}

// spread returns the standard deviation of lags. Where a compound is absent, a
// look-alike matches instead, so it resists outliers once there are enough.
func spread(lags []float64) float64 {
	if len(lags) < 6 {
		return stat.StdDev(lags, nil)
	}
	middle, distances := survey.Quantile(lags, 0.5), make([]float64, len(lags))
	for i, lag := range lags {
		distances[i] = math.Abs(lag - middle)
	}
	return 1.48 * survey.Quantile(distances, 0.5)
}

// The correlations at which two stretches count as the same peak.
const fairMatch, closeMatch = 0.6, 0.9

// PeaksRecur reports whether most of the tallest peaks appear in another mixture, if elsewhere.
func PeaksRecur(s *survey.Survey) bool {
	all := measureLags(s, findLandmarks(s), len(s.Shape)-1, closeMatch)
	return 2*len(slices.DeleteFunc(slices.Clone(all), func(lags []float64) bool { return len(found(lags)) < 2 })) > len(all)
}

// commonOffsets returns, in whole points along the direct axis, how far all of
// each mixture's peaks lie to one side, as when it was referenced differently.
func commonOffsets(s *survey.Survey) []int {
	byMixture := make([][]float64, s.Mixtures())
	for _, lags := range measureLags(s, findLandmarks(s), len(s.Shape)-1, fairMatch) {
		if seen := found(lags); 2*len(seen) > len(lags) {
			middle := survey.Quantile(seen, 0.5)
			for n, lag := range lags {
				byMixture[n] = append(byMixture[n], lag-middle)
			}
		}
	}
	offsets := make([]float64, s.Mixtures())
	for n, lags := range byMixture {
		if lags = found(lags); len(lags) >= 4 {
			offsets[n] = survey.Quantile(lags, 0.5)
		}
	}
	whole, mean := make([]int, len(offsets)), stat.Mean(offsets, nil)
	if stat.PopStdDev(offsets, nil) < s.Width()/2 {
		return nil
	}
	for n, offset := range offsets {
		whole[n] = int(math.Round(offset - mean))
	}
	return whole
}

// slide moves each line of each mixture by sign × its offset, in place. The end values fill the gap.
func slide(x *mat.Dense, line int, offsets []int, sign int) {
	for n, offset := range offsets {
		for values := range slices.Chunk(x.RawRowView(n), line) {
			old := slices.Clone(values)
			for j := range values {
				values[j] = old[min(max(j-sign*offset, 0), line-1)]
			}
		}
	}
}

// Distance returns how far the peaks lie from their mean place, in line widths.
func (m *Map) Distance() float64 {
	var common float64
	for _, offset := range m.offsets {
		common += float64(offset*offset) / float64(len(m.offsets))
	}
	return math.Hypot(inWidths(m.Movement, m.survey), math.Sqrt(common)/m.survey.Width())
}

// Moves reports whether the peaks move by a noticeable part of their width.
func (m *Map) Moves() bool { return m.Distance() > 0.05 }

// landmark is the tallest point of one part of the spectra.
type landmark struct {
	mixture, point int
	height         float64
}

func findLandmarks(s *survey.Survey) []landmark {
	const most = 24
	var candidates []landmark
	for point, signal := range s.Signal {
		if !signal {
			continue
		}
		best := landmark{point: point}
		for n := range s.Mixtures() {
			if height := math.Abs(s.X.At(n, point)); height > best.height {
				best.mixture, best.height = n, height
			}
		}
		candidates = append(candidates, best)
	}
	slices.SortStableFunc(candidates, func(a, b landmark) int { return cmp.Compare(b.height, a.height) })
	var landmarks []landmark
	for _, c := range candidates {
		near := func(l landmark) bool { return s.Place(l.point).Near(s.Place(c.point)) }
		if len(landmarks) < most && c.height > 20*s.Noise && !slices.ContainsFunc(landmarks, near) && c.isTop(s) {
			landmarks = append(landmarks, c)
		}
	}
	return landmarks
}

func (l landmark) isTop(s *survey.Survey) bool {
	row, reach := s.X.RawRowView(l.mixture), int(3*s.Width())
	around := row[max(l.point-reach, 0):min(l.point+reach+1, len(row))]
	return floats.Norm(around, math.Inf(1)) == l.height
}

// lags returns the landmark's place in each mixture along one axis.
func (l landmark) lags(s *survey.Survey, dimension int, weakestMatch float64) []float64 {
	stride := spectrum.Strides(s.Shape)[dimension]
	width, length := s.Widths[dimension], s.Shape[dimension]
	half, reach := int(16*width), int(min(80*width, float64(length)/24))
	if len(s.Shape) > 1 {
		half, reach = int(3*width), int(4*width)
	}
	step := max(int(width/4), 1)
	half, reach = half/step, reach/step
	// The slope of a trace, sampled every step, is blind to its baseline.
	trace := func(n, extent int) []float64 {
		row, index, slopes := s.X.RawRowView(n), l.point/stride%length, make([]float64, 2*extent+1)
		for i := range slopes {
			if offset := (i - extent) * step; index+offset-2*step >= 0 && index+offset+2*step < length {
				slopes[i] = row[l.point+(offset+2*step)*stride] - row[l.point+(offset-2*step)*stride]
			}
		}
		return slopes
	}
	pattern := trace(l.mixture, half)
	lags := slices.Repeat([]float64{math.NaN()}, s.Mixtures())
	for n := range lags {
		if lag, match := bestLag(pattern, trace(n, half+reach), s.Noise); match > weakestMatch {
			lags[n] = lag * float64(step)
		}
	}
	return lags
}

// bestLag returns the offset from the middle of trace at which it is most like
// pattern, and their correlation. Of matches that are about as good, the nearest wins.
func bestLag(pattern, trace []float64, noise float64) (lag, match float64) {
	const distancePrice = 0.15
	reach := (len(trace) - len(pattern)) / 2
	size, scores := floats.Norm(pattern, 2), make([]float64, 2*reach+1)
	// A weak look-alike, such as a minor compound, is no match either.
	floor := 0.01*floats.Dot(trace, trace) + 4*noise*noise*float64(len(pattern))
	best, bestScore := 0, math.Inf(-1)
	for i := range scores {
		window := trace[i : i+len(pattern)]
		scores[i] = floats.Dot(pattern, window) / (size * math.Sqrt(floats.Dot(window, window)+floor))
		if score := scores[i] - distancePrice*math.Abs(float64(i-reach))/float64(reach+1); score > bestScore {
			best, bestScore = i, score
		}
	}
	return float64(best-reach) + vertex(scores, best), scores[best]
}

// vertex returns the offset from i of the top of the parabola through its neighbours.
func vertex(values []float64, i int) float64 {
	if i == 0 || i+1 == len(values) {
		return 0
	}
	bend := 2*values[i] - values[i-1] - values[i+1]
	if !(bend > 0) {
		return 0
	}
	return min(max((values[i+1]-values[i-1])/(2*bend), -1), 1)
}
