package ica

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// independent mixes sources that are by turns heavy-tailed and uniform.
func independent(seed uint64, mixtures, sources, points int) (x, a *mat.Dense) {
	rng := testkit.Random(seed)
	a, s := testkit.Fill(mixtures, sources, rng.NormFloat64), testkit.Fill(sources, points, rng.ExpFloat64)
	for k := 1; k < sources; k += 2 {
		s.SetRow(k, testkit.Fill(1, points, rng.Float64).RawRowView(0))
	}
	return testkit.Mix(rng, a, s, 1e-4), a
}

func TestRecoversIndependentSources(t *testing.T) {
	for seed, shape := range [][2]int{{1, 1}, {2, 2}, {5, 4}, {20, 7}} {
		x, truth := independent(uint64(seed), shape[0], shape[1], 20000)
		found, err := JADE(t.Context(), separate.Problem{X: x, Sources: shape[1]}, DefaultControl())
		if err != nil {
			t.Fatal(err)
		}
		mixing, s := found.A, found.S
		var identity mat.Dense
		identity.Product(s, separate.PseudoInverse(x), mixing)
		separate.UnitColumns(truth)
		for k := range shape[1] {
			var cosines mat.VecDense
			cosines.MulVec(mixing.T(), truth.ColView(k))
			if best := mat.Norm(&cosines, math.Inf(1)); best < 0.98 || best > 1+1e-12 {
				t.Errorf("%v: column %d is matched with a cosine of %g", shape, k, best)
			}
			if identity.Set(k, k, identity.At(k, k)-1); mat.Sum(mixing.ColView(k)) < 0 {
				t.Errorf("%v: column %d has a negative sum", shape, k)
			}
			if k > 0 && stat.Variance(s.RawRowView(k), nil) > stat.Variance(s.RawRowView(k-1), nil) {
				t.Errorf("%v: source %d is stronger than the one before", shape, k)
			}
		}
		if miss := mat.Norm(&identity, 2); miss > 1e-10 {
			t.Errorf("%v: unmixing·mixing is %g from the identity", shape, miss)
		}
	}
}

// The objective must be the sum of cum(yᵢ, yⱼ, yₖ, yₗ)² over i ≠ j, taken from the definition.
func TestObjectiveIsTheCrossCumulantsOfTheSources(t *testing.T) {
	const n, points = 3, 501
	x, _ := independent(1, 4, n, points)
	got, err := JADE(t.Context(), separate.Problem{X: x, Sources: n}, DefaultControl())
	if err != nil || got.Stop != separate.Converged {
		t.Fatal(err, got.Stop)
	}
	for k := range n {
		mean, deviation := stat.PopMeanStdDev(got.S.RawRowView(k), nil)
		floats.AddConst(-mean, got.S.RawRowView(k))
		floats.Scale(1/deviation, got.S.RawRowView(k))
	}
	moment := func(rows ...int) (sum float64) {
		for j := range points {
			term := 1.0
			for _, k := range rows {
				term *= got.S.At(k, j)
			}
			sum += term / points
		}
		return sum
	}
	want := 0.0
	for index := range n * n * n * n {
		if i, j, k, l := index%n, index/n%n, index/n/n%n, index/n/n/n; i != j {
			want += math.Pow(moment(i, j, k, l)-moment(i, j)*moment(k, l)-moment(i, k)*moment(j, l)-moment(i, l)*moment(j, k), 2)
		}
	}
	if last := got.Trace[len(got.Trace)-1].Objective; math.Abs(last/want-1) > 1e-8 {
		t.Errorf("the objective is %g, want %g", last, want)
	}
	for i, now := range got.Trace[1:] {
		if now.Objective > got.Trace[i].Objective*(1+1e-12) {
			t.Errorf("the objective rose at iteration %d", now.Number)
		}
	}
}

func TestManyMixturesAreWhitenedAlongTheirPrincipalComponents(t *testing.T) {
	const sources, points = 3, 500
	x, _ := independent(1, manyMixtures+20, sources, points)
	x.Apply(func(n, _ int, v float64) float64 { return v + float64(n%7) }, x)
	w, err := whiten(t.Context(), x, sources)
	if err != nil {
		t.Fatal(err)
	}
	var pca stat.PC
	pca.PrincipalComponents(x.T(), nil)
	var identity mat.Dense
	if identity.Mul(w.forward, w.back); !mat.EqualApprox(&identity, separate.Identity(sources), 1e-9) {
		t.Error("back does not undo forward")
	}
	for k, variance := range pca.VarsTo(nil)[:sources] {
		if got := math.Pow(mat.Norm(w.back.ColView(k), 2), 2) * points / (points - 1); math.Abs(got/variance-1) > 1e-6 {
			t.Errorf("component %d has a variance of %g, want %g", k, got, variance)
		}
	}
}

func TestRefusals(t *testing.T) {
	rng := testkit.Random(1)
	rankTwo := testkit.Mix(rng, testkit.Fill(4, 2, rng.Float64), testkit.Fill(2, 300, rng.Float64), 0)
	for want, p := range map[string]separate.Problem{
		"ask for at most 2": {X: rankTwo, Sources: 3},
		"ask for at most 1": {X: testkit.Fill(1, 30, rng.Float64), Sources: 2},
		"at most 64":        {X: testkit.Fill(70, 100, rng.Float64), Sources: 65},
		"scale the spectra": {X: testkit.Fill(2, 30, func() float64 { return 1e200 * rng.Float64() }), Sources: 2},
	} {
		if _, err := JADE(t.Context(), p, DefaultControl()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := JADE(ctx, separate.Problem{X: rankTwo, Sources: 2}, DefaultControl()); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled, got %v", err)
	}
}

func BenchmarkJADE(b *testing.B) {
	for _, shape := range [][3]int{{5, 4, 1 << 21}, {200, 12, 1 << 15}} {
		x, _ := independent(1, shape[0], shape[1], shape[2])
		b.Run(fmt.Sprintf("%dx%dx%d", shape[0], shape[1], shape[2]), func(b *testing.B) {
			for b.Loop() {
				if _, err := JADE(b.Context(), separate.Problem{X: x, Sources: shape[1]}, DefaultControl()); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
