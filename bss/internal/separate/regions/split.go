package regions

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// split divides each source's shape at its deep valleys, so that its multiplets can move apart.
func (p *patch) split() {
	// The least share of a source that may move alone. It bounds the unknowns of a crowded region.
	smallest := max(0.04, float64(len(p.multiplets))/80)
	var parts []*multiplet
	for _, m := range p.multiplets {
		height, everywhere := make([]float64, p.size), slices.Repeat([]bool{true}, p.size)
		for i, v := range m.shape {
			height[i] = max(v*math.Copysign(1, m.area), 0)
		}
		if floats.Max(height) == 0 {
			parts = append(parts, m)
			continue
		}
		for d, stride := range spectrum.Strides(p.shape) {
			smooth(height, p.shape[d], stride, 1.5*p.fit.survey.Widths[d])
		}
		basins := watershed(height, everywhere, p.shape)
		basins.absorb(basins.borders(height, p.shape, slices.Repeat([]float64{1}, len(p.shape))), height, smallest*floats.Sum(height))
		pieces := basins.regions(height)
		if len(pieces) == 1 {
			parts = append(parts, m)
			continue
		}
		for _, piece := range pieces {
			parts = append(parts, m.part(piece.points, height))
		}
	}
	p.multiplets = parts
}

// part returns the multiplet within some cells, with its share of the area by height.
func (m *multiplet) part(cells []int, height []float64) *multiplet {
	size := len(m.shape)
	part := &multiplet{
		source: m.source, window: make([]bool, size), shape: make([]float64, size), dual: make([]float64, size),
		coefficients: make([]complex128, len(m.coefficients)), shifts: mat.DenseCopyOf(m.shifts), gains: slices.Clone(m.gains), certainty: slices.Clone(m.certainty),
	}
	for _, cell := range cells {
		part.window[cell], part.shape[cell] = true, m.shape[cell]
		part.area += height[cell]
	}
	part.area *= m.area / floats.Sum(height)
	return part
}
