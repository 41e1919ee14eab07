package minvol_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/demix"
	"github.com/nmrbss/nmrbss/bss/internal/separate/minvol"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// Every point mixes two of four sources, none by more than 4 to 1: the data
// touch the cone's faces but none of its edges.
func TestFindsEdgesThatNoPointTouches(t *testing.T) {
	for seed := range uint64(5) {
		rng := testkit.Random(seed)
		a, s := testkit.Fill(6, 4, rng.Float64), mat.NewDense(4, 2000, nil)
		for j := range 2000 {
			pair, share := rng.Perm(4), 0.2+0.6*rng.Float64()
			s.Set(pair[0], j, share)
			s.Set(pair[1], j, 1-share)
		}
		got, err := minvol.Solve(t.Context(), separate.Problem{X: testkit.Mix(rng, a, s, 1e-4), Noise: 1e-4, Sources: 4}, minvol.DefaultControl)
		if err != nil {
			t.Fatal(err)
		}
		if angle := testkit.WorstAngle(a, got.A); angle > 0.005 || got.Stop != separate.Converged {
			t.Errorf("seed %d: an edge is %g rad off; %s", seed, angle, got.Stop)
		}
		for i := 1; i < len(got.Trace); i++ {
			if rise := got.Trace[i].Objective - got.Trace[i-1].Objective; rise > 1e-12*math.Abs(got.Trace[i].Objective) {
				t.Errorf("seed %d: the objective rose by %g at iteration %d", seed, rise, i+1)
			}
		}
	}
}

func TestRefusesMoreSourcesThanDimensions(t *testing.T) {
	rng := testkit.Random(1)
	x := testkit.Mix(rng, testkit.Fill(5, 2, rng.Float64), testkit.Peaks(rng, 2, 1000, 4, 3), 0)
	if _, err := minvol.Solve(t.Context(), separate.Problem{X: x, Noise: 1e-9, Sources: 3}, minvol.DefaultControl); !errors.Is(err, demix.ErrRank) {
		t.Errorf("got %v", err)
	}
}
