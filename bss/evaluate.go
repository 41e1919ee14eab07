package bss

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/metric"
)

// Evaluation scores a [Result] against the [Truth].
//
// A score that cannot be computed, as on a failed Evaluation, has its worst
// value, so it never passes a threshold. [Evaluation.Notes] says why, and the
// tables leave it out. A true compound that the result misses has the worst
// ratios, no correlation and an error of −100 %; the indices and the mean
// ratios then cannot be computed.
type Evaluation struct {
	result   *Result
	truth    reference
	partners []int // the source matched to each true compound

	// Each of these is nil where the truth does not allow it.
	gain      *mat.Dense // |A⁺Â|
	errors    *mat.Dense // in per cent, mixtures × compounds
	qualities []metric.Quality

	notes []string
	err   error
}

// Evaluate pairs each true compound with a source, by the Hungarian method on
// the likeness of their spectra and concentrations, and scores the pairs.
func (r *Result) Evaluate(truth Truth) *Evaluation {
	if err := r.Err(); err != nil {
		return &Evaluation{err: err}
	}
	e := &Evaluation{result: r}
	if err := e.score(truth); err != nil {
		return &Evaluation{err: fmt.Errorf("Evaluate: %w", err)}
	}
	return e
}

func (e *Evaluation) score(truth Truth) (err error) {
	defer guard(&err)
	if e.truth, err = truth.referenceFor(e.result); err != nil {
		return err
	}
	e.notes = e.truth.notes
	if e.truth.spectra == nil && e.result.mixtures.Len() == 1 {
		return errors.New("the concentrations in one mixture cannot score a blind separation, which does not know their scale; give the true spectra")
	}
	e.match()
	e.scoreConcentrations()
	e.scoreSpectra()
	return nil
}

func (e *Evaluation) match() {
	similarity := mat.NewDense(len(e.truth.compounds), e.result.sources.Len(), nil)
	if e.truth.spectra != nil {
		similarity.Add(similarity, metric.Similarity(e.truth.spectra.Matrix(), e.result.sources.Matrix()))
	}
	if e.truth.amounts != nil {
		similarity.Add(similarity, metric.Similarity(e.truth.amounts.T(), e.result.amounts.T()))
	}
	e.partners = metric.Match(similarity)
	for k, partner := range e.partners {
		if partner == metric.Unmatched {
			e.note("No source is left for %q, so it gets the worst scores, and Amari, Comon and the mean ratios cannot be computed. Ask for %d sources.", e.truth.compounds[k], len(e.partners))
		}
	}
	for j, name := range e.result.sources.Names() {
		if !slices.Contains(e.partners, j) {
			e.note("No true compound is left for %q, so it is not scored.", name)
		}
	}
}

func (e *Evaluation) scoreConcentrations() {
	truth := e.truth.amounts
	if truth == nil {
		e.note("Amari, Comon and concentration errors need the true concentrations.")
		return
	}
	mixtures, compounds := truth.Dims()
	if mixtures == 1 {
		e.note("Amari, Comon and concentration errors need at least two mixtures.")
		return
	}
	estimate := metric.PartnerColumns(e.result.amounts, e.partners)
	e.errors = mat.NewDense(mixtures, compounds, nil)
	for k := range compounds {
		e.errors.SetCol(k, metric.ConcentrationErrors(mat.Col(nil, k, truth), mat.Col(nil, k, estimate)))
	}
	if len(metric.ErrorSizes(truth, e.errors, 0, compounds)) < mixtures*compounds {
		e.note("Where a true concentration is 0, the error is relative to that compound's largest, and stays out of the means.")
	}
	switch gain, ok := metric.Gain(metric.UnitColumns(truth), metric.UnitColumns(estimate)); {
	case compounds == 1:
		e.note("Amari and Comon need at least two compounds.")
	case !ok:
		e.note("Amari and Comon need at least as many mixtures as compounds, with concentrations that vary independently.")
	case e.foundAll():
		e.gain = gain
	}
}

func (e *Evaluation) scoreSpectra() {
	if e.truth.spectra == nil {
		e.note("SDR, SIR, SAR and correlation need the true spectra.")
		return
	}
	e.qualities = metric.Spectra(e.truth.spectra.Matrix(), e.result.sources.Matrix(), e.partners)
	if len(e.qualities) == 1 {
		e.note("SIR needs at least two true spectra.")
	}
}

func (e *Evaluation) note(format string, arguments ...any) {
	e.notes = append(e.notes, fmt.Sprintf(format, arguments...))
}

// Err returns the first error of the chain that made the evaluation.
func (e *Evaluation) Err() error {
	if e == nil || (e.err == nil && e.result == nil) {
		return errors.New("the evaluation is empty; make one with Evaluate")
	}
	return e.err
}

// Notes returns what could not be scored, and why.
func (e *Evaluation) Notes() []string {
	if e.Err() != nil {
		return nil
	}
	return slices.Clone(e.notes)
}
