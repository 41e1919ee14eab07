package pipeline

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/condition"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/known"
	"github.com/nmrbss/nmrbss/bss/internal/separate/nnls"
	"github.com/nmrbss/nmrbss/bss/internal/separate/told"
)

// KnownSpectra are those of some of the compounds, on the points of the mixtures.
type KnownSpectra struct {
	S         *mat.Dense
	Names     []string
	Amounts   *mat.Dense // as the known spectra alone give them. One that has any must match a source.
	Tolerance float64    // how far a multiplet is expected to lie from its known place
}

// ErrUnmatched says that the free fit has not separated a compound whose spectrum is known.
var ErrUnmatched = errors.New("a known spectrum matches no source of the free fit")

// matchSpectra names the free columns by the known spectra, and corrects them.
//
// A free source can be too pure: where compounds share peaks, it may lack some that it has in truth. A true spectrum
// is then a sum of free ones, T·S, which is found as a mixture's amounts are found from a library. The columns become A·T⁻¹.
func (j *job) matchSpectra(ctx context.Context, columns []told.Column) error {
	free := j.points(dsp.Stack{Dense: mat.DenseCopyOf(j.sources.S), Shape: j.spectra.Shape})
	sizes := separate.ColumnNorms(mat.DenseCopyOf(free.T()))
	if floats.Min(sizes) == 0 {
		return ErrUnmatched
	}
	found, err := known.Solve(ctx, known.Problem{X: j.Spectra.S, S: free, Axes: j.Axes, Tolerance: j.Spectra.Tolerance})
	if err != nil {
		return err
	}
	turn := separate.Identity(len(columns))
	for i, name := range j.Spectra.Names {
		parts, margins := found.A.RawRowView(i), found.Margins.RawRowView(i)
		k := floats.MaxIdx(floats.MulTo(make([]float64, len(parts)), parts, sizes))
		blurredParts, unmoved := j.matchBlurred(j.Spectra.S.RawRowView(i), free)
		if !matches(found.Mixtures[i], k) {
			parts, k = blurredParts, unmoved
		} else if aloneParts, source, err := j.matchAlone(ctx, i, free, found, unmoved); err != nil {
			return err
		} else if source >= 0 {
			parts, k = aloneParts, source
		}
		if k < 0 || columns[k].Name != "" {
			if mat.Max(j.Spectra.Amounts.ColView(i)) > 0 {
				return ErrUnmatched
			}
			continue
		}
		columns[k].Name, columns[k].InUnit = name, true
		for l, part := range parts { // A part corrects another column only as far as it stands clear of its interval (the garrote; Breiman 1995).
			if turn.Set(k, l, 0); part > margins[l] {
				turn.Set(k, l, part-margins[l]*margins[l]/part)
			}
		}
		turn.Set(k, k, parts[k])
	}
	a, _ := told.Matrix(columns)
	var turned mat.Dense
	if turned.Solve(turn.T(), a.T()) != nil {
		return ErrUnmatched
	}
	if !j.features.ChangesSign {
		separate.ClipNegatives(&turned)
	}
	profiles := mat.DenseCopyOf(turned.T())
	for k := range columns {
		if columns[k].Values = turned.RawRowView(k); floats.Norm(columns[k].Values, 1) == 0 {
			return ErrUnmatched
		}
		// A free source may have lost its tails to the background, which makes its amounts too small. The amounts that the known
		// spectrum gives on its own have the right scale, but hold a little of the other compounds. So they are split among all
		// profiles, and this one takes the scale of its part, unless the error of that split is larger than the change.
		if i := slices.Index(j.Spectra.Names, columns[k].Name); i >= 0 && columns[k].InUnit {
			own, alone := columns[k].Values, mat.Col(nil, i, j.Spectra.Amounts)
			if scale := nnls.Solve(profiles, alone)[k]; scale > 0 && separate.Sine(own, alone) < condition.Faint && nnls.Sine(profiles, alone) < math.Abs(scale-1) {
				floats.Scale(scale, own)
			}
		}
	}
	return nil
}

// matches reports whether a free source is the compound of a known spectrum: neither has much that the other lacks.
func matches(report known.Report, source int) bool {
	const impure = 0.2 // of a known spectrum, which may hold a solvent or a standard that the mixtures do not
	verdict := report.Findings[source].Verdict
	return report.Unexplained < impure && (verdict == known.Present || verdict == known.Confusable)
}

// matchAlone asks whether one source explains known spectrum i about as well as the sum of sources does. It matters for
// isomers: their multiplets can move onto each other's, so any sum of them fits, and would spoil a right answer.
// Each isomer may even fit alone once it has moved, so it prefers the source that also fits unmoved, if there is one.
//
// It returns the amount of each source in the spectrum, and that source. The source is −1 if the sum should stand.
func (j *job) matchAlone(ctx context.Context, i int, free *mat.Dense, sum *known.Fit, unmoved int) (parts []float64, source int, err error) {
	sources := free.RawMatrix().Rows
	candidates := slices.DeleteFunc(separate.Indices(sources), func(k int) bool {
		return k != unmoved && sum.A.At(i, k) == 0 && sum.Mixtures[i].Findings[k].Verdict != known.Eclipsed
	})
	if len(candidates) < 2 {
		return nil, -1, nil
	}
	spectrum, amounts := separate.PickRows(j.Spectra.S, []int{i}), make([]float64, sources)
	least, source := clearly*floats.Norm(sum.Residual.RawRowView(i), 2), -1
	for _, k := range candidates {
		alone, err := known.Solve(ctx, known.Problem{X: spectrum, S: separate.PickRows(free, []int{k}), Axes: j.Axes, Tolerance: j.Spectra.Tolerance})
		if err != nil {
			return nil, -1, err
		}
		amounts[k] = alone.A.At(0, 0)
		if misfit := mat.Norm(alone.Residual, 2); amounts[k] > 0 && misfit < least {
			least, source = misfit, k
		}
	}
	if source < 0 {
		return nil, -1, nil
	}
	if unmoved >= 0 && amounts[unmoved] > 0 {
		source = unmoved
	}
	parts = make([]float64, sources)
	parts[source] = amounts[source]
	return parts, source, nil
}

// matchBlurred serves where the lines of the mixtures have another shape than the known ones, or have moved within their multiplets.
// It blurs all spectra more and more, as far as multiplets may move, until the known one is clearly one source alone.
// It returns the amount of each source in it, and that source, or −1.
func (j *job) matchBlurred(spectrum []float64, free *mat.Dense) (parts []float64, source int) {
	const alike = 0.25 // the sine between the two; even isomers differ by more until their multiplets merge
	var all mat.Dense
	all.Stack(free, mat.NewDense(1, len(spectrum), spectrum))
	blurs, sources := slices.Clone(j.spectra.Widths), free.RawMatrix().Rows
	direct := len(blurs) - 1
	for widest := 2 * (blurs[direct] + j.Spectra.Tolerance/math.Abs(j.grids[direct].Step)); blurs[direct] < widest; blurs[direct] *= 2 {
		blurred := dsp.Stack{Dense: &all, Shape: j.Shape}.BlurAll(blurs, dsp.StepsFor(blurs))
		wanted, sines := blurred.RawRowView(sources), make([]float64, sources)
		for k := range sines {
			sines[k] = separate.Sine(blurred.RawRowView(k), wanted)
		}
		if best := floats.MinIdx(sines); sines[best] < alike && floats.Count(func(sine float64) bool { return sine < clearly*sines[best] }, sines) == 1 {
			parts = make([]float64, sources)
			parts[best] = floats.Dot(wanted, wanted) / floats.Dot(wanted, blurred.RawRowView(best))
			return parts, best
		}
	}
	return nil, -1
}
