// Package sparse separates mixtures whose peaks keep their place. A linear
// filter leaves A unchanged, and the second derivatives y of NMR spectra are
// very sparse, so it solves the small problem
//
//	min mean Σₖ ρ(wₖ·y) − log|det W|,  A = W⁻¹
//
// with ρ moving from |v| to √|v|, and then refits A to the zeros that it found.
// It assumes no sign, so it suits edited HSQC and APT spectra too.
package sparse

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/demix"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/separate/survey"
)

// LeastDistortion returns the relative error of the line shapes that the peaks
// show. The cleanest ones measure it, so the typical one is some times more.
func LeastDistortion(s *survey.Survey) float64 {
	return min(max(2*s.Distortion(), s.Inexact, 1e-5), 0.1)
}

// Profiles estimates A, allowing for that distortion. Sources 0 counts them.
func Profiles(ctx context.Context, s *survey.Survey, sources int, distortion float64) (*profile.Estimate, error) {
	return profile.Find(ctx, profile.Search{Features: s.Curvature(distortion), Pure: s.PurePeaks(distortion), Sources: sources, Starts: starts})
}

// starts minimises the objective with an ever sharper penalty. The first is
// nearly convex, which makes the start immaterial.
func starts(ctx context.Context, z *mat.Dense) ([]*mat.Dense, error) {
	sources, features := z.Dims()
	cloud, err := demix.NewCloud(z, slices.Repeat([]float64{1}, features), sources)
	if errors.Is(err, demix.ErrRank) {
		return nil, nil
	}
	w := separate.Identity(sources)
	for _, stage := range []struct {
		penalty demix.Penalty
		corner  float64
	}{{demix.Absolute, 0.1}, {demix.Root, 0.1}, {demix.Root, 0.01}} {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		descent := demix.NewDescent(cloud, w, stage.penalty, stage.corner)
		if _, err := descent.Settle(1e-3, 60); err != nil {
			return nil, err
		}
		w = descent.W
	}
	a, err := cloud.Mixing(w)
	return []*mat.Dense{a}, err
}
