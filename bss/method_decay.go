package bss

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/auto"
	"github.com/nmrbss/nmrbss/bss/internal/separate/decay"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// The methods for a diffusion or relaxation series of one sample. Their results
// have [Result.Decays].
const (
	// Decay fits one exponential for each source to all points at once. It takes
	// any spacing, signed peaks and inversion recovery, and counts the sources.
	Decay Method = "decay"
	// DECRA finds the exponentials as eigenvalues, without a search. It needs
	// equal steps of b or of the delay, and is the usual baseline.
	DECRA Method = "decra"
)

// Relaxation is the [Option] that names the time constant of a series of delays.
// Without it, a signal that recovers gives T1, and one that dies away gives T2,
// unless the name of the pulse program says otherwise.
type Relaxation string

// The time constants.
const (
	T1    Relaxation = "T1"
	T2    Relaxation = "T2"
	T1Rho Relaxation = "T1ρ"
)

// String returns the symbol of the time constant.
func (r Relaxation) String() string { return string(r) }

func (r Relaxation) validate() error {
	if r != T1 && r != T2 && r != T1Rho {
		return errors.New("use bss.T1, bss.T2 or bss.T1Rho")
	}
	return nil
}

func decayMethods() []methodEntry {
	return []methodEntry{
		{Decay, func(o *options) solver {
			model := takeDecayModel(o)
			return configureKnown(o, model.solver(Decay, decay.Solve), &model)
		}},
		{DECRA, func(o *options) solver { return takeDecayModel(o).solver(DECRA, decay.DECRA) }},
	}
}

// isDecaySeries reports whether the set carries a diffusion or relaxation variable that curves can be fitted to.
func isDecaySeries(set *spectrum.Set) bool {
	settings, err := decaySettings(set)
	return err == nil && (decay.Series{Settings: settings}).Check(1) == nil
}

// decayModel is what the user has said of a series.
type decayModel struct {
	named    Relaxation
	required bool // Otherwise spectra that are no such series need no curves.
}

func takeDecayModel(o *options) decayModel {
	named, _ := takeIfGiven[Relaxation](o)
	return decayModel{named, true}
}

func (m decayModel) solver(method Method, solve func(context.Context, separate.Problem, decay.Series) (decay.Fit, error)) solver {
	return func(ctx context.Context, f *fit) (separate.Solution, error) {
		experiment, notes, err := newDecayExperiment(f.mixtures.set, m.named)
		if err != nil {
			return separate.Solution{}, err
		}
		fitted, err := solve(ctx, f.problem, experiment.Series)
		if err != nil {
			return separate.Solution{}, err
		}
		if profiles := auto.CountProfiles(ctx, f.spectra(auto.Sparse)); profiles > len(fitted.Curves) {
			f.warnings = append(f.warnings, fmt.Sprintf("The peaks decay in %d different ways, more than the %s fitted, so some sources are blends. "+
				"See PeakDecays, or unmix with bss.Sparse.", profiles, count(len(fitted.Curves), "curve", "curves")))
		}
		if asked := f.problem.Sources; asked > 1 && asked > rankAtPeaks(f.problem) {
			f.warnings = append(f.warnings, fmt.Sprintf("Fewer than %d decays stand above the noise, so two sources may be parts of one compound. "+
				"Ask for fewer, or leave their number to be counted.", asked))
		}
		f.method = method
		f.addCurves(experiment, fitted.Curves, notes)
		return fitted.Solution, nil
	}
}

// fitAmounts adds a curve for each source of a fit of known spectra.
func (m decayModel) fitAmounts(ctx context.Context, f *fit, amounts *mat.Dense) error {
	experiment, notes, err := newDecayExperiment(f.mixtures.set, m.named)
	if err == nil {
		f.addCurves(experiment, decay.OfAmounts(ctx, experiment.Series, amounts), notes)
	} else if m.required {
		return err
	}
	return nil
}

func (f *fit) addCurves(experiment decayExperiment, curves []decay.Curve, notes []string) {
	f.notes = append(f.notes, notes...)
	f.annotate = func(r *Result, order []int) {
		found := &decayFindings{experiment, pick(curves, order)}
		r.findings.Decay = found
		r.notes = slices.Insert(r.notes, 0, found.headline())
		r.warnings = append(r.warnings, found.doubts()...)
	}
}

// decayExperiment is a series, and the words for its coefficient.
type decayExperiment struct {
	decay.Series
	Label  string `json:"label"`  // of the settings
	Symbol string `json:"symbol"` // D, or a Relaxation
	Unit   string `json:"unit"`
}

const diffusionSymbol = "D"

// decaySettings returns the variable in which the signals are exponential.
func decaySettings(set *spectrum.Set) ([]float64, error) {
	switch set.Series.Variable {
	case spectrum.Gradient:
		return recordedPulses(set).weightings(set)
	case spectrum.Diffusion, spectrum.Delay, spectrum.Loops:
		return settingsOf(set), nil
	}
	return nil, errors.New("the spectra carry no diffusion weightings or relaxation delays; give them with WithDiffusion, WithGradients, WithDelays or WithSeries (--decay FILE on the command line)")
}

func newDecayExperiment(set *spectrum.Set, named Relaxation) (e decayExperiment, notes []string, err error) {
	if e.Settings, err = decaySettings(set); err != nil {
		return e, nil, err
	}
	if err := e.Check(1); err != nil {
		return e, nil, err
	}
	recovers := decay.Recovers(set.Matrix(), e.Settings)
	if variable := set.Series.Variable; variable == spectrum.Delay || variable == spectrum.Loops {
		e.Recovery = recovers
		notes, err = e.nameRelaxation(set.Series, named)
		return e, notes, err
	}
	switch {
	case named != "":
		return e, nil, fmt.Errorf("%s would have no effect on a diffusion series; remove it, or give the delays with WithDelays", named)
	case recovers:
		return e, nil, errors.New("the signals grow or change sign as b rises; check that the list is in the order of the spectra, and give a relaxation series as delays")
	}
	e.Label, e.Symbol, e.Unit = wordsFor(spectrum.Diffusion).label(), diffusionSymbol, "m²/s"
	if set.Series.Variable == spectrum.Diffusion && slices.Max(e.Settings) < weakestWeighting {
		e.Label, e.Unit = "b", "1/(unit of b)"
		notes = append(notes, "These values of b are too small to be in s/m², so D is in the reciprocal of their unit.")
	}
	return e, append(notes, recordedPulses(set).notes(set)...), nil
}

func (e *decayExperiment) nameRelaxation(series spectrum.Series, named Relaxation) (notes []string, err error) {
	guess, program := T2, strings.ToLower(series.PulseProgram)
	switch {
	case e.Recovery && cmp.Or(named, T1) != T1:
		return nil, fmt.Errorf("the signals grow or change sign with the delay, which %s does not explain; check the order of the delays, or use T1", named)
	case e.Recovery:
		guess = T1
	case strings.Contains(program, "rho") || strings.Contains(program, "tret"):
		guess = T1Rho
	case strings.Contains(program, "t1"):
		guess = T1
	case named == "" && program == "":
		notes = append(notes, "The signals die away, so their time constant is called T2. Unmix(bss.Decay, bss.T1Rho) names it otherwise.")
	}
	e.Label, e.Symbol, e.Unit = wordsFor(series.Variable).label(), string(cmp.Or(named, guess)), "s"
	if series.Variable == spectrum.Loops {
		e.Unit = "loops"
		notes = append(notes, fmt.Sprintf("The series only counts loops, so %s is in loops. For seconds, multiply by the length of one loop, or give that to WithLoopTime first.", e.Symbol))
	}
	return notes, nil
}
