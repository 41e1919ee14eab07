package verdict

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/data"
)

func TestVerdicts(t *testing.T) {
	p := Simulate(data.Kind("control").Experiment(1, 4096))
	// Each case spoils the truth, given in other units, with intervals of ± margin.
	judge := func(margin float64, spoil func(a, s *mat.Dense)) Verdict {
		a, s := p.Truth.Concentrations.Matrix(), p.Truth.Sources.Matrix()
		a.Scale(100, a)
		spoil(a, s)
		var intervals []float64
		for _, v := range a.RawMatrix().Data {
			intervals = append(intervals, v, v-margin, v+margin)
		}
		return p.score(Verdict{Error: math.Inf(1), Limit: p.limit}, a, s, mat.NewDense(len(intervals)/3, 3, intervals))
	}
	moved := judge(1, func(_, s *mat.Dense) { s.SetRow(0, slices.Concat(make([]float64, 5), s.RawRowView(0)[:4091])) })
	if !moved.Good() || moved.Error > 1e-9 || moved.Likeness < 0.999 || moved.Covered != 1 {
		t.Errorf("a source moved by 0.013 ppm: %v", moved)
	}
	transfer := func(a, _ *mat.Dense) {
		amount := 0.04 * mat.Sum(a.ColView(2))
		a.Set(0, 2, a.At(0, 2)+amount)
		a.Set(1, 2, a.At(1, 2)-amount)
	}
	if v := judge(100, transfer); !v.Wide() || math.Abs(v.Error-8) > 1e-9 || v.Silent() {
		t.Errorf("an error of 8 %% within its intervals: %v", v)
	}
	if v := judge(-1, transfer); !v.Silent() || v.Covered != 0 {
		t.Errorf("an error of 8 %% outside its intervals: %v", v)
	}
	if v := judge(1, func(_, s *mat.Dense) { floats.Add(s.RawRowView(0), s.RawRowView(1)) }); !v.Silent() {
		t.Errorf("two compounds in one source: %v", v)
	}
	if v := judge(1, func(a, _ *mat.Dense) { *a = *mat.DenseCopyOf(a.Slice(0, 12, 0, 3)) }); !v.Silent() || v.Extra != -1 {
		t.Errorf("a missing compound: %v", v)
	}
}

func TestNoiseRaisesTheLimit(t *testing.T) {
	e := data.Kind("control").Experiment(1, 2048)
	limitAt := func(snr float64) float64 { e.SNR = snr; return Simulate(e).limit }
	if quiet, noisy, noisier := limitAt(2000), limitAt(4), limitAt(2); quiet != 5 || noisy <= 5 || math.Abs(noisier/noisy-2) > 1e-9 {
		t.Errorf("limits of %g, %g and %g %%; want 5, and then in proportion to the noise", quiet, noisy, noisier)
	}
}
