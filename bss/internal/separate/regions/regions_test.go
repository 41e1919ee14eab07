package regions

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/separate/survey"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

func TestRampShiftsABoxInAnyDimension(t *testing.T) {
	for _, shape := range [][]int{{40}, {16, 24}, {8, 10, 12}} {
		strides, none := spectrum.Strides(shape), make([]float64, len(shape))
		var from, to int
		shift := []float64{2, -1, 3}[:len(shape)]
		for d, stride := range strides {
			from, to = from+stride*shape[d]/2, to+stride*(shape[d]/2+int(shift[d]))
		}
		g := newGrid([]int{from}, shape, []float64{4, 4, 4})
		values, want := make([]float64, g.size), make([]float64, g.size)
		values[g.cell(from, shape)], want[g.cell(to, shape)] = 1, 5
		coefficients, all := g.transform(nil, values), g.band(none, none)
		ramp := make([]complex128, len(all.cells))
		g.ramp(ramp, all, 5, shift, 0)
		for f := range ramp {
			coefficients[f] *= ramp[f]
		}
		if g.invert(values, coefficients); !floats.EqualApprox(values, want, 1e-12) {
			t.Errorf("shape %v: the spike is at cell %d, want %d", shape, floats.MaxIdx(values), floats.MaxIdx(want))
		}
		if point, inside := g.point(g.cell(to, shape), shape); point != to || !inside {
			t.Errorf("shape %v: point %d came back as %d", shape, to, point)
		}
	}
}

func TestSystemsSolveTheNormalEquations(t *testing.T) {
	const size, frequencies, mixtures, ridge = 4, 3, 6, 0.3
	rng := testkit.Random(1)
	draw := func(rows int) [][]complex128 {
		values := complexRows(rows, frequencies)
		for _, row := range values {
			for f := range row {
				row[f] = complex(rng.NormFloat64(), rng.NormFloat64())
			}
		}
		return values
	}
	s, targets := newSystems(size, frequencies), draw(mixtures)
	var ramps [][][]complex128
	for _, target := range targets {
		ramps = append(ramps, draw(size))
		s.add(ramps[len(ramps)-1], target)
	}
	s.factor(ridge)
	x := complexRows(size, frequencies)
	s.solve(x)
	for f := range frequencies {
		for i := range size {
			gradient := ridge * x[i][f]
			for n, target := range targets {
				residual := -target[f]
				for j := range size {
					residual += ramps[n][j][f] * x[j][f]
				}
				gradient += cmplx.Conj(ramps[n][i][f]) * residual
			}
			if cmplx.Abs(gradient) > 1e-10 {
				t.Errorf("gradient %v at frequency %d", gradient, f)
			}
		}
	}
}

func TestSmoothKeepsTheAreaAndHasItsScale(t *testing.T) {
	values := make([]float64, 201)
	values[100] = 1
	smooth(values, len(values), 1, 10)
	var variance float64
	for i, v := range values {
		variance += v * float64((i-100)*(i-100))
	}
	if math.Abs(floats.Sum(values)-1) > 1e-12 || math.Abs(math.Sqrt(variance)-10) > 0.5 {
		t.Errorf("area %g, scale %g", floats.Sum(values), math.Sqrt(variance))
	}
}

func TestSplitLeavesAnEmptyShapeWhole(t *testing.T) {
	p := &patch{grid: newGrid([]int{50}, []int{100}, []float64{20}), fit: &shapeFit{Map: &Map{survey: &survey.Survey{Widths: []float64{2}}}}}
	p.multiplets = []*multiplet{{area: 1, shape: make([]float64, p.size)}}
	if p.split(); len(p.multiplets) != 1 {
		t.Errorf("%d multiplets", len(p.multiplets))
	}
}
