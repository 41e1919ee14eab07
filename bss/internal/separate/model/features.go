package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// shiftMisfit is the misfit that a shift of one standard deviation gives the flanks of a Gaussian line.
const shiftMisfit = 1.7

// Features returns the crests of the curvature at every resolution, and the
// integrals between the valleys at those that are no finer than the peaks' movement. It uses the pyramid up.
func (s *Spectra) Features() profile.Evidence {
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
		// Among nearly pure spectra most peaks are rare, and stay so when blurred.
		if !s.mostlyRare(found) || !rare {
			s.doubtStrays(l, found)
		}
		levels[i] = found
	})
	s.pyramid = nil
	// Areas repeat less well between samples that differ enough to move their peaks.
	return profile.Evidence{Features: freeSigns(s.dropMixedSigns(slices.Concat(levels...))), Gain: 2 * profile.Repeatability, Usual: 1.5*profile.Repeatability + min(s.Movement, profile.Reproducibility)}
}

// measureMovement sets each level's movement from its crests. Overlap spoils
// some of those, and movement all, so the cleanest quarter measure it.
func (s *Spectra) measureMovement(crests [][]profile.Feature) {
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
			l.movement = max(coarser.movement*s.extent(coarser, s.Direct())/s.extent(l, s.Direct()), linear)
		}
	}
	s.Movement = s.pyramid[0].movement * s.extent(s.pyramid[0], s.Direct()) / shiftMisfit / s.width()
}

// dropMixedSigns leaves out the features whose sign differs between mixtures, such as those of
// suppressed water, unless that is the rule, as in an inversion recovery.
// A solvent may have most of the area, and a baseline most of the features, so the rule needs both.
func (s *Spectra) dropMixedSigns(features []profile.Feature) []profile.Feature {
	var votes, area float64 // for a change of sign, less those against
	var kept []profile.Feature
	mixed := make([]bool, len(features))
	parallel.For(len(features), func(j int) {
		y := s.expanded(features[j].Y)
		mixed[j] = floats.Min(y) < -significant*features[j].Noise-faint*floats.Max(y)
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
	if s.ChangesSign = votes > 0 && area > 0; s.ChangesSign || len(kept) == 0 {
		return features
	}
	return kept
}

// freeSigns lets the features hold negative amounts if a good part of the peaks point down, as in an edited HSQC.
func freeSigns(features []profile.Feature) []profile.Feature {
	var down, all float64
	for _, f := range features {
		if f.Kind == profile.Integral && f.Angle(0) < profile.Tolerated && f.Slack < 0.5 {
			if all++; f.Downward {
				down++
			}
		}
	}
	if down <= faint*all {
		return features
	}
	for j := range features {
		features[j].Slack = math.Inf(1)
	}
	return features
}

// extent returns the standard deviation of a line at a level, in points along an axis.
func (s *Spectra) extent(l *level, axis int) float64 {
	half := s.Widths[axis] / 2
	if axis == s.Direct() {
		half -= s.lorentzian
	}
	return math.Hypot(l.blurs[axis], half/math.Sqrt(2*math.Ln2))
}

// newFeature returns a feature that is measured around a cell.
func (s *Spectra) newFeature(kind profile.Kind, y []float64, noise float64, l *level, cell int) profile.Feature {
	f := profile.NewFeature(y)
	f.Kind, f.Noise, f.Cell, f.Resolved = kind, noise, cell, l.blurs[s.Direct()] <= s.width()
	for d, index := range l.Index(cell) {
		multiplet := min(multipletWidths*s.Widths[d], float64(s.Shape[d])/multipletWidths)
		if len(s.Shape) > 1 { // A multiplet's lines are seldom resolved in a map.
			multiplet = 6 * s.Widths[d]
		}
		f.Place.At, f.Place.Reach = append(f.Place.At, float64(index*l.steps[d])/multiplet), max(f.Place.Reach, 2*s.extent(l, d)/multiplet)
	}
	return f
}
