package auto

import (
	"context"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/sparse"
	"github.com/nmrbss/nmrbss/bss/internal/separate/survey"
)

// PeaksChange reports whether the peaks clearly move or change shape between
// mixtures, which defeats the methods that take the spectra as they are.
func PeaksChange(ctx context.Context, p separate.Problem) bool {
	const clearly = 0.03
	s, err := survey.New(ctx, p)
	return err == nil && !s.MostlySolitary() && s.Distortion() > clearly
}

// CountProfiles returns how many concentration profiles recur among the peaks
// that stand alone, or 0 if the peaks change too much to tell.
func CountProfiles(ctx context.Context, p separate.Problem) int {
	s, err := survey.New(ctx, p)
	if err != nil || s.Distortion() >= steady {
		return 0
	}
	e, err := sparse.Profiles(ctx, s, 0, sparse.LeastDistortion(s))
	if err != nil {
		return 0
	}
	return e.Confirmed()
}
