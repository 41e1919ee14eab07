package decay

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/fit"
)

// Peak is one exponential, fitted to the heights at one point.
type Peak struct {
	Curve
	Point  int
	Height float64 // by which the curve is multiplied
	Misfit float64 // root mean square, in units of σ
}

// Peaks fits each of the tallest peaks by itself, as high-resolution DOSY does.
// It also returns how many peaks there are.
func Peaks(p separate.Problem, series Series, most int) (peaks []Peak, found int, err error) {
	if err := series.Check(1); err != nil {
		return nil, 0, err
	}
	lengths := separate.ColumnNorms(p.X)
	ripple := 1e-3 * floats.Max(lengths) // Below this, the feet of tall peaks pass for peaks.
	tops := summits(lengths, p.Shape, max(1.5*separate.NoiseLength(len(series.Settings), p.Noise), ripple), max(4*p.Noise, ripple))
	if found = len(tops); found == 0 {
		return nil, 0, errors.New("no peak stands clear of the noise; check the spectra, or fit them as a whole with Unmix")
	}
	tops = tops[:min(most, found)]
	slices.Sort(tops)
	peaks = make([]Peak, len(tops))
	parallel.For(len(tops), func(i int) {
		heights := fit.Measurement{Values: mat.Col(nil, tops[i], p.X), Errors: slices.Repeat([]float64{p.Noise}, len(series.Settings))}
		best := series.fitOne(context.Background(), heights)
		curve := mat.Col(nil, 0, best.A)
		peaks[i] = Peak{
			Curve: curvesOf(fit.NewPosterior([]*fit.Trial{best}, nil))[0], Point: tops[i], Height: heights.Scale(curve),
			Misfit: floats.Norm(heights.Misses(curve), 2) / math.Sqrt(float64(len(curve)-1-series.parameters())),
		}
	})
	return peaks, found, nil
}

// summits returns the points above a floor from which the values fall by at least drop before they rise higher, the tallest first.
func summits(values []float64, shape []int, floor, drop float64) (tops []int) {
	for _, b := range dsp.Basins(values, shape, floor-drop, func(low, _ *dsp.Basin, pass float64) bool { return values[low.Top]-pass < drop }) {
		if values[b.Top] > floor {
			tops = append(tops, b.Top)
		}
	}
	return tops
}
