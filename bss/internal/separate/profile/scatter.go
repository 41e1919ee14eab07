package profile

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// MeasuredScatter returns the scatter that the residuals of an estimate imply.
func (e *Estimate) MeasuredScatter(f Features) float64 {
	var misfit, freedom float64
	for j, uncertainty := range f.Uncertainties() {
		if weight := e.model.weights[j]; uncertainty > 1.2*f.Noise[j] && weight > 0.5 {
			misfit, freedom = misfit+e.model.misfits[j], freedom+float64(e.model.freedoms[j])
		}
	}
	mixtures, sources := e.A.Dims()
	if freedom -= float64(sources * (mixtures - 1)); freedom < 4 {
		return f.Scatter
	}
	return f.Scatter * math.Sqrt(misfit/freedom)
}

// NeighbourScatter estimates the scatter with no model, from how closely
// features in different places repeat each other's direction. It returns
// infinity if there are too few to tell.
func (f Features) NeighbourScatter() float64 {
	mixtures := f.Mixtures()
	rays := Features{Y: f.Y, Noise: f.Noise, Places: f.Places}.rays(separate.Identity(mixtures))
	var distances []float64
	for _, r := range rays {
		nearest := math.Inf(1)
		for _, other := range rays {
			if !r.place.Near(other.place) {
				nearest = min(nearest, math.Sqrt(max(1-math.Pow(floats.Dot(r.direction, other.direction), 2), 0)))
			}
		}
		distances = append(distances, nearest)
	}
	if len(distances) < 2 || mixtures < 2 {
		return math.Inf(1)
	}
	slices.Sort(distances)
	// The nearest of several neighbours is closer than the typical one, the more so in few dimensions.
	closeness := max(1-1/math.Sqrt(float64(mixtures-1)), 0.2)
	return distances[len(distances)/3] / math.Sqrt(2*float64(mixtures-1)/float64(mixtures)) / closeness
}
