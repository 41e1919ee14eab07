package model

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

func manyAmounts(mixtures int) *mat.Dense {
	rng := testkit.Random(2)
	return testkit.Fill(mixtures, 2, func() float64 { return 0.2 + rng.Float64() })
}

func TestLeadersSampleEveryStrength(t *testing.T) {
	for _, mixtures := range []int{1, manyMixtures, manyMixtures + 1, 1000} {
		strengths := make([]float64, mixtures)
		for n := range strengths {
			strengths[n] = -float64(n)
		}
		order := Order(strengths)
		for i, n := range order[:leaders(mixtures)] {
			if n != i*mixtures/leaders(mixtures) {
				t.Errorf("leader %d of %d mixtures has rank %d", i, mixtures, n)
			}
		}
		if !slices.Equal(slices.Sorted(slices.Values(order)), separate.Indices(mixtures)) {
			t.Errorf("%v is no order of %d mixtures", order, mixtures)
		}
	}
}

func TestFaultsThatNoLeaderHasAreFound(t *testing.T) {
	want := []fault{30: {shift: 40.4}, 31: {wider: 1.5}, 32: {phase: 0.3}, 33: {shift: -4}, 34: {phase: 0.8}, 35: {phase: -0.6}, 36: {phase: 1.2}, 39: {}}
	s := conditionedWith(t, manyAmounts(len(want)), func(n, _ int) fault { return want[n] }, nil)
	for n, h := range s.LineShapes {
		if got := (fault{h.Shift(), h.Broadening(), h.Phase()}); math.Abs(got.shift-want[n].shift) > 0.1 || math.Abs(got.wider-want[n].wider) > 0.2 || math.Abs(got.phase-math.Abs(want[n].phase)) > 0.02 {
			t.Errorf("mixture %d has %+v, want %+v", n, got, want[n])
		}
	}
}

// The traces are noise that each source carries itself, as a measured spectrum does.
func TestTracesLeaveTheBackgroundItsQuietPoints(t *testing.T) {
	quiet := func(mixtures int) float64 {
		a, rng := manyAmounts(mixtures), testkit.Random(4)
		s := conditionedWith(t, a, faultless, func(x *mat.Dense) {
			x.Add(x, separate.Combine(a, testkit.Fill(2, points, func() float64 { return sigma / 2 * rng.NormFloat64() })))
		})
		return floats.Sum(s.quiet) / float64(len(s.quiet))
	}
	if few, many := quiet(20), quiet(600); many < few/2 {
		t.Errorf("%.2f of the axis is quiet in a few mixtures, but %.2f in many", few, many)
	}
}

func TestMultipletsArePlacedInMixturesBeyondTheTraining(t *testing.T) {
	a, rng := manyAmounts(70), testkit.Random(3)
	shifts := testkit.Fill(70, 8, func() float64 { return half * rng.NormFloat64() })
	s := conditionedWith(t, a, func(n, line int) fault { return fault{shift: shifts.At(n, line)} }, nil)
	s.Features()
	training := s.Training(a)
	learnt, err := training.Sources(t.Context(), training.Pick(a), 2, 0, false)
	if err != nil {
		t.Fatal(err)
	}
	found, err := training.Extend(learnt, a)
	if err != nil || training.Whole() || len(found.Multiplets) != 8 {
		t.Fatal(err, len(found.Multiplets))
	}
	for _, m := range found.Multiplets {
		line := slices.IndexFunc(slices.Concat(lines...), func(centre float64) bool { return math.Abs(centre-m.Centre[0]) < 2*half })
		misses := mat.Col(nil, line, shifts)
		for n, h := range s.LineShapes {
			misses[n] -= m.Shifts.At(n, 0) + h.Shift()
		}
		if spread := floats.Max(misses) - floats.Min(misses); spread > half/5 {
			t.Errorf("the shifts of line %d are off by %g points from one mixture to another", line, spread)
		}
	}
	if left := mat.Max(s.Residual(found).Dense); left > 0.03 {
		t.Errorf("the model leaves %g of lines about 1 tall", left)
	}
}
