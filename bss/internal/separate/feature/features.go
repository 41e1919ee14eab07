// Package feature measures, in corrected spectra, what the shifts and gains of multiplets leave alone:
// the curvature at the crests of lines, and the integrals between valleys, each at several resolutions and with its errors.
package feature

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate/condition"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// shiftMisfit is the misfit that a shift of one standard deviation gives the flanks of a Gaussian line.
const shiftMisfit = 1.7

// Set is the features of some spectra, and what they show of the spectra as a whole.
type Set struct {
	profile.Evidence
	Movement    float64 // of the typical multiplet, in line widths
	ChangesSign bool    // whole spectra do, as in an inversion recovery

	spectra *condition.Spectra
}

// survey is one measurement under way.
type survey struct {
	*condition.Spectra
	pyramid     []*level
	movement    float64
	changesSign bool
}

// Measure returns the crests of the curvature at every resolution, and the
// integrals between the valleys at those that are no finer than the peaks' movement. Of Gaussian bands it also returns the flanks.
func Measure(spectra *condition.Spectra) Set {
	s := &survey{Spectra: spectra}
	s.buildPyramid()
	crests := make([][]profile.Feature, len(s.pyramid))
	parallel.For(len(crests), func(i int) { crests[i] = s.crests(s.pyramid[i]) })
	s.measureMovement(crests)
	levels, rare := make([][]profile.Feature, len(crests)), s.mostlyRare(crests[len(crests)-1])
	parallel.For(len(levels), func(i int) {
		l, found := s.pyramid[i], crests[i]
		for j := range found {
			c := &found[j]
			c.Pure = c.Resolved && c.Misfit <= 2*l.movement+c.Noise/c.Size
			c.Impurity, c.Misfit = c.Misfit/(l.movement+profile.Repeatability), min(max(c.Misfit, l.movement), 1)
		}
		if l.movement < shiftMisfit { // Peaks that move by less than their extent stay between their valleys.
			found = append(found, s.integrals(l)...)
		}
		// If the spectra are nearly pure compounds, most peaks occur in few of them at every resolution, and are no strays.
		if !s.mostlyRare(found) || !rare {
			s.distrustStrays(l, found)
		}
		levels[i] = found
	})
	// Areas repeat less well between samples that differ enough to move their peaks.
	e := profile.Evidence{Features: freeSigns(s.dropMixedSigns(slices.Concat(append(levels, s.flanks())...))), Gain: 2 * profile.Repeatability, Usual: 1.5*profile.Repeatability + min(s.movement, profile.Reproducibility)}
	return Set{e, s.movement, s.changesSign, spectra}
}

// measureMovement sets each level's movement from its crests. Overlap raises the
// misfit of some crests, while movement raises that of all, so the lower quartile measures the movement.
func (s *survey) measureMovement(crests [][]profile.Feature) {
	const linear = 0.2 // Beyond this a misfit no longer grows in proportion to the shift.
	const tallest = 60 // The others show little but their noise.
	least := 1.0
	for i, l := range s.pyramid {
		var misfits []float64
		for _, c := range crests[i][:min(len(crests[i]), tallest)] {
			if s.shown(c) > 0.25 { // A line that one mixture alone shows cannot be seen to move.
				misfits = append(misfits, math.Hypot(c.Misfit, c.Noise*math.Sqrt(float64(l.Len()))/c.Size))
			}
		}
		if len(misfits) > 0 { // Movement never grows with the blur.
			least = min(least, dsp.Cleanest(misfits))
		}
		l.movement = least
	}
	if !slices.ContainsFunc(s.pyramid, func(l *level) bool { return l.movement < 1 }) { // No peak is shared, so none shows any movement.
		for _, l := range s.pyramid {
			l.movement = 0
		}
	}
	for i := len(s.pyramid) - 2; i >= 0; i-- {
		if l, coarser := s.pyramid[i], s.pyramid[i+1]; l.movement > linear {
			l.movement = max(coarser.movement*coarser.Extent(s.Direct())/l.Extent(s.Direct()), linear)
		}
	}
	s.movement = s.pyramid[0].movement * s.pyramid[0].Extent(s.Direct()) / shiftMisfit / s.Width()
}

// dropMixedSigns leaves out the features whose sign differs between mixtures, such as those of
// suppressed water, unless that is the rule, as in an inversion recovery.
// It is the rule only if it holds for most of the features and for most of the area, since a solvent
// may have most of the area, and a baseline most of the features.
func (s *survey) dropMixedSigns(features []profile.Feature) []profile.Feature {
	var votes, area float64 // for a change of sign, less those against
	var kept []profile.Feature
	mixed := make([]bool, len(features))
	parallel.For(len(features), func(j int) {
		y := s.ExpandColumn(features[j].Y)
		mixed[j] = floats.Min(y) < -condition.Significant*features[j].Noise-condition.Faint*floats.Max(y)
	})
	for j, f := range features {
		both := mixed[j]
		if f.Kind == profile.Integral && both {
			votes, area = votes+1, area+f.Share
		} else if f.Kind == profile.Integral {
			votes, area = votes-1, area-f.Share
		}
		if !both {
			kept = append(kept, f)
		}
	}
	if s.changesSign = votes > 0 && area > 0; s.changesSign || len(kept) == 0 {
		return features
	}
	return kept
}

// freeSigns lets the features hold negative amounts if a good part of the peaks point down, as in an edited HSQC.
func freeSigns(features []profile.Feature) []profile.Feature {
	const precise = 0.05 // Only an area with a relative error below this has a reliable sign.
	var down, all float64
	for _, f := range features {
		if f.Kind == profile.Integral && f.Angle(0) < precise && f.Slack < 0.5 {
			if all++; f.Downward {
				down++
			}
		}
	}
	if down <= condition.Faint*all {
		return features
	}
	for j := range features {
		features[j].Slack = math.Inf(1)
	}
	return features
}

// newFeature returns a feature that is measured around a cell.
func (s *survey) newFeature(kind profile.Kind, y []float64, noise float64, l *level, cell int) profile.Feature {
	f := profile.NewFeature(y)
	f.Kind, f.Noise, f.Cell, f.Point, f.Resolved = kind, noise, cell, l.Point(cell), l.Blurs[s.Direct()] <= s.Width()
	for d, index := range l.Index(cell) {
		multiplet := min(condition.MultipletWidths*s.Widths[d], float64(s.Shape[d])/condition.MultipletWidths)
		if len(s.Shape) > 1 { // A multiplet's lines are seldom resolved in a map.
			multiplet = 6 * s.Widths[d]
		}
		f.Place.At, f.Place.Reach = append(f.Place.At, float64(index*l.Steps[d])/multiplet), max(f.Place.Reach, 2*l.Extent(d)/multiplet)
	}
	return f
}
