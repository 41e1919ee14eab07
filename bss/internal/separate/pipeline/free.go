package pipeline

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/finding"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/choose"
	"github.com/nmrbss/nmrbss/bss/internal/separate/condition"
	"github.com/nmrbss/nmrbss/bss/internal/separate/nnls"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/separate/shape"
	"github.com/nmrbss/nmrbss/bss/internal/separate/sources"
	"github.com/nmrbss/nmrbss/bss/internal/separate/told"
)

// fitFree finds the profiles blindly, and fits S to them.
func (j *job) fitFree(ctx context.Context) error {
	err := j.chooseProfiles(ctx, j.Sources)
	if err != nil && (j.Model != nil || slices.ContainsFunc(j.Compounds, func(c told.Compound) bool { return c.Peaks != nil })) {
		err = j.chooseProfiles(ctx, 0) // The knowledge may show sources that the features alone do not.
	}
	// Each name that only its constraints identify needs a free profile of its own.
	if unplaced := slices.ContainsFunc(j.Compounds, func(c told.Compound) bool { return c.Peaks == nil }); err == nil && unplaced && j.Model == nil && j.choice.Sources() < len(j.Compounds) {
		j.Sources = len(j.Compounds)
		err = j.chooseProfiles(ctx, j.Sources)
	}
	if err != nil {
		return err
	}
	return j.fitSources(ctx)
}

// fitSources fits S to the chosen profiles, and then tries other profiles in the whole model.
func (j *job) fitSources(ctx context.Context) error {
	j.A = j.spectra.Expand(j.choice.Refined.A)
	j.settleSigns()
	if j.choice.Crowded {
		j.remainder = mat.Col(nil, j.choice.Sources()-1, j.mixtures(mat.DenseCopyOf(j.A)))
	}
	if err := j.learnSources(ctx, j.choice.Dimensions(), j.choice.Gain); err != nil {
		return err
	}
	if !j.signed && !j.features.ChangesSign && j.Features == All && !j.materials() && j.choice.Dimensions() == j.choice.Sources() && j.improvable() {
		j.refine(ctx, j.training)
	}
	return ctx.Err()
}

// materials reports whether some source is a mixture of compounds. Such a one has no peaks of its own, so a fit to the features would only spoil its profile.
func (j *job) materials() bool { return j.Blends || j.choice.Crowded }

// restoreBroadLines fits again if the background has taken much of a source, or the whole of one.
func (j *job) restoreBroadLines(ctx context.Context) error {
	if j.materials() {
		return nil
	}
	areas := make([]float64, j.sources.S.Len())
	for k := range areas {
		areas[k] = floats.Norm(j.sources.S.RawRowView(k), 1)
	}
	restored, further := j.spectra.RestoreBroadLines(j.A, areas)
	if !restored {
		return nil
	}
	if j.measure(); len(j.features.Features) == 0 {
		return errors.New("the lines are too broad to be told from the background; subtract the baseline, and use the method minvol")
	}
	j.Say(finding.BroadLines.New())
	if j.rivals = nil; further {
		return j.fitFree(ctx)
	}
	reduced := mat.NewDense(j.features.Mixtures(), len(areas), nil)
	for k := range areas {
		reduced.SetCol(k, j.spectra.Reduce(mat.Col(nil, k, j.A)))
	}
	j.choice = j.choice.For(reduced).Again(ctx, j.features.Evidence)
	return j.fitSources(ctx)
}

// chooseProfiles finds so many, or counts them for 0.
func (j *job) chooseProfiles(ctx context.Context, count int) (err error) {
	request := choose.Request{Evidence: j.features.Evidence, Sources: count, Constant: j.spectra.Reduce(j.spectra.Constant), Possible: j.features.Possible}
	if j.Blends {
		j.choice, err = choose.Blends(request, j.spectra.Basis)
	} else {
		j.choice, err = choose.Choose(ctx, request)
	}
	if err != nil {
		return err
	}
	if count == 0 && !j.Blends && j.Model == nil {
		j.choice = j.choice.Settle(request)
	}
	if j.choice.Sources() != count && slices.ContainsFunc(j.Compounds, func(c told.Compound) bool { return c.Trend == shape.Constant }) {
		j.addStandard(ctx, request.Constant)
	}
	return nil
}

// addStandard adds the constant profile if there is none and the others add up to it, which is how a standard stays hidden.
func (j *job) addStandard(ctx context.Context, constant []float64) {
	const same = 0.05 // radians
	c := &j.choice
	if _, sine := separate.Nearest(c.Refined.A, constant); sine >= same && nnls.Sine(c.Refined.A, constant) < same {
		c.Standard, c.Counted, c.Fit = c.Sources(), c.Counted+1, c.Fit.Fit(separate.Beside(c.Refined.A, mat.NewVecDense(len(constant), constant)))
		*c = c.Again(ctx, j.features.Evidence)
	}
}

// settleSigns points each source upwards, and finds whether the sources still have negative peaks.
func (j *job) settleSigns() {
	up, down := j.spectra.Polarity(j.A)
	for k := range up {
		if column := mat.Col(nil, k, j.A); j.features.ChangesSign && down[k] > up[k] && floats.Min(column) < 0 {
			floats.Scale(-1, column)
			j.A.SetCol(k, column)
			up[k], down[k] = down[k], up[k]
		}
	}
	if !j.features.ChangesSign {
		separate.ClipNegatives(j.A)
	}
	j.signed = hasNegativePeaks(up, down)
}

// hasNegativePeaks takes the energy of each source's peaks above and below zero.
func hasNegativePeaks(up, down []float64) bool {
	const signedShare = 0.0025 // of the energy; a phase error of a few degrees gives less
	return floats.Sum(down) > signedShare*floats.Sum(up)
}

// learnSources fits S to the training spectra, given the dimensions that A spans and the relative spread of a multiplet's area.
func (j *job) learnSources(ctx context.Context, dimensions int, gain float64) (err error) {
	j.training = sources.NewTraining(j.spectra, j.A)
	j.sources, err = sources.Fit(ctx, j.training.Spectra, sources.Request{
		A: j.training.Pick(j.A), Dimensions: dimensions, Gain: gain, Movement: j.features.Movement, Signed: j.signed,
	})
	return err
}

// improvable reports whether other profiles could be better: the features leave them loose, or the sources could hide a blend.
func (j *job) improvable() bool {
	const noticeableBlend = profile.Tolerated / 2 // since the estimate of a blend is rough
	if !j.describable() {
		return false
	}
	variances := j.variances()
	for k := range j.choice.Sources() {
		if math.Sqrt(mat.Sum(variances.ColView(k))) > clearly*profile.Repeatability*mat.Norm(j.A.ColView(k), 2) {
			return true
		}
	}
	return slices.ContainsFunc(j.blends(), func(p sources.Push) bool { return p.Amount > noticeableBlend })
}

// describable reports whether a better fit is in sight. A small misfit leaves nothing to gain, and a large one shows that the multiplets were not found.
func (j *job) describable() bool {
	const hopeless = 0.1
	misfit := j.sources.Misfit()
	return misfit >= clearly*profile.Repeatability && misfit <= hopeless
}

// refine improves the profiles of the training spectra. Those of all the mixtures turn as they have.
func (j *job) refine(ctx context.Context, t sources.Training) {
	all, choice, start := j.spectra, j.choice, j.sources
	if !t.Whole() {
		j.spectra, j.choice = t.Spectra, choice.For(start.A())
	}
	for _, improve := range []func(context.Context) bool{j.unmove, j.widen} {
		for range j.choice.Sources() {
			if !j.describable() || !improve(ctx) {
				break
			}
		}
	}
	if t.Whole() {
		j.A = j.sources.A()
		return
	}
	if j.spectra, j.choice = all, choice; j.sources != start {
		var turn, turned mat.Dense
		turn.Mul(separate.PseudoInverse(start.A()), j.sources.A())
		turned.Mul(j.A, &turn)
		j.A = &turned
		separate.ClipNegatives(j.A)
	}
}

// better is the factor by which a misfit must fall for a change of the profiles to count.
const better = 0.95

// clearly is the factor by which a misfit falls when its energy is halved.
const clearly = math.Sqrt2

// unmove chooses A again with the multiplets put back in their places, where the features
// have smaller errors. It keeps that A if the model fits better for it.
func (j *job) unmove(ctx context.Context) (kept bool) {
	e := j.sources.Unmoved()
	if len(e.Features) == 0 {
		return false
	}
	choice := j.choice.Again(ctx, e)
	a := j.spectra.Expand(choice.Refined.A)
	separate.ClipNegatives(a)
	// A change of A takes no more than its own energy from the misfit, so a small one cannot earn a second fit.
	var change mat.Dense
	least := max(2*profile.Repeatability, math.Sqrt(1-better*better)*j.sources.Misfit())
	if change.Sub(a, j.sources.A()); mat.Norm(&change, 2) < least {
		return false
	}
	refitted, err := sources.Fit(ctx, j.spectra, sources.Request{A: a, Dimensions: choice.Dimensions(), Gain: j.choice.Gain, Movement: j.features.Movement})
	if err != nil || refitted.Misfit() > better*j.sources.Misfit() {
		return false
	}
	j.choice, j.sources = choice, refitted
	return true
}

// widen pushes one profile outwards for as long as the model fits better. Any wider cone fits
// tangled multiplets somewhat better, so it keeps the push only if the gain is clear.
func (j *job) widen(ctx context.Context) (kept bool) {
	const step = 0.1 // of the other profile
	best := j.sources
	push, called := best.Widening()
	// Peaks of its own in several places fix a profile, unless the other source could lie under them.
	if !called || (j.choice.Places(push.Source) > 1 && best.Overlaps().At(push.Source, push.Other) < condition.Faint) {
		return false
	}
	for push.Amount = step; ctx.Err() == nil; push.Amount += step {
		wider, err := j.sources.With(push.Source, push.Profile(j.sources.A()))
		if err != nil || wider.Misfit() > better*best.Misfit() {
			break
		}
		best = wider
	}
	if clearly*best.Misfit() > j.sources.Misfit() {
		return false
	}
	// The features disagree with the new profile, which rests only on spectra not being negative.
	// So it may be off by the whole range that was tried.
	j.sources, j.rivals = best, append(j.rivals, push)
	return true
}
