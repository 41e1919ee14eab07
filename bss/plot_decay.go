package bss

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot/vg"

	"github.com/nmrbss/nmrbss/bss/internal/figure"
	"github.com/nmrbss/nmrbss/bss/internal/separate/decay"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// PlotDecays draws, for each source, the measured signal of the points where it
// is the strongest, with the model's curve, and below them what the model misses.
func (r *Result) PlotDecays() *Figure {
	if err := r.needDecays("PlotDecays"); err != nil {
		return failedFigure(err)
	}
	const smooth = 200
	found := r.findings.Decay
	dense := decay.Series{Settings: spectrum.Linear(slices.Min(found.Settings), slices.Max(found.Settings), smooth), Recovery: found.Recovery}
	atSettings, between := found.Profiles(found.Curves), dense.Profiles(found.Curves)
	x := figure.Axis{Label: found.Label}
	fits := figure.Chart{X: x, Y: figure.Axis{Label: "relative signal", Zero: true}}
	misses := figure.Chart{X: x, Y: figure.Axis{Label: "measured − fitted (%)"}, Rules: []figure.Rule{{At: 0}}}
	for k, name := range r.sources.Names() {
		measured := r.signalWhereStrongest(k)
		var amplitudes, curve, missed mat.VecDense
		if measured == nil || amplitudes.SolveVec(atSettings, measured) != nil {
			continue
		}
		curve.MulVec(between, &amplitudes)
		missed.MulVec(atSettings, &amplitudes)
		missed.SubVec(measured, &missed)
		missed.ScaleVec(100, &missed)
		colour := figure.Colour(k, r.sources.Len())
		fits.Series = append(fits.Series, figure.Series{Name: name, X: found.Settings, Y: measured.RawVector().Data, Mark: figure.Points, Colour: colour},
			figure.Series{X: dense.Settings, Y: curve.RawVector().Data, Colour: colour})
		misses.Series = append(misses.Series, figure.Series{X: found.Settings, Y: missed.RawVector().Data, Mark: figure.Points, Colour: colour}, figure.Series{})
	}
	return newFigure("PlotDecays", figure.Sheet{Panels: []figure.Panel{fits, misses}, Height: 5.5 * vg.Inch})
}

// signalWhereStrongest weighs each mixture by source k, over the points where no
// other source is taller, and scales the largest to 1. It is nil if there are none.
func (r *Result) signalWhereStrongest(k int) *mat.VecDense {
	weights := slices.Clone(r.sources.Row(k))
	for other := range r.sources.Len() {
		for j, v := range r.sources.Row(other) {
			if math.Abs(v) > math.Abs(weights[j]) {
				weights[j] = 0
			}
		}
	}
	var signal mat.VecDense
	signal.MulVec(r.mixtures.set.Matrix(), mat.NewVecDense(len(weights), weights))
	largest := mat.Norm(&signal, math.Inf(1))
	if largest == 0 {
		return nil
	}
	signal.ScaleVec(1/largest, &signal)
	return &signal
}

// PlotDOSY draws the DOSY map: each source's spectrum as contours at its
// coefficient, as wide as the standard error. Of 2D spectra it takes the
// projection on the direct axis. A relaxation series gives the map of its time constants.
func (r *Result) PlotDOSY() *Figure {
	if err := r.needDecays("PlotDOSY"); err != nil {
		return failedFigure(err)
	}
	found := r.findings.Decay
	traces := make([]figure.Trace, r.sources.Len())
	for k, name := range r.sources.Names() {
		traces[k] = figure.Trace{Name: name, Values: aboveNoise(r.sources.Row(k)), Colour: figure.Colour(k, len(traces))}
	}
	return newFigure("PlotDOSY", found.mapSheet(r.sources.Direct(), found.Curves, traces))
}

// aboveNoise clears the values that are no taller than most of a spectrum is.
// Close coefficients amplify the noise of their sources, so σ is no guide.
func aboveNoise(values []float64) []float64 {
	kept := make([]float64, len(values))
	for j, v := range values {
		kept[j] = math.Abs(v)
	}
	sorted := slices.Sorted(slices.Values(kept))
	floor := min(5*sorted[len(sorted)*2/3], floats.Max(sorted)/10)
	for j, v := range kept {
		if v < floor {
			kept[j] = 0
		}
	}
	return kept
}

// mapSheet places each trace at the coefficient of its curve.
func (e decayExperiment) mapSheet(axis spectrum.Axis, curves []decay.Curve, traces []figure.Trace) figure.Sheet {
	unit, scale := e.Unit, 1.0
	if unit == "m²/s" {
		unit, scale = "10⁻¹⁰ m²/s", 1e10
	}
	panel := figure.Distribution{Axis: axis, Label: fmt.Sprintf("%s (%s)", e.Symbol, unit)}
	for k, curve := range curves {
		value, standardError := e.coefficient(curve)
		panel.Bands = append(panel.Bands, figure.Band{Trace: traces[k], Centre: scale * value, Error: scale * standardError})
	}
	return figure.Sheet{Panels: []figure.Panel{panel}, Height: 4.5 * vg.Inch}
}
