package pipeline

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/fit"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/separate/shape"
	"github.com/nmrbss/nmrbss/bss/internal/separate/told"
)

// groupsOf returns the mixtures that features are to have one value for, or nil to leave many mixtures to their principal components.
// Those would follow the noise, which no curve does, so for a model neighbours in the series are pooled, and the curves alike.
// The groups grow, as reactions slow down and decays fade. Grouping also says that a peak which only some mixtures show is no stray.
func groupsOf(k told.Knowledge) (groups [][]int) {
	const inAll, leastInRun = 24, 10
	mixtures := slices.Concat(k.Runs...)
	if k.Model == nil {
		if len(mixtures) <= inAll && (k.Others != shape.Any || slices.ContainsFunc(k.Compounds, func(c told.Compound) bool { return c.Trend != shape.Any })) {
			return slices.Collect(slices.Chunk(mixtures, 1))
		}
		return nil
	}
	count := max(inAll/len(k.Runs), leastInRun)
	for _, run := range k.Runs {
		for g, start := 1, 0; start < len(run); g++ {
			end := max(start+1, int(math.Round(float64(len(run)*g*g)/float64(count*count))))
			if len(run) <= count {
				end = g
			}
			groups, start = append(groups, run[start:min(end, len(run))]), end
		}
	}
	return groups
}

// fitTold fits the columns to the knowledge, and S to them.
func (j *job) fitTold(ctx context.Context) (err error) {
	if j.Empty() && j.Spectra == nil {
		return nil
	}
	if j.features.ChangesSign && j.Model == nil && !j.Empty() {
		return errors.New("whole spectra change sign, which no amount does; correct their phase")
	}
	start := j.start(ctx)
	if j.Spectra != nil {
		if err := j.matchSpectra(ctx, start.Columns); err != nil {
			return err
		}
	}
	if err := j.measurePeaks(); err != nil {
		return err
	}
	if j.materials() { // Only the span of the free columns is evidence.
		if start.Evidence.Features = nil; j.Model != nil {
			start.Penalties = []fit.Penalty{j.spanning(start.Columns)}
		}
	}
	if j.told, err = told.Solve(start, j.Knowledge); err != nil {
		return err
	}
	if j.Model != nil {
		a := j.fittedCurves(ctx)
		// The free fit's signs do not carry over: a free column can turn over, or be a blend that needs a negative amount of another.
		j.signed = hasNegativePeaks(j.spectra.Polarity(a))
		return j.refit(ctx, a, 0, max(j.told.Curves.Evidence.Gain, profile.Repeatability))
	}
	return j.adopt(ctx, start.View)
}

// start returns the free fit in the terms of package told.
func (j *job) start(ctx context.Context) told.Start {
	view := j.spectra.Expand(separate.Identity(j.features.Mixtures()))
	for row, level := range j.levels {
		floats.Scale(1/(level*level), view.RawRowView(row))
	}
	start := told.Start{Sources: j.Sources, Dimensions: j.choice.Dimensions(), Problem: fit.Problem{
		Context: ctx, Evidence: j.choice.Refined.With(slices.Clone(j.features.Features)), View: mat.DenseCopyOf(j.mixtures(view).T()), LeastGain: profile.Repeatability,
	}}
	if j.Model != nil {
		creep := j.creep()
		for i := range start.Evidence.Features {
			f := &start.Evidence.Features[i]
			// A line that creeps looks impure without being so. It would then take a little of another source in place of bending its curve.
			f.Noise, f.Impurity = noiseWithCreep(f, creep), f.Impurity*math.Sqrt(1-creep)
			if j.features.ChangesSign {
				f.Slack = math.Inf(1) // Which way a recovery's curve points is a matter of where the series ends.
			}
		}
	}
	a := j.mixtures(mat.DenseCopyOf(j.A))
	for k, standardError := range j.choice.Refined.ColumnErrors() {
		least := profile.Repeatability / math.Sqrt(float64(len(j.order)))
		start.Columns = append(start.Columns, told.Column{Values: mat.Col(nil, k, a), Error: math.Hypot(standardError, least)})
	}
	return start
}

// creep returns the part of the features' misfits that moving peaks make up. The rest is overlap and noise.
func (j *job) creep() float64 {
	const visible = 0.25 // line widths; a flank then changes by a third of the line's height
	return min(math.Pow(j.sources.Moved()/j.spectra.Width()/visible, 2), 1)
}

// noiseWithCreep returns the error that a feature has in a series whose peaks drift steadily. Such a drift makes a smooth
// trend in the feature. Unlike noise, that does not average out, and it can pass for another rate constant.
func noiseWithCreep(f *profile.Feature, creep float64) float64 {
	const smooth = 3 // A smooth trend has about three free values: a level, a slope and a bow.
	noise, all := f.Noise*f.Noise, f.Error(0)*f.Error(0)
	if f.Kind == profile.Crest { // A line that moves by its width changes its crest as much as its flanks.
		change := f.Misfit * f.Size
		all += change * change / float64(len(f.Y))
	}
	return math.Sqrt(noise + (all-noise)*creep*max(float64(len(f.Y))/smooth-1, 0))
}

// spanning returns the penalty that curves must span the free columns, as those were before their negative amounts were clipped.
func (j *job) spanning(columns []told.Column) fit.Penalty {
	a := j.mixtures(j.spectra.Expand(j.choice.Refined.A))
	weights := separate.UnitColumns(a)
	for k, c := range columns {
		weights[k] = 1 / c.Error
	}
	return fit.Spanning(separate.ScaleColumns(a, weights))
}

// rounding is the relative change of amounts that is none.
const rounding = 1e-9

// adopt takes over told columns that follow no model. They then get the errors and the warnings of free ones.
func (j *job) adopt(ctx context.Context, view *mat.Dense) error {
	a, _ := told.Matrix(j.told.Columns)
	unit, before, c := j.rows(a), mat.DenseCopyOf(j.A), &j.choice
	separate.UnitColumns(unit)
	separate.UnitColumns(before)
	j.Say(j.told.Findings...)
	dimensions, edge := c.Dimensions(), 0.0
	if c.Standard >= 0 && c.Standard < len(j.told.Columns) && j.told.Columns[c.Standard].Name != "" {
		c.Standard = -1 // The user has said what it is.
	}
	if slices.ContainsFunc(j.Compounds, func(c told.Compound) bool { return c.Peaks != nil }) { // They may have split or merged sources.
		c.Standard, c.Most, c.Counted, j.rivals = -1, c.Fewest, len(j.told.Columns), nil
		for _, column := range j.told.Columns {
			edge = max(edge, column.Allowed())
		}
		dimensions = min(max(dimensions, spanned(unit, edge)), spanned(unit, profile.Repeatability))
	}
	var viewed mat.Dense
	viewed.Mul(view, a)
	if mat.EqualApprox(unit, before, rounding) { // The knowledge has only named and scaled the sources.
		return nil
	}
	c.Fit, c.Refined = c.Fit.Fit(mat.DenseCopyOf(&viewed)), c.Refined.Fit(&viewed)
	return j.refit(ctx, unit, dimensions, c.Gain)
}

// spanned returns the dimensions in which some columns differ by more than an angle.
func spanned(a *mat.Dense, angle float64) int {
	unit := mat.DenseCopyOf(a)
	separate.UnitColumns(unit)
	singular, _ := separate.Subspace(mat.DenseCopyOf(unit.T()))
	return max(floats.Count(func(v float64) bool { return v > angle }, singular), 1)
}

// refit fits S to other columns, which span so many dimensions, or for 0 as many as areas can show.
func (j *job) refit(ctx context.Context, a *mat.Dense, dimensions int, gain float64) error {
	if dimensions == 0 {
		dimensions = spanned(a, profile.Repeatability)
	}
	if j.A = a; dimensions < a.RawMatrix().Cols { // What little they have outside their span would only magnify the noise.
		span := separate.Span(a, dimensions)
		j.A = &mat.Dense{}
		j.A.Product(span, span.T(), a)
	}
	j.exact = a
	return j.learnSources(ctx, dimensions, gain)
}

// takeAmounts gives the first sources of a solution the names and the exact amounts of a told fit, whose columns they have in another scale.
func takeAmounts(s *separate.Solution, f *told.Fit) {
	a, names := told.Matrix(f.Columns)
	for k, c := range f.Columns {
		if factor := floats.Dot(mat.Col(nil, k, s.A), c.Values) / floats.Dot(c.Values, c.Values); factor > 0 {
			s.Divide(k, factor)
		}
		for _, held := range f.Compound(c.Name).Held {
			if s.Margins != nil {
				s.Margins.Set(held.Mixture, k, 0)
			}
		}
	}
	lost := mat.DenseCopyOf(s.A)
	s.A.Copy(a)
	if lost.Sub(lost, s.A); s.Residual != nil && mat.Norm(lost, 2) > rounding*mat.Norm(a, 2) {
		separate.AddProduct(s.Residual, 1, lost, s.S)
	}
	s.Scaled, s.Names = true, append(names, s.Names[min(len(names), len(s.Names)):]...)
}
