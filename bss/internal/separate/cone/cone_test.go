package cone

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/nnls"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

var fourInThree = mat.NewDense(3, 4, []float64{1, 0.2, 0.1, 0.7, 0.2, 1, 0.5, 0.1, 0.1, 0.2, 1, 0.8})

// Without collinear neighbours, the paper's score of each column against all
// the others is above zero exactly at the edges.
func TestAgreesWithScoringEveryColumn(t *testing.T) {
	const points = 40
	rng := testkit.Random(1)
	s := testkit.Fill(4, points, rng.Float64)
	for k, j := range []int{3, 11, 20, 38} {
		s.SetCol(j, make([]float64, 4))
		s.Set(k, j, 1)
	}
	x := testkit.Mix(rng, fourInThree, s, 0)
	var want []int
	for j := range points {
		others, column := mat.DenseCopyOf(x), mat.Col(nil, j, x)
		others.SetCol(j, make([]float64, 3))
		var misfit mat.VecDense
		misfit.MulVec(others, mat.NewVecDense(points, nnls.Solve(others, column)))
		if misfit.SubVec(&misfit, x.ColView(j)); misfit.Norm(2) > 1e-8 {
			want = append(want, j)
		}
	}
	found, err := Find(t.Context(), x, 1e-10, 3, 0)
	if slices.Sort(found.Points); err != nil || !slices.Equal(found.Points, want) || len(want) != 4 {
		t.Errorf("edges at %v, want %v (%v)", found.Points, want, err)
	}
}

func TestSeparatesNoisyPeaks(t *testing.T) {
	const noise = 1e-3
	for seed, a := range []*mat.Dense{fourInThree, mat.DenseCopyOf(fourInThree.T()), mat.NewDense(2, 2, []float64{0.6, 0.8, 0.8, 0.6})} {
		rng := testkit.Random(uint64(seed))
		_, sources := a.Dims()
		truth := testkit.Peaks(rng, sources, 4096, 4, 3)
		x := testkit.Mix(rng, a, truth, noise)
		found, err := Find(t.Context(), x, noise, separate.Rank(x, noise), 0)
		if err != nil {
			t.Fatal(err)
		}
		if angle := testkit.WorstAngle(a, found.A); len(found.Points) != sources || angle > 0.01 {
			t.Errorf("case %d: %d edges, off by %v rad", seed, len(found.Points), angle)
		}
		s, _ := Recover(t.Context(), found.A, x, noise)
		var misfit mat.Dense
		misfit.Mul(found.A, s)
		misfit.Sub(&misfit, x)
		if rms := mat.Norm(&misfit, 2) / math.Sqrt(float64(len(x.RawMatrix().Data))); rms > noise || mat.Min(s) < 0 {
			t.Errorf("case %d: misfit %v, least value %v", seed, rms, mat.Min(s))
		}
	}
}
