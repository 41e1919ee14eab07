// Package kinetics is the columns of a reaction scheme: the solution of its rate equations.
// Their unknowns are a few constants, which package fit finds from the features as it does any others.
package kinetics

import (
	"errors"
	"fmt"
	"slices"

	"github.com/nmrbss/nmrbss/bss/internal/separate/fit"
	"github.com/nmrbss/nmrbss/bss/internal/separate/scheme"
	"github.com/nmrbss/nmrbss/bss/internal/separate/told"
)

// Model is a scheme and its runs, as a [told.Model]. It serves one fit.
type Model struct {
	*design
	*fit.Posterior // nil until it is fitted
	score          float64
}

// New checks that the runs suit the scheme.
func New(s *scheme.Scheme, runs []Run) (*Model, error) {
	var names []string
	var moments int
	for _, r := range runs {
		distinct := len(slices.Compact(slices.Clone(r.Times)))
		if names, moments = append(names, r.Name), moments+distinct; distinct < 2 || r.last() <= 0 {
			return nil, fmt.Errorf("the spectra%s cover no time after 0; give each its time since the start. Each class of spectra is a run of its own", of(r.Name))
		}
	}
	for _, name := range s.Runs() {
		if slices.Equal(names, []string{""}) {
			return nil, fmt.Errorf("the scheme speaks of the run %q, but the spectra are in no runs; name each one's with WithClasses, or in a column \"run\" of the times", name)
		} else if !slices.Contains(names, name) {
			return nil, fmt.Errorf("the scheme speaks of the run %q, which is not among %q; spell them alike", name, names)
		}
	}
	if len(runs) == 1 && slices.ContainsFunc(s.Steps, func(step scheme.Step) bool { return step.Separate }) {
		return nil, errors.New("separate would have no effect on one run; remove it, or name each spectrum's run with WithClasses, or in a column \"run\" of the times")
	}
	d, err := newDesign(s, runs)
	if needed := len(fit.Searched(d.unknowns)) + 2; err == nil && moments < needed {
		err = fmt.Errorf("%d different times are too few for this scheme; it needs at least %d", moments, needed)
	}
	return &Model{design: d}, err
}

// Species implements [told.Model].
func (m *Model) Species() []string { return m.Names()[:len(m.sources)] }

// Fit implements [told.Model].
func (m *Model) Fit(start told.Start) (*told.Curves, error) {
	constant := &told.Constant{Shared: m.Shared}
	for _, s := range m.Standards {
		constant.Add(s.Name, told.Peak{Low: s.Low, High: s.High})
	}
	c, err := start.FitSpecies(m.design, constant)
	if err == nil {
		m.Posterior, m.score = c.Posterior, c.Score
		c.Noun, c.Relative, c.Describe = "scheme", m.anchor >= 0, m.describe
	}
	return c, err
}

// of words a run, to follow a noun.
func of(run string) string {
	if run == "" {
		return ""
	}
	return fmt.Sprintf(" of the run %q", run)
}
