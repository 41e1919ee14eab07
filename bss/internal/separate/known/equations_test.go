package known

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// overlappingModel has two sources of two Lorentzian doublets each, with every parameter away from zero. One row makes it 1D.
func overlappingModel(t *testing.T, rows int) *model {
	t.Helper()
	const columns = 1500
	axis := func(n int) spectrum.Axis {
		return spectrum.Axis{Values: floats.Span(make([]float64, n), 1.5, 0), Unit: spectrum.PPM}
	}
	p := Problem{S: mat.NewDense(2, rows*columns, nil), Axes: []spectrum.Axis{axis(columns)}, Tolerance: 0.02}
	if rows > 1 {
		p.Axes = slices.Insert(p.Axes, 0, axis(rows))
	}
	p.S.Apply(func(k, i int, _ float64) (sum float64) {
		for _, centre := range []int{400, 407, 900 + 20*k, 907 + 20*k} {
			sum += 1 / (1 + math.Pow(float64(i%columns-centre-12*k)/2, 2))
		}
		return sum * math.Exp(-math.Pow(float64(i/columns-rows/2)/3, 2))
	}, p.S)
	p.X = mat.NewDense(1, rows*columns, floats.AddTo(make([]float64, rows*columns), p.S.RawRowView(0), p.S.RawRowView(1)))
	lib, err := newLibrary(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	f, rng := lib.newMixture(p, 0).model(), rand.New(rand.NewPCG(1, 2))
	f.admit(f.everySource())
	for _, i := range f.free {
		f.values[i] = 0.1 + 0.1*rng.Float64()
	}
	return f
}

// The oracle is JᵀJ and Jᵀr, with a J from differences of the residual.
func TestTheEquationsAgreeWithFiniteDifferences(t *testing.T) {
	for _, rows := range []int{1, 40} {
		f := overlappingModel(t, rows)
		views, start := f.views[:2], slices.Clone(f.values)
		residual := func() (all []float64) {
			for _, v := range views {
				f.subtract(v, []box{v.frame}, start)
				fill(v.weights.values, 1)
				all = append(all, v.residual.values...)
			}
			return all
		}
		const step = 1e-6
		r := residual()
		var slopes [][]float64
		for _, i := range f.free {
			f.values[i] += step
			slope := floats.SubTo(make([]float64, len(r)), r, residual())
			slopes, f.values[i] = append(slopes, floats.ScaleTo(slope, 1/step, slope)), start[i]
		}
		residual()
		priors := f.priors()
		for i := range priors {
			priors[i].Precision = 0
		}
		f.equate(views, priors)
		downhill := f.downhill(views, priors)
		const tolerance = 0.1 // The derivative by a shift is itself a difference, over whole cells.
		for a, first := range slopes {
			agrees := func(got float64, second []float64) bool {
				return math.Abs(got-floats.Dot(first, second)) <= tolerance*floats.Norm(first, 2)*floats.Norm(second, 2)
			}
			if !agrees(f.equations.Downhill[a], r) || !agrees(downhill[a], r) {
				t.Errorf("%d rows: Jᵀr[%d] is %g and %g, want %g", rows, a, f.equations.Downhill[a], downhill[a], floats.Dot(first, r))
			}
			for b, second := range slopes {
				if got := f.equations.Curvature.At(a, b); !agrees(got, second) {
					t.Fatalf("%d rows: JᵀJ[%d][%d] is %g, want %g", rows, a, b, got, floats.Dot(first, second))
				}
			}
		}
	}
}

func TestAKeptResidualFollowsEveryChange(t *testing.T) {
	for _, rows := range []int{1, 40} {
		kept := overlappingModel(t, rows)
		for i, change := range []func(f *model){
			func(f *model) { f.values[0] *= 2 },
			func(f *model) { f.anchors[1] = 5 },
			func(f *model) { f.admit([]int{1}) },
			func(f *model) { f.values[0] = 1 },
			func(f *model) { f.admit([]int{0, 1}) }, // as a held amount is, which was there before
			func(f *model) { f.outline(f.views[0]); f.newNullModel(1) },
		} {
			kept.update(kept.views[0])
			change(kept)
			fresh := overlappingModel(t, rows)
			fresh.admit(kept.admitted)
			fresh.values, fresh.anchors = kept.values, kept.anchors
			for _, runs := range [][]box{kept.views[0].watched, {kept.views[0].frame}} {
				kept.subtract(kept.views[0], runs, kept.values)
				fresh.views[0].runs = nil
				fresh.subtract(fresh.views[0], runs, kept.values)
				for _, run := range runs {
					for row := range run.rows {
						if !slices.Equal(kept.views[0].residual.line(run, row), fresh.views[0].residual.line(run, row)) {
							t.Fatalf("%d rows: the residual has missed change %d in %v", rows, i, run)
						}
					}
				}
			}
		}
	}
}
