package equilibrium

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/finding"
	"github.com/nmrbss/nmrbss/bss/internal/separate/fit"
	"github.com/nmrbss/nmrbss/bss/internal/separate/told"
)

// Model is a system in slow exchange, as a [told.Model]. It serves one fit.
type Model struct {
	*System
	curves    *told.Curves
	broadened []finding.Finding // what the widths of the lines have shown
}

// Order returns the mixtures along the titration.
func (y *System) Order() []int { return y.order }

// Species implements [told.Model].
func (m *Model) Species() []string { return columns{System: m.System, species: m.seen()}.Names() }

// Fit implements [told.Model].
func (m *Model) Fit(start told.Start) (*told.Curves, error) {
	level := mat.NewDense(len(m.order), 1, slices.Repeat([]float64{1}, len(m.order)))
	c, err := start.FitSpecies(fit.Join(columns{System: m.System, species: m.seen()}, fit.NewFree([]string{""}, level, nil, nil)), &told.Constant{})
	if m.curves = c; err == nil {
		c.Noun, c.Describe = "equilibrium", func() []finding.Finding {
			return slices.Concat([]finding.Finding{finding.SlowExchange.New()}, m.broadened, m.remarks(c.Posterior))
		}
	}
	return c, err
}

// Findings returns the constants, given the amounts of all sources on the curves and as each mixture gives them.
func (m *Model) Findings(a, free *mat.Dense) Findings {
	f := m.findings(m.curves.Posterior, a)
	f.Score = m.curves.Score
	for k := range m.seen() {
		f.Free = append(f.Free, mat.Col(nil, k, free))
	}
	return f
}
