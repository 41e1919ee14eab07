package bss

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// fit is what a solver reads, and where it leaves what a Solution has no place for.
type fit struct {
	mixtures *Dataset
	problem  separate.Problem

	levels       []float64 // of each mixture's noise; nil if they are not measured yet
	mayOverwrite bool      // the values of the mixtures

	method   Method   // the method that ran, if the one asked for chooses another
	notes    []string // come before the solution's own
	warnings []string // likewise

	// sourceNames, if set, also keeps the solution's order and scale.
	sourceNames []string

	// annotate, if set, adds findings to the new result. Its source k was
	// source order[k] of the solution.
	annotate func(r *Result, order []int)
}

// determined returns the problem for a method that finds at most as many
// sources as there are mixtures, with their number settled.
func (f *fit) determined() (separate.Problem, error) {
	p := f.problem
	mixtures, points := p.X.Dims()
	switch {
	case p.Sources > mixtures:
		return p, fmt.Errorf("%d sources cannot be found in %s by this method; ask for at most %d, add mixtures, or use auto or sca",
			p.Sources, count(mixtures, "mixture", "mixtures"), mixtures)
	case p.Sources > points:
		return p, fmt.Errorf("%d sources cannot be found in %s; check that each row is a spectrum", p.Sources, count(points, "point", "points"))
	}
	singular, rank := separate.Scree(p.X, p.Noise)
	rank = max(rank, 1)
	if p.Sources == 0 {
		p.Sources = rank
		f.notes = append(f.notes, fmt.Sprintf("%s above the noise in the scree plot, so that is the number of sources.",
			count(rank, "component stands", "components stand")))
	}
	// Among many mixtures, moving peaks give a smooth tail that is not counted. Apodised noise stays far nearer to the edge.
	edge := separate.NoiseEdge(mixtures, points, p.Noise)
	signal := max(rank, floats.Count(func(v float64) bool { return v > 2*edge }, singular))
	switch left := floats.Norm(singular[min(p.Sources, signal):signal], 2) / floats.Norm(singular, 2); {
	case p.Sources > rank:
		f.warnings = append(f.warnings, fmt.Sprintf("Only %s above the noise in the scree plot, so %d sources may be too many.",
			count(rank, "component stands", "components stand"), p.Sources))
	case left > 0.01:
		f.warnings = append(f.warnings, fmt.Sprintf("No %s can explain %.0f %% of the signal: there are more compounds, or the peaks move. "+
			"Unmix() with no options tells which.", count(p.Sources, "fixed spectrum", "fixed spectra"), 100*left))
	}
	return p, nil
}

// annotateAlso adds a step to annotate.
func (f *fit) annotateAlso(step func(r *Result, order []int)) {
	earlier := f.annotate
	f.annotate = func(r *Result, order []int) {
		if earlier != nil {
			earlier(r, order)
		}
		step(r, order)
	}
}
