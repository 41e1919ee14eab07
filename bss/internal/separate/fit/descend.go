package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// The effort of a descent: steps on the way to a minimum, and steps to settle in it.
const roughSteps, fineSteps = 6, 20

// RoughGain is the relative error of the features at which a search begins. It is about half the angle between two compounds' profiles.
const RoughGain = 0.15

// descend takes Levenberg–Marquardt steps for as long as the cost falls, with one unknown, or none for −1, held.
func (t *Trial) descend(steps, held int) *Trial {
	const (
		tries        = 4    // of a step, each with ten times the damping
		firstDamping = 0.03 // relative to the diagonal
		slight       = 0.05 // a gain in cost that moves no unknown by a quarter of its standard error
	)
	damping := 0.0
	for step := 0; step < steps && len(t.Values) > 0 && t.Context.Err() == nil && !t.Failed(); step++ {
		e, before := t.equations(nil), t.Cost
		if held >= 0 {
			e.Hold(held)
		}
		for range tries {
			change := e.Solve(damping).Step()
			if floats.Dot(change, e.Downhill) < slight {
				break
			}
			if next := t.At(t.moved(change)); next.Cost < t.Cost {
				t, damping = next, damping/10
				break
			}
			damping = max(10*damping, firstDamping)
		}
		if t.Cost > before-slight {
			break
		}
	}
	return t
}

// moved returns the values after a change, which is shortened to where the columns are about linear.
// An unknown without bounds may also double its distance from the centre.
func (t *Trial) moved(change []float64) []float64 {
	unknowns, length := t.Columns.Unknowns(), 1.0
	for i, u := range unknowns {
		stride := 1.0
		if math.IsInf(u.High, 1) {
			stride += math.Abs(t.Values[i] - u.Centre)
		}
		length = max(length, math.Abs(change[i])/stride)
	}
	values := floats.AddScaledTo(change, t.Values, 1/length, change)
	for i, u := range unknowns {
		values[i] = min(max(values[i], u.Low), u.High)
	}
	return values
}

// Descend returns the nearest minimum.
func (t *Trial) Descend() *Trial { return t.descend(fineSteps, -1) }

// LearnGain returns the trial with the spread of areas that suits it best, to a factor of two. It goes below what areas
// usually repeat to only if most features do: the fit would otherwise follow a few of them, and be far too sure.
func (t *Trial) LearnGain() *Trial {
	for _, factor := range []float64{0.5, 2} {
		for gain := factor * t.Evidence.Gain; gain >= t.LeastGain && t.Fit != nil; gain *= factor {
			next := t.WithGain(gain)
			if !(next.Cost < t.Cost) || (factor < 1 && gain < profile.Repeatability && next.Fit.ManyOutliers()) {
				break
			}
			t = next
		}
	}
	return t
}

// Polish descends, and learns the spread of areas before and after.
func (t *Trial) Polish() *Trial { return t.LearnGain().Descend().LearnGain() }

// Settle descends while the features' errors shrink to their own size. With large errors a feature counts as one
// source's from afar, and so draws that source's column towards it; and a penalty can pull a column off a peak that only seems its own.
func (t *Trial) Settle() *Trial {
	for gain := RoughGain; gain > profile.Reproducibility && t.Fit != nil; gain /= 3 {
		t = t.WithGain(gain).descend(roughSteps, -1)
	}
	return t.Polish()
}

// Refine fits all the features. Those see each line at every resolution, and so give
// better values than the distinct ones do, but overstate their precision.
func (t *Trial) Refine(all []profile.Feature) *Trial {
	return t.On(t.Evidence.With(all)).Descend().LearnGain().Descend()
}
