package bss

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/figure"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// PCA is a principal component analysis of a [Dataset].
type PCA struct {
	singular []float64 // falling
	edge     float64   // the singular value that noise stays below
	err      error
}

// PCAOption is a setting for [Dataset.PCA].
type PCAOption interface {
	// String returns the option as it was called.
	String() string

	applyToPCA(*pcaInput) error
}

// pcaInput is what a PCA decomposes. An option replaces it, and never writes to the set.
type pcaInput struct {
	set   *spectrum.Set
	noise float64
}

// PCA decomposes the spectra as they are, not centred, so that each compound
// whose concentration varies independently gives one component above the noise.
// Peaks that move between spectra give more.
func (d *Dataset) PCA(options ...PCAOption) *PCA {
	if err := d.Err(); err != nil {
		return &PCA{err: err}
	}
	p := &PCA{}
	if err := p.decompose(pcaInput{d.set, d.Noise()}, options); err != nil {
		return &PCA{err: fmt.Errorf("PCA: %w", err)}
	}
	return p
}

func (p *PCA) decompose(input pcaInput, options []PCAOption) (err error) {
	defer guard(&err)
	for _, option := range options {
		if option == nil {
			return errors.New("an option is nil; leave it out")
		}
		if err := option.applyToPCA(&input); err != nil {
			return fmt.Errorf("%s: %w", option, err)
		}
	}
	x := input.set.Matrix()
	rows, points := x.Dims()
	switch tallest := floats.Norm(input.set.Real, math.Inf(1)); {
	case tallest == 0:
		return errors.New("every value is zero; check that these are the right spectra")
	case tallest > 1e140 || tallest < 1e-140:
		return fmt.Errorf("the tallest peak is %g, which cannot be squared; rescale the spectra", tallest)
	}
	singular, _ := separate.Subspace(x)
	p.singular = singular[:min(rows, points)]
	// This is the threshold of separate.Rank, by which Unmix counts sources.
	p.edge = max(separate.NoiseEdge(rows, points, input.noise), 1e-6*singular[0])
	return nil
}

// Err returns the first error of the chain that made the analysis.
func (p *PCA) Err() error {
	if p == nil || (p.err == nil && p.singular == nil) {
		return errors.New("the analysis is empty; make one with Dataset.PCA")
	}
	return p.err
}

// Rank returns the number of components that stand above the noise: an
// estimate of the number of compounds, which cannot exceed that of the spectra.
func (p *PCA) Rank() int {
	if p.Err() != nil {
		return 0
	}
	if first := slices.IndexFunc(p.singular, func(v float64) bool { return v <= p.edge }); first >= 0 {
		return first
	}
	return len(p.singular)
}

// Components returns a row for each component: its singular value, its share of
// the variance (the total sum of squares), and whether it is above the noise.
func (p *PCA) Components() *Table {
	if err := p.Err(); err != nil {
		return failedTable(err)
	}
	n, total := len(p.singular), floats.Dot(p.singular, p.singular)
	numbers, shares, above := make([]int, n), make([]float64, n), make([]string, n)
	for i, v := range p.singular {
		numbers[i], shares[i], above[i] = i+1, 100*v*v/total, "no"
		if v > p.edge {
			above[i] = "yes"
		}
	}
	return NewTable("Principal components", IntColumn("component", numbers...), FloatColumn("singular value", p.singular...),
		FloatColumn("variance (%)", shares...), FloatColumn("cumulative (%)", floats.CumSum(make([]float64, n), shares)...),
		TextColumn("above noise", above...))
}

// Plot draws the scree: the singular values on a logarithmic axis, with the
// level that noise alone stays below.
func (p *PCA) Plot() *Figure {
	if err := p.Err(); err != nil {
		return failedFigure(err)
	}
	// Values that are mere rounding, even zero, are drawn at its level, not left out.
	numbers, values := spectrum.Linear(1, float64(len(p.singular)), len(p.singular)), slices.Clone(p.singular)
	for i, v := range values {
		values[i] = max(v, 1e-8*p.singular[0])
	}
	chart := figure.Chart{
		X: figure.Axis{Label: "component", Whole: true}, Y: figure.Axis{Label: "singular value", Log: true},
		Series: []figure.Series{{X: numbers, Y: values, Colour: figure.LightGrey}},
		Rules:  []figure.Rule{{Name: "limit of the noise", At: p.edge}},
	}
	rank := p.Rank()
	for _, group := range []figure.Series{
		{Name: fmt.Sprintf("%d above the noise", rank), X: numbers[:rank], Y: values[:rank], Mark: figure.Points, Colour: figure.Blue},
		{Name: fmt.Sprintf("%d within the noise", len(values)-rank), X: numbers[rank:], Y: values[rank:], Mark: figure.Points, Colour: figure.Grey},
	} {
		if len(group.X) > 0 {
			chart.Series = append(chart.Series, group)
		}
	}
	return newFigure("Plot", figure.Sheet{Panels: []figure.Panel{chart}})
}

// String says how many components stand above the noise.
func (p *PCA) String() string {
	if err := p.Err(); err != nil {
		return "error: " + err.Error()
	}
	summary := fmt.Sprintf("%d of %s above the noise", p.Rank(), count(len(p.singular), "component", "components"))
	if p.Rank() == len(p.singular) {
		summary += "; there may be more compounds than these spectra can reveal"
	}
	return summary
}
