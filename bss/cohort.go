package bss

import (
	"errors"
	"fmt"
	"slices"

	"github.com/nmrbss/nmrbss/bss/internal/cohort"
	"github.com/nmrbss/nmrbss/bss/internal/figure"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Scaling is the [PCAOption] and [OPLSOption] that centres each point of the
// spectra on its mean, and says what it is then divided by.
type Scaling string

// The scalings.
const (
	Centred      Scaling = "Centred"      // nothing: tall peaks count most
	Pareto       Scaling = "Pareto"       // the root of its standard deviation
	UnitVariance Scaling = "UnitVariance" // its standard deviation: every point counts alike, noise too
)

// String returns the name of the constant.
func (s Scaling) String() string { return string(s) }

func (s Scaling) validate() error {
	if s != Centred && s != Pareto && s != UnitVariance {
		return errors.New("use bss.Centred, bss.Pareto or bss.UnitVariance")
	}
	return nil
}

// power is that of the standard deviation.
func (s Scaling) power() float64 { return map[Scaling]float64{Pareto: 0.5, UnitVariance: 1}[s] }

// checkCohort refuses spectra that statistics cannot serve.
func checkCohort(set *spectrum.Set, fewest int) error {
	switch {
	case set.Len() < fewest:
		return fmt.Errorf("this needs at least %d spectra, and has %d; add more", fewest, set.Len())
	case tallestOf(set) == 0:
		return errors.New("every value is zero; check that these are the right spectra")
	}
	return checkMagnitude(set)
}

// scoreChart scatters the spectra in the colours of their classes, and names them if they are few.
func scoreChart(records []spectrum.Record, x, y []float64, xLabel, yLabel string) figure.Chart {
	const mostNamed = 40
	chart := figure.Chart{X: figure.Axis{Label: xLabel}, Y: figure.Axis{Label: yLabel}, Rules: []figure.Rule{{At: 0}, {At: 0, Vertical: true}}}
	for _, class := range distinctClasses(classesOf(&spectrum.Set{Records: records})) {
		series := figure.Series{Name: class, Mark: figure.Points}
		for i, record := range records {
			if record.Class != class {
				continue
			}
			series.X, series.Y = append(series.X, x[i]), append(series.Y, y[i])
			if len(records) <= mostNamed {
				series.Labels = append(series.Labels, record.Name)
			}
		}
		chart.Series = append(chart.Series, series)
	}
	return chart
}

// recordColumns names the spectra, and their classes if they have any.
func recordColumns(set *spectrum.Set) []Column {
	columns := []Column{TextColumn("mixture", set.Names()...)}
	if classes := classesOf(set); slices.Max(classes) != "" {
		columns = append(columns, TextColumn("class", classes...))
	}
	return columns
}

// covariation is how every point of the spectra follows one quantity.
type covariation struct {
	axes                    []spectrum.Axis
	covariance, correlation []float64
}

func newCovariation(set *spectrum.Set, with []float64) covariation {
	c := covariation{axes: set.Axes}
	c.covariance, c.correlation = cohort.Covary(set.Matrix(), with)
	return c
}

func (c covariation) table(title string) *Table {
	return NewTable(title, append(pointColumns(c.axes, cohort.Indices(len(c.covariance))),
		FloatColumn("covariance", c.covariance...), FloatColumn("correlation", c.correlation...))...)
}

// sheet draws the covariance, which looks like a spectrum, coloured by the correlation.
func (c covariation) sheet(title string) figure.Sheet {
	if len(c.axes) > 1 {
		return figure.Maps(c.axes, []figure.Row{{Name: title, Traces: []figure.Trace{{Values: c.covariance}}}})
	}
	return figure.Sheet{Panels: []figure.Panel{figure.Correlated{Title: title, Axis: c.axes[0], Covariance: c.covariance, Correlation: c.correlation}}}
}

func yesOrNo(is bool) string {
	if is {
		return "yes"
	}
	return "no"
}
