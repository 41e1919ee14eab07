package bss

import (
	"context"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/minvol"
)

const (
	// Auto is the default: it counts the sources and chooses the method.
	Auto Method = "auto"

	// MinVol finds the smallest cone that holds the data. It needs no λ, and
	// suits series whose profiles are alike, such as DOSY.
	MinVol Method = "minvol"
)

func blindMethods() []methodEntry {
	return []methodEntry{{Auto, configureAuto}, {MinVol, configureMinVol}}
}

func configureAuto(o *options) solver {
	solve := configureMinVol(o)
	return configureKnown(o, func(ctx context.Context, f *fit) (separate.Solution, error) {
		f.method = MinVol
		return solve(ctx, f)
	})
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
