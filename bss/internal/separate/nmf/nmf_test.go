package nmf

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

type method func(context.Context, separate.Problem, Settings) (separate.Solution, error)

var (
	methods = map[string]method{"STALS": STALS, "PALM": PALM}
	starts  = map[string]Start{"JADE": JADEStart, "NNDSVD": NNDSVDStart, "random": RandomStart(1)}
)

func simulated(seed uint64, mixtures, sources, points int) (p separate.Problem, a, s *mat.Dense) {
	const noise = 1e-3
	rng := testkit.Random(seed)
	a, s = testkit.Fill(mixtures, sources, rng.Float64), testkit.Peaks(rng, sources, points, 5, 1.5)
	return separate.Problem{X: testkit.Mix(rng, a, s, noise), Noise: noise, Sources: sources}, a, s
}

func exactly(iterations int) separate.Control { return separate.Control{MaxIterations: iterations} }

func mustSolve(t *testing.T, solve method, p separate.Problem, settings Settings) separate.Solution {
	t.Helper()
	solution, err := solve(t.Context(), p, settings)
	if err != nil {
		t.Fatal(err)
	}
	return solution
}

func times(x, y mat.Matrix) *mat.Dense {
	var product mat.Dense
	product.Mul(x, y)
	return &product
}

func plus(x mat.Matrix, factor float64, y mat.Matrix) *mat.Dense {
	var sum mat.Dense
	sum.Scale(factor, y)
	sum.Add(x, &sum)
	return &sum
}

func relativeDistance(got, want *mat.Dense) float64 {
	return mat.Norm(plus(got, -1, want), 2) / mat.Norm(got, 2)
}

// worstCosine matches each true column with the nearest estimate.
func worstCosine(estimate, truth *mat.Dense) float64 {
	estimate, truth = mat.DenseCopyOf(estimate), mat.DenseCopyOf(truth)
	separate.UnitColumns(estimate)
	separate.UnitColumns(truth)
	cosines, worst := times(truth.T(), estimate), 1.0
	for k := range cosines.RawMatrix().Rows {
		worst = min(worst, floats.Max(cosines.RawRowView(k)))
	}
	return worst
}

func shrink(s *mat.Dense, by float64, lambda []float64) *mat.Dense {
	s.Apply(func(k, _ int, v float64) float64 { return max(v-by*lambda[k], 0) }, s)
	return s
}

func naiveSTALS(t *testing.T, p separate.Problem, _, s *mat.Dense, lambda []float64) (*mat.Dense, *mat.Dense) {
	var transposed, next mat.Dense
	if err := transposed.Solve(s.T(), p.X.T()); err != nil {
		t.Fatal(err)
	}
	a := mat.DenseCopyOf(transposed.T())
	clipNegatives(a)
	separate.UnitColumns(a)
	if err := next.Solve(a, p.X); err != nil {
		t.Fatal(err)
	}
	return a, shrink(&next, p.Noise, lambda)
}

func naivePALM(_ *testing.T, p separate.Problem, a, s *mat.Dense, lambda []float64) (*mat.Dense, *mat.Dense) {
	step := func(m *mat.Dense) float64 {
		var svd mat.SVD
		svd.Factorize(m, mat.SVDNone)
		return math.Pow(svd.Values(nil)[0], -2)
	}
	a = plus(a, -step(s), times(plus(times(a, s), -1, p.X), s.T()))
	clipNegatives(a)
	norms := separate.UnitColumns(a)
	a.Apply(func(_, k int, v float64) float64 { return v * min(norms[k], 1) }, a)
	return a, shrink(plus(s, -step(a), times(a.T(), plus(times(a, s), -1, p.X))), step(a)*p.Noise, lambda)
}

func TestIterationsAgainstNaiveVersions(t *testing.T) {
	const iterations = 4
	p, _, _ := simulated(1, 7, 5, 1003)
	lambda := []float64{1, 0, 10, 3, 20}
	for name, naive := range map[string]func(*testing.T, separate.Problem, *mat.Dense, *mat.Dense, []float64) (a, s *mat.Dense){
		"STALS": naiveSTALS, "PALM": naivePALM,
	} {
		a, s, err := JADEStart(t.Context(), p.X, p.Sources)
		if err != nil {
			t.Fatal(err)
		}
		var movement float64
		for range iterations {
			nextA, nextS := naive(t, p, a, s, lambda)
			a, s, movement = nextA, nextS, max(relativeDistance(nextA, a), relativeDistance(nextS, s))
		}
		objective := math.Pow(mat.Norm(plus(p.X, -1, times(a, s)), 2)/p.Noise, 2) / 2
		for k, weight := range lambda {
			objective += weight * floats.Sum(s.RawRowView(k)) / p.Noise
		}
		for _, rule := range []separate.Rule{separate.ObjectiveChange, separate.IterateChange} {
			got := mustSolve(t, methods[name], p, Settings{lambda, JADEStart, separate.Control{MaxIterations: iterations, Rule: rule}})
			last := got.Trace[iterations-1]
			if relativeDistance(got.A, a) > 1e-9 || relativeDistance(got.S, s) > 1e-9 {
				t.Errorf("%s, rule %d: the factors differ", name, rule)
			}
			if math.Abs(last.Objective/objective-1) > 1e-8 {
				t.Errorf("%s, rule %d: the objective is %g, want %g", name, rule, last.Objective, objective)
			}
			if rule == separate.IterateChange && math.Abs(last.Change/movement-1) > 1e-6 {
				t.Errorf("%s: the movement is %g, want %g", name, last.Change, movement)
			}
		}
	}
}

func TestPALMNeverRises(t *testing.T) {
	for name, start := range starts {
		for seed := range 4 {
			p, _, _ := simulated(uint64(seed), 3+seed, 2+seed, 500)
			trace := mustSolve(t, PALM, p, Settings{[]float64{math.Pow(8, float64(seed))}, start, exactly(100)}).Trace
			for i, now := range trace[1:] {
				if now.Objective > trace[i].Objective*(1+1e-10) {
					t.Fatalf("%s start, seed %d: the objective rose at iteration %d", name, seed, now.Number)
				}
			}
		}
	}
}

func TestScaleAndCoresChangeNothing(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	p, _, _ := simulated(2, 5, 3, 4500)
	for name, solve := range methods {
		for startName, start := range starts {
			settings := Settings{[]float64{5}, start, exactly(15)}
			runtime.GOMAXPROCS(1)
			want := mustSolve(t, solve, p, settings)
			runtime.GOMAXPROCS(3)
			for scale, tolerance := range map[float64]float64{1: 0, 1e-12: 1e-8, 1e12: 1e-8} {
				scaled := separate.Problem{X: &mat.Dense{}, Noise: scale * p.Noise, Sources: p.Sources}
				scaled.X.Scale(scale, p.X)
				got := mustSolve(t, solve, scaled, settings)
				got.S.Scale(1/scale, got.S)
				if relativeDistance(got.A, want.A) > tolerance || relativeDistance(got.S, want.S) > tolerance ||
					math.Abs(got.Trace[14].Objective/want.Trace[14].Objective-1) > tolerance {
					t.Errorf("%s from %s differs at scale %g", name, startName, scale)
				}
			}
		}
	}
}

func TestADeadSourceReturns(t *testing.T) {
	p, a, s := simulated(3, 6, 3, 2000)
	oneDead := func(context.Context, *mat.Dense, int) (*mat.Dense, *mat.Dense, error) {
		a, s := mat.DenseCopyOf(a), mat.DenseCopyOf(s)
		a.SetCol(2, make([]float64, 6))
		moveScaleToSources(a, s, 1)
		return a, s, nil
	}
	for name, solve := range methods {
		got := mustSolve(t, solve, p, Settings{[]float64{10}, oneDead, exactly(2000)})
		if cosine := worstCosine(got.A, a); cosine < 0.995 {
			t.Errorf("%s: a column is matched with a cosine of only %g", name, cosine)
		}
	}
}

func TestDegenerateFitsStayFinite(t *testing.T) {
	p, a, s := simulated(4, 5, 2, 600)
	tooMany := separate.Problem{X: times(a, s), Noise: 1e-10, Sources: 4}
	for name, solve := range methods {
		if got := mustSolve(t, solve, p, Settings{[]float64{1e9}, JADEStart, exactly(10)}); mat.Max(got.S) != 0 {
			t.Errorf("%s: a huge λ left sources as high as %g", name, mat.Max(got.S))
		}
		for _, start := range []Start{NNDSVDStart, RandomStart(1), GivenStart(testkit.Fill(5, 4, func() float64 { return 1 }), nil)} {
			got := mustSolve(t, solve, tooMany, Settings{nil, start, exactly(200)})
			miss := relativeDistance(tooMany.X, times(got.A, got.S))
			if math.IsNaN(miss) || miss > 0.5 && got.Warnings == nil || mat.Min(got.A) < 0 || mat.Min(got.S) < 0 {
				t.Errorf("%s: with too many sources the misfit is %g, with the warnings %q", name, miss, got.Warnings)
			}
		}
	}
}

func TestSTALSWarnsOnlyWhenItDrifts(t *testing.T) {
	p, _, _ := simulated(2, 6, 3, 3000)
	for lambda, want := range map[float64]int{0: 1, 10: 0} {
		if got := mustSolve(t, STALS, p, Settings{[]float64{lambda}, JADEStart, exactly(1000)}); len(got.Warnings) != want {
			t.Errorf("λ = %g gives the warnings %q", lambda, got.Warnings)
		}
	}
}

func TestGivenStartFindsTheRest(t *testing.T) {
	p, a, s := simulated(5, 5, 3, 800)
	x, otherUnits := times(a, s), plus(s, 1e9, s)
	for name, start := range map[string]Start{"A": GivenStart(a, nil), "S": GivenStart(nil, otherUnits), "both": GivenStart(a, otherUnits)} {
		gotA, gotS, err := start(t.Context(), x, p.Sources)
		if err != nil {
			t.Fatal(err)
		}
		if relativeDistance(times(gotA, gotS), x) > 1e-10 || worstCosine(gotA, a) < 1-1e-10 || math.Abs(columnNorm(gotA, 0)-1) > 1e-12 {
			t.Errorf("given %s, the start is not the truth with unit columns", name)
		}
	}
}

// The singular vectors of non-negative blocks of rank one are those blocks.
func TestNNDSVDIsExactOnBlocks(t *testing.T) {
	x := mat.NewDense(3, 4, []float64{1, 2, 0, 0, 3, 6, 0, 0, 0, 0, 2, 1})
	a, s, err := NNDSVDStart(t.Context(), x, 2)
	if err != nil || relativeDistance(times(a, s), x) > 1e-12 {
		t.Errorf("got %v and %v, %v", a, s, err)
	}
}

func alternators(p separate.Problem) map[string]alternator {
	return map[string]alternator{"STALS": newSTALS(p), "PALM": newPALM(p)}
}

func iteration(t testing.TB, p separate.Problem, m alternator, rule separate.Rule) func() {
	ctx := t.Context()
	f, err := newFactors(ctx, p, Settings{Lambda: []float64{1}, Start: JADEStart})
	if err != nil {
		t.Fatal(err)
	}
	return func() {
		if _, err := f.iterate(ctx, m, rule); err != nil {
			t.Fatal(err)
		}
	}
}

func TestAnIterationAllocatesNothing(t *testing.T) {
	for _, shape := range [][3]int{{5, 4, 5000}, {70, 12, 2100}} {
		p, _, _ := simulated(6, shape[0], shape[1], shape[2])
		for name, m := range alternators(p) {
			for _, rule := range []separate.Rule{separate.ObjectiveChange, separate.IterateChange} {
				if allocations := testing.AllocsPerRun(10, iteration(t, p, m, rule)); allocations > 0 {
					t.Errorf("%s on %v, rule %d: %g allocations", name, shape, rule, allocations)
				}
			}
		}
	}
}

func BenchmarkIteration(b *testing.B) {
	for _, shape := range [][3]int{{5, 4, 1 << 16}, {5, 4, 1 << 21}, {200, 12, 1 << 15}} {
		p, _, _ := simulated(1, shape[0], shape[1], shape[2])
		for _, name := range []string{"STALS", "PALM"} {
			b.Run(fmt.Sprintf("%s/%dx%dx%d", name, shape[0], shape[1], shape[2]), func(b *testing.B) {
				step := iteration(b, p, alternators(p)[name], separate.ObjectiveChange)
				b.ReportAllocs()
				for b.Loop() {
					step()
				}
			})
		}
	}
}
