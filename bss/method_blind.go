package bss

import (
	"context"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/auto"
	"github.com/nmrbss/nmrbss/bss/internal/separate/decay"
	"github.com/nmrbss/nmrbss/bss/internal/separate/minvol"
)

// The methods that need no λ.
const (
	// Auto is the default. It fits one model of multiplets, shifts, line shapes,
	// phase and background, counts the sources, and says in [Result.Notes] what it
	// corrected. On a diffusion or relaxation series it uses [Decay].
	Auto Method = "auto"

	// Sparse is the part of that model for peaks that keep their place. It finds the sources
	// whose second derivatives overlap least, and corrects neither line shapes nor background.
	Sparse Method = "sparse"

	// Regions is that model with the concentrations taken only from the integrals
	// between valleys, which shifts do not change. See [Result.Shifts].
	Regions Method = "regions"

	// MinVol finds the smallest cone that holds the data. It suits series whose
	// profiles are alike, such as DOSY, and compounds that share their peaks.
	MinVol Method = "minvol"
)

func blindMethods() []methodEntry {
	return []methodEntry{
		{Auto, configureAuto},
		{Sparse, func(*options) solver { return byRoute(auto.Sparse) }},
		{Regions, func(*options) solver { return byRoute(auto.Regions) }},
		{MinVol, configureMinVol},
	}
}

// Blends tells [Auto] that the sources are materials, such as urines or oils, and not
// compounds, and that each occurs nearly unblended among the mixtures. The purest
// mixtures then give the sources, which may share all their peaks.
func Blends() Option { return blendsOption{} }

type blendsOption struct{}

func (blendsOption) String() string { return "Blends()" }

func (blendsOption) validate() error { return nil }

func configureAuto(o *options) solver {
	if scheme, given := takeIfGiven[schemeOption](o); given {
		return scheme.solve
	}
	if constraints := takeConstraints(o); constraints != nil {
		return constraints.solve
	}
	if _, blends := takeIfGiven[blendsOption](o); blends {
		return configureKnown(o, byRoute(auto.Blends), nil)
	}
	var model decayModel
	return configureKnown(o, func(ctx context.Context, f *fit) (separate.Solution, error) {
		if !isDecaySeries(f.mixtures.set) {
			return byRoute(auto.Whole)(ctx, f)
		}
		f.notes = append(f.notes, "The spectra are a diffusion or relaxation series, so a decay model was used.")
		return model.solver(Decay, decay.Solve)(ctx, f)
	}, &model)
}

func byRoute(route auto.Route) solver {
	return func(ctx context.Context, f *fit) (separate.Solution, error) {
		p := f.spectra(route)
		if p.Overwrite = f.mayOverwrite; p.Overwrite { // No one must take what is left there for the mixtures.
			spent := *f.mixtures
			spent.set, f.mixtures = spent.set.WithValues(nil, nil), &spent
		}
		return auto.Solve(ctx, p)
	}
}

// spectra returns the problem with the axes and names of the mixtures.
func (f *fit) spectra(route auto.Route) auto.Problem {
	return auto.Problem{Problem: f.problem, Axes: f.mixtures.set.Axes, Names: f.mixtures.Names(), Levels: f.levels, Declared: f.mixtures.noise > 0, Route: route}
}

func configureMinVol(o *options) solver {
	control := takeControl(o, minvol.DefaultControl)
	return func(ctx context.Context, f *fit) (separate.Solution, error) {
		p, err := f.determined()
		if err != nil {
			return separate.Solution{}, err
		}
		return minvol.Solve(ctx, p, control)
	}
}
