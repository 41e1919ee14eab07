package pipeline

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/finding"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/condition"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/nnls"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// warnOfLonePeak names the largest peak that is one compound's, and yet has the profile of no source.
// The fit has then merged it into a source, or shared it out among several. A sum of sources is
// taken for lines that coincide, unless it is nearly constant, as a standard is among reactants that keep their total.
func (j *job) warnOfLonePeak() {
	var largest profile.Feature
	var warning finding.Finding
	features, gain := j.features.Features, max(j.choice.Refined.Gain, j.choice.Usual)
	for _, area := range features {
		// A peak with less than the reproducibility's share of the area changes no source by more than that.
		if area.Kind != profile.Integral || area.Share < max(largest.Share, profile.Reproducibility) {
			continue
		}
		y := j.spectra.ExpandColumn(area.Y)
		nearest, sine := separate.Nearest(j.A, y)
		if least := condition.Significant * area.Angle(gain); sine > max(least, worthSaying) && standsAlone(area, features, sine) &&
			(nnls.Sine(j.A, y) > least || dsp.Reach*separate.Sine(y, j.spectra.Constant) < sine) {
			largest, warning = area, finding.LonePeak.New(sine).Of(nearest).At(j.place(area.Point)...)
		}
	}
	if largest.Y != nil {
		j.Say(warning)
	}
}

// standsAlone reports whether an area is that of one compound's lines. Overlapping peaks follow no source either, but their
// lines differ from their area, and from each other, by a good part of the angle that they are from the sources.
func standsAlone(area profile.Feature, features []profile.Feature, angle float64) bool {
	lines := slices.DeleteFunc(slices.Clone(features), func(f profile.Feature) bool {
		return f.Kind != profile.Crest || !f.Resolved || !f.Place.Near(area.Place)
	})
	differs := func(line profile.Feature) bool { return condition.Significant*profile.Sine(&line, &area) > angle }
	if len(lines) == 0 {
		return false
	}
	tallest := slices.MaxFunc(lines, func(f, g profile.Feature) int { return cmp.Compare(f.Size, g.Size) })
	return tallest.Pure && !slices.ContainsFunc(lines, func(line profile.Feature) bool { return line.Size > tallest.Size/2 && differs(line) })
}

// warnOfBlends names the mixture whose integrals the materials describe worst, if they miss clearly.
// Each integral counts by its share of the area.
func (j *job) warnOfBlends() {
	var projection mat.Dense
	projection.Mul(j.A, separate.PseudoInverse(j.A))
	left, all := make([]float64, j.spectra.Len()), make([]float64, j.spectra.Len())
	for _, f := range j.features.Features {
		y := j.spectra.ExpandColumn(f.Y)
		for n, value := range y {
			miss := value - floats.Dot(projection.RawRowView(n), y)
			left[n] += f.Share * max(math.Abs(miss)-f.Noise, 0) / f.Size
			all[n] += f.Share * (math.Abs(value) + f.Noise) / f.Size
		}
	}
	floats.Div(left, all)
	if worst := floats.MaxIdx(left); left[worst] > profile.Tolerated {
		j.Say(finding.NoBlends.New(left[worst]).In(j.order[worst]))
	}
}
