// Package regions separates mixtures whose peaks move and change width.
//
// Neither changes the integral between two valleys. So it measures how far the
// peaks move, cuts the spectra at the valleys wider than that, and takes A from
// the integrals, which obey the linear model. It then fits each region with
// sharp multiplets, a shift for each in each mixture, and a line width for each
// mixture. All of it works in any number of dimensions.
package regions

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/separate/survey"
)

// Map is the mixtures cut into regions that no peak leaves.
type Map struct {
	survey    *survey.Survey
	offsets   []int // taken out of each mixture; nil if none
	stretches []stretch
	peaks     *mat.Dense // the mixtures above the local baseline

	// Movement is the typical distance of a peak from its mean place, in points along each axis.
	Movement  []float64
	regions   []region
	Integrals profile.Features // one for each region
}

// Separate measures how far the peaks move, cuts at the valleys wider than that,
// and estimates A. Sources 0 counts them.
//
// A peak that crosses a cut passes for further sources. So if some peaks move
// much further than most, it tries wider valleys too, for as long as that
// leaves enough regions and costs little precision.
func Separate(ctx context.Context, s *survey.Survey, sources int) (*Map, *profile.Estimate, error) {
	offsets := commonOffsets(s)
	if offsets != nil {
		// What all of a mixture's peaks share needs no room in the regions.
		x := mat.DenseCopyOf(s.X)
		slide(x, s.Line(), offsets, -1)
		var err error
		if s, err = survey.New(ctx, separate.Problem{X: x, Shape: s.Shape, Noise: s.Noise}); err != nil {
			return nil, nil, err
		}
	}
	var (
		best     *Map
		estimate *profile.Estimate
	)
	for _, movement := range measureMovements(s) {
		m := newMap(s, offsets, movement)
		e, err := m.profiles(ctx, sources)
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		if best == nil && err != nil {
			return nil, nil, err
		}
		if best != nil && (e == nil || (!m.Enough(e.Sources()) && m.Integrals.Len() < best.Integrals.Len())) {
			break // these valleys are too wide
		}
		if best == nil || improves(e, estimate, float64(m.Integrals.Len())/float64(best.Integrals.Len())) {
			best, estimate = m, e
		}
	}
	return best, estimate, nil
}

// improves reports whether the estimate from wider valleys is the better one,
// given the share of the regions that they keep.
func improves(wider, narrower *profile.Estimate, kept float64) bool {
	if wider.Sources() == narrower.Sources() {
		return kept > 0.85 && wider.CrossTalk <= 1.2*narrower.CrossTalk+0.001
	}
	doubtful := narrower.Ambiguous || narrower.Crowded() || narrower.CrossTalk > 0.05
	return doubtful && wider.Sources() < narrower.Sources() && wider.Sources() >= narrower.Confirmed()
}

func newMap(s *survey.Survey, offsets []int, movement []float64) *Map {
	m := &Map{survey: s, offsets: offsets, Movement: movement, stretches: findStretches(s, movement[len(movement)-1])}
	var anchors []float64
	m.peaks, anchors = aboveChords(s, m.stretches)
	m.regions = m.cut()
	m.integrate(anchors)
	return m
}

// Enough reports whether there are enough regions to trust a count of that many sources.
func (m *Map) Enough(sources int) bool { return m.Integrals.Len() >= max(2*sources+1, sources+3) }
