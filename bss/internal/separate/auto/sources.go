package auto

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/model"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// settleSigns points each source upwards, and reports whether the sources still have negative peaks.
func (j *job) settleSigns() (signed bool) {
	up, down := j.spectra.Polarity(j.A)
	for k := range up {
		if column := mat.Col(nil, k, j.A); j.spectra.ChangesSign && down[k] > up[k] && floats.Min(column) < 0 {
			floats.Scale(-1, column)
			j.A.SetCol(k, column)
			up[k], down[k] = down[k], up[k]
		}
	}
	if !j.spectra.ChangesSign {
		separate.ClipNegatives(j.A)
	}
	const signedShare = 0.002 // of the energy; a phase error of a few degrees gives less
	return floats.Sum(down) > signedShare*floats.Sum(up)
}

// findSources fits S, and then widens A's cone for as long as the whole model fits clearly better for it.
func (j *job) findSources(ctx context.Context, signed bool) (err error) {
	fit := func(a *mat.Dense) (*model.Sources, error) {
		return j.spectra.Sources(ctx, a, j.choice.Dimensions(), j.choice.Gain, signed)
	}
	if j.sources, err = fit(j.A); err != nil || signed || j.spectra.ChangesSign || j.Route != Whole || j.choice.Dimensions() < j.choice.Sources() {
		return err
	}
	a, sources, pushes := j.A, j.sources, []model.Push{}
	for round := 0; round < j.choice.Sources() && sources.Misfit() > 2*profile.Repeatability; round++ {
		push, wider := j.spectra.Widening(a, sources), mat.DenseCopyOf(a)
		if push.Amount == 0 {
			break
		}
		wider.SetCol(push.Source, push.Profile(a))
		better, err := fit(wider)
		if err != nil || better.Misfit() > 0.9*sources.Misfit() {
			break
		}
		// Any wider cone fits tangled multiplets somewhat better.
		if a, sources, pushes = wider, better, append(pushes, push); 1.5*sources.Misfit() < j.sources.Misfit() {
			j.A, j.sources, j.rivals = a, sources, pushes // Only a sign holds those profiles, so they may lie as far again.
		}
	}
	return ctx.Err()
}

// movement returns the shifts and widths in the terms of the problem, or nil if none were fitted.
func (j *job) movement() *separate.Movement {
	if j.spectra.Still {
		return nil
	}
	direct := j.spectra.Direct()
	found := &separate.Movement{Broadening: make([]float64, len(j.order))}
	for row, h := range j.spectra.LineShapes {
		found.Broadening[j.order[row]] = (h.Broadening() + j.sources.Broadening(row)) * math.Abs(j.grids[direct].Step)
	}
	for _, m := range j.sources.Multiplets {
		moving := separate.Multiplet{Source: m.Source}
		for d, grid := range j.grids {
			shifts := make([]float64, len(j.order))
			for row, n := range j.order {
				if shifts[n] = m.Shifts.At(row, d) * grid.Step; d == direct {
					shifts[n] += j.spectra.LineShapes[row].Shift() * grid.Step
				}
			}
			moving.Centre, moving.Shifts = append(moving.Centre, j.position(d, m.Centre[d])), append(moving.Shifts, shifts)
		}
		found.Multiplets = append(found.Multiplets, moving)
	}
	return found
}
