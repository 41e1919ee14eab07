// Package auto separates mixtures with no settings. It measures how the spectra
// depart from the linear model, removes what it can, chooses between the sparse,
// regions and least-cone methods on that evidence, and says what it did.
package auto

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/minvol"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/separate/regions"
	"github.com/nmrbss/nmrbss/bss/internal/separate/survey"
)

// Route is a way to the answer.
type Route int

// The routes. Any chooses one of the others.
const (
	Any Route = iota
	Sparse
	Regions
	LeastCone
)

// Outcome is a solution, and how it was reached.
type Outcome struct {
	separate.Solution
	Route  Route
	Shapes *regions.Shapes // on the Regions route
}

// Peaks that differ by less than this between mixtures keep their shape.
const steady = 0.005

// stages is how many times progress is reported: the survey, A, and ten parts of S.
const stages = 12

// job is one separation under way.
type job struct {
	ctx     context.Context
	problem separate.Problem
	survey  *survey.Survey
	Outcome

	estimate *profile.Estimate
	regions  *regions.Map
	reported int
}

// Solve separates mixtures whose points are in order along each axis.
func Solve(ctx context.Context, p separate.Problem, route Route) (Outcome, error) {
	j := &job{ctx: ctx, problem: p}
	levels := equalizeNoise(&j.problem)
	if err := j.solve(route); err != nil {
		return Outcome{}, err
	}
	for n, level := range levels {
		for _, m := range []*mat.Dense{j.A, j.Margins, j.Residual} {
			if m != nil {
				floats.Scale(level, m.RawRowView(n))
			}
		}
	}
	return j.Outcome, nil
}

func (j *job) solve(route Route) (err error) {
	j.survey, err = survey.New(j.ctx, j.problem)
	if errors.Is(err, survey.ErrNoPeaks) && route == Any {
		return j.withoutPeaks()
	} else if err != nil {
		return err
	}
	if route != Sparse {
		if j.survey, j.Notes, err = condition(j.ctx, j.survey); err != nil {
			return err
		}
	}
	j.report(1)
	switch route {
	case Sparse:
		err = j.bySparse()
	case Regions:
		err = j.byRegions(j.problem.Sources)
	default:
		err = j.choose()
	}
	if err != nil {
		return err
	}
	j.report(2)
	j.noteCount()
	if err := j.findSources(); err != nil {
		return err
	}
	j.report(stages)
	j.warn()
	return nil
}

func (j *job) report(stage int) {
	if j.problem.Progress != nil && stage > j.reported {
		j.problem.Progress(separate.Iteration{Number: stage, Limit: stages})
	}
	j.reported = max(j.reported, stage)
}

func (j *job) note(format string, arguments ...any) {
	j.Notes = append(j.Notes, fmt.Sprintf(format, arguments...))
}

func (j *job) byRegions(sources int) (err error) {
	j.Route = Regions
	j.regions, j.estimate, err = regions.Separate(j.ctx, j.survey, sources)
	return err
}

// withoutPeaks serves data that are not spectra of lines, or have too few points to show any.
func (j *job) withoutPeaks() (err error) {
	p := j.problem
	if p.Sources == 0 {
		if p.Sources = separate.Rank(p.X, p.Noise); p.Sources == 0 {
			return errors.New("nothing stands above the noise; check the spectra, or set σ with bss.NoiseRegion or bss.NoiseLevel")
		}
	}
	j.Route = LeastCone
	if j.Solution, err = minvol.Solve(j.ctx, p, minvol.DefaultControl); err != nil {
		return err
	}
	j.Warnings = append(j.Warnings, "No lines could be made out in the data, so minvol was used on the points as they are, and there are no intervals.")
	return nil
}
