package bss

import (
	"fmt"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// fit is what a solver reads, and where it leaves what a Solution has no place for.
type fit struct {
	mixtures *Dataset
	problem  separate.Problem

	method Method   // the method that ran, if the one asked for chooses another
	notes  []string // come before the solution's own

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
	case p.Sources == 0:
		p.Sources = max(separate.Rank(p.X, p.Noise), 1)
		f.notes = append(f.notes, fmt.Sprintf("%s above the noise in the scree plot, so that is the number of sources.",
			count(p.Sources, "component stands", "components stand")))
	}
	return p, nil
}
