package decay

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// Two rates are 8 % apart, and each has one peak.
func TestOnlyAPreciseAndReliablePeakShowsASource(t *testing.T) {
	a := even(16, 0.6).Profiles(falling(5, 5.4))
	for name, c := range map[string]struct {
		noise, misfit float64
		want          int
	}{"precise": {1e-4, 0, 0}, "noisy": {5e-3, 0, 1}, "misshapen": {1e-4, 0.06, 1}} {
		features := []profile.Feature{profile.NewFeature(mat.Col(nil, 0, a)), profile.NewFeature(mat.Col(nil, 1, a))}
		features[0].Noise, features[1].Noise, features[1].Misfit = 1e-4, c.noise, c.misfit
		fit := profile.Evidence{Features: slices.Clone(features), Gain: 1e-4, Usual: 0.003}.Fit(mat.DenseCopyOf(a))
		if got := unshown(fit); got != c.want || fit.WithoutOwnPeak() != 0 {
			t.Errorf("%s: %d sources are not shown, want %d; %d have no peak", name, got, c.want, fit.WithoutOwnPeak())
		}
	}
}
