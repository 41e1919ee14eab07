package dsp

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

func gaussian(centre, sigma float64) Stack {
	const points = 200
	s := NewStack(1, []int{points})
	for j := range points {
		s.Set(0, j, math.Exp(-math.Pow((float64(j)-centre)/sigma, 2)/2)/sigma)
	}
	return s
}

func TestBlurAddsVariances(t *testing.T) {
	got, want := gaussian(100, 3).Blur(0, 4, 2), gaussian(100, 5)
	for j, v := range got.RawRowView(0) {
		if math.Abs(v-want.At(0, 2*j)) > 1e-3 {
			t.Fatalf("point %d is %g, want %g", 2*j, v, want.At(0, 2*j))
		}
	}
}

func TestRampShiftsByFractions(t *testing.T) {
	points := make([]int, 60)
	for j := range points {
		points[j] = 70 + j
	}
	box, line := NewBox(points, []int{200}, []float64{10}), gaussian(100, 3)
	values, band := make([]float64, box.Size), box.Band([]float64{0}, []float64{0})
	for _, point := range points {
		values[box.Cell(point)] = line.At(0, point)
	}
	coefficients, ramp := box.Transform(make([]complex128, box.Frequencies()), values), make([]complex128, band.Len())
	box.Ramp(ramp, band, 2, []float64{4.3})
	for f, c := range coefficients {
		ramp[f] *= c
	}
	got := make([]float64, 200)
	box.Paste(got, 0.5, box.Invert(values, band, ramp))
	if miss := floats.Distance(got, gaussian(104.3, 3).RawRowView(0), math.Inf(1)); miss > 1e-9 {
		t.Errorf("the line is %g off", miss)
	}
}

func TestSmootherBridgesGapsWithLines(t *testing.T) {
	y, weights, want := make([]float64, 100), make([]float64, 100), make([]float64, 100)
	for j := range y {
		if want[j], y[j] = 2+0.1*float64(j), 1e3; j < 30 || j > 60 {
			y[j], weights[j] = want[j], 1
		}
	}
	if got := NewSmoother(weights, 40).Curve(y); !floats.EqualApprox(got, want, 1e-4) {
		t.Errorf("got %.3f", got)
	}
}

func TestBasinsCutAtValleys(t *testing.T) {
	heights := []float64{0, 1, 5, 2, 3, 1, 0, 0, 4, 0}
	if apart := Basins(heights, []int{10}, 0.5, nil); len(apart) != 3 {
		t.Errorf("got %v, want three", apart)
	}
	joined := Basins(heights, []int{10}, 0.5, func(low, _ *Basin, pass float64) bool { return pass > heights[low.Top]/2 })
	if len(joined) != 2 || !slices.Equal(joined[0].Points, []int{1, 2, 3, 4, 5}) || joined[0].Area != 12 || joined[1].Top != 8 {
		t.Errorf("got %v", joined)
	}
}

// A straight line comes back from the grid of any axis: uneven, with gaps, and in any order.
func TestGridsKeepStraightLines(t *testing.T) {
	for seed := range uint64(30) {
		rng, positions, at := testkit.Random(seed), make([]float64, 200), 0.0
		for j := range positions {
			if at += 1 + float64(seed%3)*0.2*rng.Float64(); j == 120 && seed%2 == 0 {
				at += 50
			}
			positions[j] = at
		}
		rng.Shuffle(len(positions), func(i, j int) { positions[i], positions[j] = positions[j], positions[i] })
		grid, s := NewGrid(positions, seed%5 == 0), NewStack(1, []int{200})
		s.SetRow(0, positions)
		if back := grid.Gather(grid.Spread(s, 0), 0); floats.Distance(back.RawRowView(0), positions, math.Inf(1)) > 0.5 {
			t.Errorf("seed %d: got %.2f, want %.2f", seed, back.RawRowView(0), positions)
		}
		if gap := slices.Contains(grid.Measured, false); gap != (seed%2 == 0) {
			t.Errorf("seed %d: a gap was found: %t", seed, gap)
		}
	}
}

func TestRampShiftsAMapAlongBothAxes(t *testing.T) {
	shape := []int{40, 50}
	peak := func(row, column float64) []float64 {
		values := make([]float64, 40*50)
		for j := range values {
			values[j] = math.Exp(-math.Pow(math.Hypot(float64(j/50)-row, float64(j%50)-column), 2) / 8)
		}
		return values
	}
	box := NewBox([]int{0, 40*50 - 1}, shape, []float64{2, 2})
	values, band := make([]float64, box.Size), box.Band([]float64{0, 0}, []float64{3, 3})
	for point, v := range peak(20, 25) {
		values[box.Cell(point)] = v
	}
	moved, ramp := band.Gather(make([]complex128, band.Len()), box.Transform(make([]complex128, box.Frequencies()), values)), make([]complex128, band.Len())
	box.Ramp(ramp, band, 1, []float64{-2.6, 4.3})
	cmplxs.Mul(moved, ramp)
	got := make([]float64, 40*50)
	box.Paste(got, 1, box.Invert(values, band, moved))
	if miss := floats.Distance(got, peak(17.4, 29.3), math.Inf(1)); miss > 1e-6 || band.Len() == box.Frequencies() {
		t.Errorf("the peak is %g off, with %d of %d frequencies", miss, band.Len(), box.Frequencies())
	}
}

func TestASamplingHoldsABandOnFewerCells(t *testing.T) {
	const deviation = 6
	box := NewBox([]int{0, 96*160 - 1}, []int{96, 160}, []float64{0, 0})
	peak := func(shape []int, row, column float64) []float64 { // of one area on any cells
		down, along := 96/float64(shape[0]), 160/float64(shape[1])
		values := make([]float64, shape[0]*shape[1])
		for j := range values {
			values[j] = down * along * math.Exp(-math.Pow(math.Hypot(float64(j/shape[1])*down-row, float64(j%shape[1])*along-column)/deviation, 2)/2)
		}
		return values
	}
	band := box.Band([]float64{0.7 * deviation, 0.7 * deviation}, []float64{0, 0})
	cells := box.Sampled(band)
	coefficients := box.Transform(make([]complex128, box.Frequencies()), peak(box.Shape, 40, 70))
	got := cells.Invert(make([]float64, cells.Size), band.Gather(make([]complex128, band.Len()), coefficients))
	if miss := floats.Distance(got, peak(cells.Shape, 40, 70), math.Inf(1)); miss > 1e-4 || 8*cells.Size > box.Size {
		t.Errorf("the peak is %g off on %v cells", miss, cells.Shape)
	}
	back := slices.Repeat([]complex128{1}, box.Frequencies())
	if band.Scatter(back, cells.Transform(make([]complex128, band.Len()), got)); !cmplxs.EqualApprox(back, coefficients, 1e-3) {
		t.Error("the coefficients do not come back")
	}
	lag := cells.BestLag(got, []float64{48, 80}, func(value float64, _ []float64) float64 { return value })
	if floats.Distance(lag, []float64{40, 70}, math.Inf(1)) > deviation/3 {
		t.Errorf("the top is at %v", lag)
	}
	if top := floats.MaxIdx(Resample(got, cells.Shape, box.Shape)); math.Hypot(float64(top/160-40), float64(top%160-70)) > deviation {
		t.Errorf("resampled, the top is at %d, %d", top/160, top%160)
	}
}

func TestEnlargingKeepsAPlane(t *testing.T) {
	plane := func(rows, columns, down, across int) (values []float64) {
		for j := range rows * columns {
			values = append(values, 3*float64(j/columns*down)-float64(j%columns*across))
		}
		return values
	}
	got := make([]float64, 9*13)
	if AddEnlarged(got, []int{9, 13}, 1, plane(5, 4, 2, 4), []int{2, 4}); !floats.EqualApprox(got, plane(9, 13, 1, 1), 1e-12) {
		t.Error(got)
	}
}
