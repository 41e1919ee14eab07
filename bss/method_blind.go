package bss

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/auto"
	"github.com/nmrbss/nmrbss/bss/internal/separate/minvol"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// The methods that need no λ.
const (
	// Auto is the default. It corrects small phase errors and rolling baselines,
	// counts the sources, chooses among the methods below on the evidence in the
	// data, and gives its reasons in [Result.Notes]. On a diffusion or relaxation
	// series it uses [Decay].
	Auto Method = "auto"

	// Sparse finds the sources whose second derivatives overlap least. It is the
	// most accurate when peaks keep their place, and allows negative peaks.
	Sparse Method = "sparse"

	// Regions takes the concentrations from the integrals between valleys, which
	// shifts do not change, then fits a shift for each multiplet and a line width
	// for each mixture. See [Result.Shifts].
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

func configureAuto(o *options) solver {
	given := len(o.left)
	solve := configureKnown(o, byRoute(auto.Any))
	if len(o.left) < given {
		return solve
	}
	return func(ctx context.Context, f *fit) (separate.Solution, error) {
		if decay, applies := decaySolver(f.mixtures.set); applies {
			f.notes = append(f.notes, "The spectra are a diffusion or relaxation series, so a decay model was used.")
			return decay(ctx, f)
		}
		return solve(ctx, f)
	}
}

func byRoute(route auto.Route) solver {
	return func(ctx context.Context, f *fit) (separate.Solution, error) {
		// The filters need neighbours side by side, and one direction makes the answer the same for both.
		set := *f.mixtures.set
		set.Real, set.Imag = values(f.problem.X), nil
		sorted, restore := inOneDirection(&set)
		problem := f.problem
		problem.X = sorted.Matrix()
		outcome, err := auto.Solve(ctx, problem, route)
		if err != nil {
			return separate.Solution{}, err
		}
		f.method = map[auto.Route]Method{auto.Sparse: Sparse, auto.Regions: Regions, auto.LeastCone: MinVol}[outcome.Route]
		if outcome.Shapes != nil {
			f.annotate = func(r *Result, order []int) { r.findings.Shifts = newShiftFindings(outcome.Shapes, sorted.Axes, order) }
		}
		for _, m := range []**mat.Dense{&outcome.S, &outcome.Residual} {
			if *m != nil {
				rows, _ := (*m).Dims()
				*m = restore(&spectrum.Set{Axes: sorted.Axes, Records: make([]spectrum.Record, rows), Real: values(*m)}).Matrix()
			}
		}
		return outcome.Solution, nil
	}
}

// inOneDirection sorts each axis to fall. One that only numbers its points runs
// from the end that holds most signal, unless the set is huge. Points that share
// a position stay neighbours.
func inOneDirection(set *spectrum.Set) (sorted *spectrum.Set, restore func(*spectrum.Set) *spectrum.Set) {
	const largestWorthCopying = 1 << 23
	backwards := make([]bool, len(set.Axes))
	if len(set.Real) <= largestWorthCopying {
		backwards = separate.HeavyAtTheEnd(set.Matrix(), set.Shape())
	}
	for d, axis := range set.Axes {
		if axis.Unit != spectrum.Index {
			backwards[d] = axis.Values[0] < axis.Values[axis.Len()-1]
		}
	}
	turn := func(s *spectrum.Set) *spectrum.Set {
		for d, axis := range s.Axes {
			if backwards[d] {
				points := axis.Where(func(float64) bool { return true })
				slices.Reverse(points)
				s = s.Take(d, points)
			}
		}
		return s
	}
	sorted, unsort := turn(set).Falling()
	return sorted, func(s *spectrum.Set) *spectrum.Set { return turn(unsort(s)) }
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
