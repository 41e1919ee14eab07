package metric

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// Tables 2, 5 and 9 of Piersanti's thesis (2021), in mM.
var (
	table2 = mat.NewDense(5, 4, []float64{23.30, 26.00, 8.78, 10.87, 17.10, 11.93, 15.50, 15.00, 9.05, 14.23, 18.89, 4.67, 20.99, 6.86, 13.54, 11.96, 4.88, 9.01, 10.81, 13.15})
	table5 = mat.NewDense(5, 4, []float64{23.33, 25.82, 9.12, 10.88, 17.05, 12.02, 15.51, 14.99, 9.17, 14.12, 18.53, 4.69, 20.71, 7.00, 13.49, 11.96, 5.06, 9.06, 10.88, 13.13})
	table9 = mat.NewDense(5, 4, []float64{26.18, 32.66, 7.99, 10.40, 17.79, 11.13, 15.67, 18.94, 4.73, 14.50, 18.79, 3.15, 24.42, 2.07, 13.75, 10.63, 2.19, 7.66, 11.32, 12.53})
)

func square(values ...float64) *mat.Dense {
	n := int(math.Sqrt(float64(len(values))))
	return mat.NewDense(n, n, values)
}

func gainOf(t *testing.T, truth, estimate mat.Matrix) *mat.Dense {
	t.Helper()
	gain, ok := Gain(truth, estimate)
	if !ok {
		t.Fatal("no gain")
	}
	return gain
}

func near(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.7g, want %.7g", name, got, want)
	}
}

func TestAmariOfTheThesis(t *testing.T) {
	near(t, "table 5", Amari(gainOf(t, table2, table5)), 0.007675, 5e-7)
	near(t, "table 9", Amari(gainOf(t, table2, table9)), 0.08234, 5e-6)
}

func TestAmariRunsFromZeroToOne(t *testing.T) {
	near(t, "permutation", Amari(square(0, 3, 2, 0)), 0, 0)
	near(t, "uniform", Amari(square(1, 1, 1, 1)), 1, 0)
	near(t, "zeros", Amari(square(0, 0, 0, 0)), 1, 0)
	near(t, "a dead source", Amari(square(1, 0, 0, 0)), 0.5, 0)
}

func TestComonOfSunAndXin(t *testing.T) {
	first := square(0.6, 0.8, 0.8, 0.6)
	second := square(0.6667, 0.2727, 0.2, 0.2222, 0.4545, 0.3, 0.1111, 0.2727, 0.5)
	for _, c := range []struct {
		truth, estimate *mat.Dense
		want            float64
	}{
		{first, square(0.6, 0.8, 0.748, 0.643), 0.80287},
		{first, square(0.6, 0.8, 0.789, 0.609), 0.18504},
		{second, square(0.6667, 0.2727, 0.2, 0.2793, 0.3875, 0.2904, 0.1672, 0.2688, 0.4428), 1.33620},
		{second, square(0.6667, 0.2727, 0.2, 0.2416, 0.4551, 0.3039, 0.1312, 0.3044, 0.5082), 0.49994},
	} {
		near(t, "Comon", Comon(gainOf(t, UnitColumns(c.truth), UnitColumns(c.estimate))), c.want, 5e-6)
	}
}

func TestGainNeedsIndependentColumns(t *testing.T) {
	for _, a := range []mat.Matrix{table2.T(), square(1, 2, 2, 4)} {
		if _, ok := Gain(a, a); ok {
			t.Errorf("a gain for %v", mat.Formatted(a))
		}
	}
}

func TestConcentrationErrorsOfTheThesis(t *testing.T) {
	table11 := [][]float64{{12.34, 4.05, -47.70, 16.36, -55.03}, {25.61, -6.68, 1.91, -69.78, -14.94}}
	for k, want := range table11 {
		estimate := mat.Col(nil, k, table9)
		floats.Scale(0.03, estimate)
		if got := ConcentrationErrors(mat.Col(nil, k, table2), estimate); !(floats.Distance(got, want, math.Inf(1)) < 0.1) {
			t.Errorf("compound %d: %v, want %v", k, got, want)
		}
	}
}

func TestConcentrationErrorsAtZero(t *testing.T) {
	for _, c := range [][3][]float64{
		{{0, 4, 6}, {3, 2, 5}, {50, -50, -100.0 / 6}},
		{{0, 4, 6}, {0, 0, 0}, {0, -100, -100}},
		{{1, 4, 6}, {1, -1, 0}, {-100, -100, -100}},
	} {
		if got := ConcentrationErrors(c[0], c[1]); !floats.EqualApprox(got, c[2], 1e-12) {
			t.Errorf("%v for %v: %v, want %v", c[1], c[0], got, c[2])
		}
	}
}

func TestMatchEqualsExhaustiveSearch(t *testing.T) {
	rng := testkit.Random(1)
	for range 300 {
		rows, columns := 1+rng.IntN(5), 1+rng.IntN(5)
		similarity := testkit.Fill(rows, columns, func() float64 { return float64(rng.IntN(9)) })
		total := func(partners []int) (sum float64) {
			for i, j := range partners[:rows] {
				if j != Unmatched && j < columns {
					sum += similarity.At(i, j)
				}
			}
			return sum
		}
		best, n := 0.0, max(rows, columns)
		for _, order := range combin.Permutations(n, n) {
			best = max(best, total(order))
		}
		partners := Match(similarity)
		used := slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(partners))), func(j int) bool { return j == Unmatched })
		if total(partners) != best || len(used) != min(rows, columns) {
			t.Fatalf("%v scores %g, not %g, on\n%v", partners, total(partners), best, mat.Formatted(similarity))
		}
	}
}

func TestSpectraInClosedForm(t *testing.T) {
	// The truths span the first two axes, so the first estimate has a target of
	// 10, an interference of 1 and artefacts of 0.1.
	for _, scale := range []float64{1, -3, 1e-200, 1e200} {
		truth := mat.NewDense(3, 4, []float64{2, 0, 0, 0, 1, 1, 0, 0, 3, 1, 0, 0})
		estimate := mat.NewDense(2, 4, []float64{0, 0, 0, 0, 10 * scale, scale, 0.1 * scale, 0})
		q := Spectra(truth, estimate, []int{1, 0, Unmatched})
		near(t, "SDR", q[0].SDR, 10*math.Log10(100/1.01), 1e-9)
		near(t, "SIR", q[0].SIR, 20, 1e-9)
		near(t, "SAR", q[0].SAR, 10*math.Log10(101/0.01), 1e-9)
		near(t, "correlation", q[0].Correlation, math.Copysign(7.225/math.Sqrt(0.75*70.2075), scale), 1e-9)
		if q[1] != Worst || q[2] != Worst {
			t.Errorf("an empty and a missing estimate score %v", q[1:])
		}
	}
}

func TestPerfectSpectraScoreHighAndFinite(t *testing.T) {
	s := testkit.Peaks(testkit.Random(2), 3, 500, 4, 3)
	for _, q := range Spectra(s, s, Match(Similarity(s, s))) {
		if !(min(q.SDR, q.SIR, q.SAR) > 250 && max(q.SDR, q.SIR, q.SAR) <= MaxDecibels && q.Correlation > 1-1e-12) {
			t.Errorf("%+v", q)
		}
	}
}
