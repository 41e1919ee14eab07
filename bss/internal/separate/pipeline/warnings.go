package pipeline

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/finding"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/choose"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/separate/sources"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// judgeFree says what is doubtful about profiles that follow no model.
func (j *job) judgeFree() {
	j.noteCount()
	j.noteSigns()
	j.noteTitration()
	j.warnOfCount()
	if j.Blends {
		j.warnOfBlends()
	} else if !j.choice.Crowded {
		j.warnOfProfiles()
		j.warnOfLonePeak()
	}
	j.warnOfMixtures()
	if !j.choice.Crowded { // Its warning says that the sources leave much undescribed.
		j.noteHidden()
		j.warnOfRegions()
	}
}

func (j *job) warnOfCount() {
	c, given := j.choice, j.Sources
	switch {
	case given > c.Counted:
		j.Say(finding.TooManyAsked.Count(c.Counted, given))
	case given > 0 && given < c.Counted:
		j.Say(finding.TooFewAsked.Count(c.Counted, given))
	case given > 0:
	case c.Crowded:
		j.Say(finding.Crowded.Count(c.Fewest, c.Most))
	case c.Sources() == choose.MostSources:
		j.Say(finding.Uncountable.Count(c.Sources()))
	case c.Fewest < c.Most:
		j.Say(finding.OpenCount.Count(min(c.Fewest, c.Sources()), max(c.Most, c.Sources())))
	}
	if c.Standard >= 0 && c.Places(c.Standard) > 1 {
		j.Say(finding.StandardOrShared.Count(c.Sources() - 1).Of(c.Standard))
	}
}

// warnOfProfiles names the source whose profile the data fix least.
func (j *job) warnOfProfiles() {
	all := separate.Indices(j.choice.Sources())
	lone := slices.IndexFunc(all, func(k int) bool { return j.choice.Places(k) == 0 && (j.told == nil || j.told.Columns[k].Peaks == nil) })
	vague := slices.IndexFunc(all, func(k int) bool { return 2*mat.Norm(j.Margins.ColView(k), 1) > mat.Norm(j.A.ColView(k), 1) })
	// Blended profiles lie closer together than the true ones, so a large push counts even if it changes little.
	// A mixture that lacks the source rules the push out, but only if a clean peak shows that lack.
	size := func(r sources.Push) float64 {
		if j.choice.HasCleanPeak(r.Source) {
			r.Amount = r.Feasible(j.A)
		}
		return max(j.departure(r), r.Amount/2)
	}
	var widest sources.Push
	for _, r := range j.rivals {
		if size(r) > size(widest) {
			widest = r
		}
	}
	switch {
	case size(widest) > profile.Tolerated:
		j.Say(finding.SharedPeaks.New(size(widest)).Of(widest.Source, widest.Other))
	case j.choice.Infirm != nil && j.told == nil:
		k := j.choice.Infirm[0]
		j.Say(finding.Infirm.New(j.choice.Recurrence[k]).Of(k))
	case vague >= 0:
		j.Say(finding.BarelyMeasured.New().Of(vague))
	case lone >= 0 && len(all) > 1:
		j.Say(finding.NoOwnPeak.New().Of(lone))
	}
}

// warnOfMixtures names those that are empty, or alone in holding a source.
func (j *job) warnOfMixtures() {
	const trace = 0.05 // of a source's highest amount
	mixtures, count := j.A.Dims()
	for k := 0; k < count && mixtures > count; k++ {
		// Not the sum of the others, which grows with their number though they hold only noise.
		column := mat.Col(nil, k, j.A)
		if richest := floats.MaxIdx(column); floats.Count(func(v float64) bool { return math.Abs(v) > trace*column[richest] }, column) == 1 {
			j.Say(finding.InOneMixture.New().Of(k).In(j.order[richest]))
		}
	}
	var empty []int
	noise, weakest := 2*separate.NoiseLength(1, j.spectra.Noise), math.Inf(1) // The correction of a line shape can double the noise.
	for n := range mixtures {
		if tallest := spectrum.Tallest(j.spectra.RawRowView(n)); tallest < noise && floats.Norm(j.A.RawRowView(n), 1) < floats.Norm(j.Margins.RawRowView(n), 1) {
			empty = append(empty, j.order[n])
		} else {
			weakest = min(weakest, tallest)
		}
	}
	// Where the signal fades into the noise, as at the ends of a chromatogram, the empty spectra are no fault.
	if slices.Sort(empty); empty != nil && weakest < 2*noise {
		j.Say(finding.FadesOut.New().In(empty...))
	} else if empty != nil {
		j.Say(finding.OnlyNoise.New().In(empty...))
	}
}

// worstRegion returns the place of the region of which a measure is largest.
func (j *job) worstRegion(measure func(sources.Region) float64) []float64 {
	return j.place(slices.MaxFunc(j.sources.Regions, func(a, b sources.Region) int { return cmp.Compare(measure(a), measure(b)) }).Top)
}

// unexplained returns the share of the area that follows no source, and where most of that lies.
func (j *job) unexplained() (share float64, place []float64) {
	var area float64
	for _, r := range j.sources.Regions {
		area, share = area+r.Area, share+r.Unexplained
	}
	if area == 0 {
		return 0, nil
	}
	return share / area, j.worstRegion(func(r sources.Region) float64 { return r.Unexplained })
}

// warnOfRegions says where the sources do not describe the spectra.
func (j *job) warnOfRegions() {
	const poorFit = 0.25 // of the signal; the shapes of moving lines are never all described
	var size, misfit float64
	for _, r := range j.sources.Regions {
		size, misfit = math.Hypot(size, r.Size), math.Hypot(misfit, r.Misfit)
	}
	worst, share := j.sources.MostDoubtful()
	switch unexplained, place := j.unexplained(); {
	case place == nil:
	case unexplained > profile.Tolerated:
		j.Say(finding.UnexplainedArea.New(unexplained).At(place...))
	case share > 0.5: // The misfit could make up half of that source.
		j.Say(finding.FitsBadly.New().Of(worst).At(j.worstRegion(func(r sources.Region) float64 { return r.Errors[worst] })...))
	case misfit > poorFit*size:
		j.Say(finding.UnexplainedSignal.New(misfit / size).At(j.worstRegion(func(r sources.Region) float64 { return r.Misfit })...))
	}
}
