package profile

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

func unitNoise(y *mat.Dense) Features {
	f := Features{Y: y, Noise: slices.Repeat([]float64{1}, y.RawMatrix().Cols)}
	for j := range f.Noise {
		f.Places = append(f.Places, Place{Along: 2 * float64(j)})
	}
	return f
}

func TestSelectorIsLeastSquaresOnTheTrueSupport(t *testing.T) {
	rng := testkit.Random(1)
	for range 50 {
		a := testkit.Fill(9, 5, rng.Float64)
		separate.UnitColumns(a)
		support, s := rng.Perm(5)[:1+rng.IntN(4)], mat.NewDense(5, 1, nil)
		for _, k := range support {
			s.Set(k, 0, 1000+1000*rng.Float64())
		}
		y := testkit.Mix(rng, a, s, 0.5)
		var b, want mat.Dense
		b.Mul(a.T(), y)
		want.Mul(separate.PseudoInverse(separate.PickColumns(a, support)), y)
		got := make([]float64, 5)
		newSelector(a, rule{positive: true}).fit(got, b.RawMatrix().Data, 1)
		for i, k := range support {
			got[k] -= want.At(i, 0)
		}
		if floats.Norm(got, 1) > 1e-6 {
			t.Fatalf("support %v: off by %v", support, got)
		}
	}
}

// One feature in 3000 cannot lift a singular value above the noise.
func TestSpanFindsASourceInOneFeature(t *testing.T) {
	rng := testkit.Random(2)
	y := testkit.Mix(rng, testkit.Fill(30, 2, rng.Float64), testkit.Fill(2, 3000, func() float64 { return 100 * rng.Float64() }), 1)
	if rank := unitNoise(y).Span().Rank; rank != 2 {
		t.Errorf("rank %d before, want 2", rank)
	}
	y.Set(7, 1234, y.At(7, 1234)+15)
	span := unitNoise(y).Span()
	if span.Rank != 3 || math.Abs(span.Basis(3).At(7, 2)) < 0.85 {
		t.Errorf("rank %d, with a third axis of %.2f", span.Rank, mat.Col(nil, 2, span.Basis(3)))
	}
}

func TestPolishReachesTheNoiseAndKnowsIt(t *testing.T) {
	rng := testkit.Random(3)
	inside, entries := 0, 0
	for range 20 {
		a, s := testkit.Fill(6, 3, func() float64 { return 0.1 + rng.Float64() }), mat.NewDense(3, 60, nil)
		separate.UnitColumns(a)
		for j := range 60 {
			s.Set(rng.IntN(3), j, 500+500*rng.Float64())
			s.Set(rng.IntN(3), j, 500+500*rng.Float64())
		}
		f := unitNoise(testkit.Mix(rng, a, s, 1))
		m := polish(mat.DenseCopyOf(f.Y.T()), testkit.Mix(rng, a, separate.Identity(3), 0.004), rule{positive: true}, 0.01)
		if angle := testkit.WorstAngle(a, m.a); angle > 0.002 {
			t.Errorf("a column is %g rad off", angle)
		}
		margins, _ := m.errors(f)
		for k := range 3 {
			scale := mat.Sum(m.a.ColView(k)) / mat.Sum(a.ColView(k))
			for n := range 6 {
				if entries++; math.Abs(scale*a.At(n, k)-m.a.At(n, k)) <= margins.At(n, k)/2 {
					inside++
				}
			}
		}
	}
	// Half a 95 % margin holds 67 % of Gaussian errors, and up to 84 % with both variances counted.
	if share := float64(inside) / float64(entries); share < 0.62 || share > 0.9 {
		t.Errorf("half the margin holds %.0f %% of the errors", 100*share)
	}
}
