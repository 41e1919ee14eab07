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

// NewMap measures how far peaks move, and cuts at the valleys wider than that.
func NewMap(ctx context.Context, s *survey.Survey, reach Reach) (*Map, error) {
	m := &Map{offsets: commonOffsets(s)}
	if m.offsets != nil {
		// What all of a mixture's peaks share needs no room in the regions.
		x := mat.DenseCopyOf(s.X)
		slide(x, s.Line(), m.offsets, -1)
		var err error
		if s, err = survey.New(ctx, separate.Problem{X: x, Shape: s.Shape, Noise: s.Noise}); err != nil {
			return nil, err
		}
	}
	m.survey = s
	m.Movement = measureMovement(s, reach)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	var anchors []float64
	m.stretches = findStretches(s, m.Movement[len(m.Movement)-1])
	m.peaks, anchors = aboveChords(s, m.stretches)
	m.regions = m.cut()
	m.integrate(anchors)
	if m.Integrals.Len() == 0 {
		return nil, survey.ErrNoPeaks
	}
	return m, ctx.Err()
}
