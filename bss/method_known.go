package bss

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/finding"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/known"
	"github.com/nmrbss/nmrbss/bss/internal/separate/pipeline"
	"github.com/nmrbss/nmrbss/bss/internal/separate/told"
)

// unknownPrefix begins the names of the sources that are found beside known spectra.
const unknownPrefix = "unknown"

// libraryFit is the fit of the known spectra alone.
type libraryFit struct {
	Fit *known.Fit
	separate.Solution
	present []int   // the sources that were said to be there
	foreign float64 // the largest share of a mixture that they leave unexplained
}

// solveWithSpectra first fits the known spectra alone. If the mixtures hold more, that fit may have given them their neighbours'
// signal, so all sources are then fitted together. Only where the mixtures are too few or too alike for that is the rest sought in the residual.
func (k knowledge) solveWithSpectra(ctx context.Context, f *fit, p pipeline.Problem) (pipeline.Result, error) {
	pure, err := onMixtureAxes(k.pure.set, f.mixtures.set.Axes)
	if err != nil {
		return pipeline.Result{}, fmt.Errorf("known spectra: %w", err)
	}
	names, strangers := pure.Names(), strangersOf(p.Knowledge, pure.Names())
	if named := len(names) + len(strangers); p.Sources > 0 && p.Sources < named {
		return pipeline.Result{}, fmt.Errorf("Sources(%d) is fewer than the %d compounds named, %s; it counts the known ones too, so raise it or leave it out",
			p.Sources, named, someNames(slices.Concat(names, strangers)))
	}
	library, err := k.fitLibrary(ctx, f, p, pure.Matrix(), names)
	if err != nil {
		return pipeline.Result{}, err
	}
	f.prefix, f.numberFrom = unknownPrefix, 1
	k.checkSpectra(f)
	needed := p.Sources > len(names) || strangers != nil
	if needed || (p.Sources == 0 && f.mixtures.Len() > 1 && library.foreign > known.MuchUnexplained) {
		together, err := k.fitTogether(ctx, f, p, library)
		if err == nil || ctx.Err() != nil || (needed && !errors.Is(err, pipeline.ErrUnmatched)) {
			return together, err
		}
		if k.scheme != "" && needed {
			return together, errors.New("a known spectrum is not that of any source of these spectra; check it, leave it out, or give the spectra of all species")
		}
		if err := addUnknowns(ctx, f, p, &library, strangers); err != nil && (needed || ctx.Err() != nil) {
			return pipeline.Result{}, fmt.Errorf("beyond the known spectra: %w", err)
		} else if err != nil {
			library.Fit.Restore()
			library.Notes = append(library.Notes, fmt.Sprintf("What the known spectra leave could not be separated: %v.", err))
		}
	}
	library.S = mat.DenseCopyOf(library.S) // The result changes its spectra in place, and these may still be the user's.
	k.describe(f, &library)
	keepPresence(f, names, library.Fit.Mixtures)
	return pipeline.Impose(ctx, library.Solution, p.Knowledge, p.Axes)
}

// strangersOf returns the compounds that the user has named, and whose spectra are not known.
func strangersOf(k told.Knowledge, names []string) (strangers []string) {
	var all []string
	if k.Model != nil {
		all = k.Model.Species()
	}
	for _, c := range k.Compounds {
		all = append(all, c.Name)
	}
	for _, name := range all {
		if !slices.Contains(names, name) && !slices.Contains(strangers, name) {
			strangers = append(strangers, name)
		}
	}
	return strangers
}

func (k knowledge) fitLibrary(ctx context.Context, f *fit, p pipeline.Problem, spectra *mat.Dense, names []string) (library libraryFit, err error) {
	problem := known.Problem{X: p.X, S: spectra, Axes: p.Axes, Tolerance: float64(k.tolerance), Noise: f.mixtures.noise, Samples: true, Progress: p.Progress}
	for _, c := range p.Compounds {
		for i, source := 0, slices.Index(names, c.Name); i < len(c.Held) && source >= 0 && (k.scheme == "" && !p.Closure); i++ { // Those two set another unit.
			problem.Held = append(problem.Held, known.Entry{Mixture: c.Held[i].Mixture, Source: source, Value: c.Held[i].Value})
		}
	}
	if err := k.addStatements(&problem, names); err != nil {
		return library, err
	}
	found, err := known.Solve(ctx, problem)
	if err != nil {
		return library, err
	}
	return libraryFit{
		Fit:      found,
		present:  problem.Present,
		Solution: separate.Solution{A: found.A, S: spectra, Margins: found.Margins, Residual: found.Residual, Movement: found.Movement, Names: names},
		foreign:  slices.MaxFunc(found.Mixtures, func(a, b known.Report) int { return cmp.Compare(a.Unexplained, b.Unexplained) }).Unexplained,
	}, nil
}

// fitTogether runs the pipeline, in which each known spectrum names and corrects a source. Those that the mixtures lack are added with no amount.
// It works in the memory of the library's residual.
func (k knowledge) fitTogether(ctx context.Context, f *fit, p pipeline.Problem, library libraryFit) (pipeline.Result, error) {
	mixtures, all := library.A.Dims()
	detected := func(source int) bool { return mat.Max(library.A.ColView(source)) > 0 }
	tried := separate.Indices(all)
	if all > mixtures {
		tried = slices.DeleteFunc(tried, func(source int) bool { return !detected(source) })
	}
	if len(tried) == 0 || len(tried) >= mixtures {
		return pipeline.Result{}, pipeline.ErrUnmatched
	}
	p.Spectra = &pipeline.KnownSpectra{
		S: separate.PickRows(library.S, tried), Names: pick(library.Names, tried), Amounts: separate.PickColumns(library.A, tried), Tolerance: float64(k.tolerance),
	}
	for source := range all {
		if p.Sources > 1 && !detected(source) {
			p.Sources--
		}
	}
	found, err := solveIn(ctx, p, func() *mat.Dense { library.Residual.Copy(p.X); return library.Residual })
	if err != nil {
		return found, err
	}
	var matched, absent []int
	for source, name := range library.Names {
		if i := slices.Index(found.Names, name); i >= 0 {
			matched = append(matched, i)
		} else {
			absent = append(absent, source)
		}
	}
	if len(matched) == len(found.Names) && p.Sources == 0 { // What the known spectra leave is no further compound.
		return found, pipeline.ErrUnmatched
	}
	reports := make([]known.Report, mixtures)
	for n := range reports {
		reports[n].Findings = slices.Clone(library.Fit.Mixtures[n].Findings)
		for source, name := range library.Names {
			if i, verdict := slices.Index(found.Names, name), &reports[n].Findings[source]; i >= 0 && verdict.Verdict != known.Held {
				if *verdict = (known.Finding{Verdict: known.Present}); found.A.At(n, i) <= found.Margins.At(n, i) {
					verdict.Verdict = known.Weak
				}
			}
		}
	}
	if matched != nil {
		found.Say(finding.Anchored.New().Of(matched...))
	}
	if absent != nil {
		found.Append(separate.Solution{
			A: separate.PickColumns(library.A, absent), Margins: separate.PickColumns(library.Margins, absent),
			S: separate.PickRows(library.S, absent), Names: pick(library.Names, absent),
		})
		found.Say(finding.NotDetected.Count(len(absent)))
	}
	keepPresence(f, library.Names, reports)
	return found, nil
}

// solveIn runs the pipeline on the spectra that fill returns, in their own memory. It may call fill twice.
func solveIn(ctx context.Context, p pipeline.Problem, fill func() *mat.Dense) (pipeline.Result, error) {
	p.X, p.Overwrite = fill(), true
	found, err := pipeline.Solve(ctx, p)
	if errors.Is(err, separate.ErrOverwritten) {
		p.X, p.Overwrite = fill(), false
		return pipeline.Solve(ctx, p)
	}
	return found, err
}

// addUnknowns separates what the known spectra leave, and appends those sources. After an error, only the library's residual has changed.
func addUnknowns(ctx context.Context, f *fit, p pipeline.Problem, library *libraryFit, strangers []string) error {
	var found pipeline.Result
	if p.Sources = max(p.Sources-len(library.Names), 0); f.mixtures.Len() > 1 {
		// The rest has lost its noise under the known peaks, so that cannot be measured again.
		p.Declared, p.Levels, p.Progress, p.Closure = true, nil, nil, false
		p.Compounds = slices.DeleteFunc(slices.Clone(p.Compounds), func(c told.Compound) bool { return !slices.Contains(strangers, c.Name) })
		if p.Model != nil && p.Model.Species() != nil {
			p.Model = nil
		}
		var err error
		if found, err = solveIn(ctx, p, library.Fit.Foreign); err != nil {
			return err
		}
	} else if unknown := max(p.Sources, len(strangers)); unknown > 1 {
		return fmt.Errorf("one mixture cannot tell %d unknown compounds apart; ask for one, or add mixtures", unknown)
	} else {
		found.Solution = separate.Solution{A: mat.NewDense(1, 1, []float64{1}), S: mat.DenseCopyOf(library.Fit.Foreign()), Margins: mat.NewDense(1, 1, nil), Names: strangers}
		if i := slices.IndexFunc(p.Compounds, func(c told.Compound) bool { return slices.Contains(strangers, c.Name) }); i >= 0 {
			factor, _ := p.Compounds[i].Unit([]float64{1})
			found.Divide(0, 1/factor)
		}
	}
	// These speak of the mixtures, and would be false of them: only their residuals were seen.
	found.Findings = slices.DeleteFunc(found.Findings, func(about finding.Finding) bool {
		return about.Sources == nil && (!about.IsWarning() || about.Kind == finding.OnlyNoise)
	})
	found.Arrange(strangers)
	f.number(found.Names, library.Names)
	found.Say(finding.RestIsBlind.Count(len(found.Names)))
	library.Fit.Append(&library.Solution, found.Solution, p.Noise)
	return nil
}
