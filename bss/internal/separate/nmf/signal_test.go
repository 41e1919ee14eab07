package nmf

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

func TestSignalColumnsGiveTheSameSources(t *testing.T) {
	p, _, _ := simulated(2, 5, 3, 3000)
	for name, solve := range methods {
		settings := Settings{Lambda: []float64{10}, Start: JADEStart, Control: exactly(60)}
		all := mustSolve(t, solve, p, settings)
		settings.SignalOnly = true
		few := mustSolve(t, solve, p, settings)
		if distance := relativeDistance(few.S, all.S); !(distance < 0.01) || len(few.Notes) != 1 || len(all.Notes) != 0 {
			t.Errorf("%s: the sources differ by %g, with the notes %q and %q", name, distance, few.Notes, all.Notes)
		}
	}
}

func TestASourceBelowTheNoiseKeepsAllColumns(t *testing.T) {
	for height, want := range map[float64]bool{0: true, 2e-3: false} {
		rng := testkit.Random(1)
		s := testkit.Peaks(rng, 2, 8000, 3, 1)
		for j := range 8000 {
			s.Set(1, j, height*float64(j/7000)*float64(1+j%2))
			s.Set(0, j, s.At(0, j)*float64(1-j/7000))
		}
		x := testkit.Mix(rng, mat.NewDense(3, 2, []float64{1, 0, 1, 0.1, 0, 0.7}), s, 1e-3)
		if columns, _ := (task{x: x, noise: 1e-3, thresholds: make([]float64, 2)}).signalColumns(); (columns != nil) != want {
			t.Errorf("with a second source of height %g, %d columns are picked", height, len(columns))
		}
	}
}

// At the minimum, the pull of the misfit equals the threshold wherever S is not zero, and is weaker elsewhere.
func TestCompletionIsOptimal(t *testing.T) {
	rng := testkit.Random(3)
	for _, signed := range []bool{false, true} {
		job := task{
			x: testkit.Fill(5, 300, rng.NormFloat64), a: testkit.Fill(5, 3, rng.Float64), s: mat.NewDense(3, 300, nil),
			thresholds: []float64{0.1, 0, 0.5}, signed: signed,
		}
		if err := completeByLasso(t.Context(), job); err != nil {
			t.Fatal(err)
		}
		pulls := times(job.a.T(), misfitOf(separate.Problem{X: job.x}, job.a, job.s))
		for k, threshold := range job.thresholds {
			for j, s := range job.s.RawRowView(k) {
				shrink := map[bool]func(v, by float64) float64{false: positivePart, true: soft}[signed]
				if next := shrink(s-pulls.At(k, j), threshold); !(math.Abs(next-s) < 1e-9) {
					t.Fatalf("signed %v: a proximal step moves %g to %g", signed, s, next)
				}
			}
		}
	}
}
