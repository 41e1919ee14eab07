package kernel

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"
)

// Map takes each column v to max(W·v + offset, Floor).
type Map struct {
	Floor float64

	outputs, inputs int
	// For each tile of outputs: their offsets, then their weights for each input.
	coefficients []float64
}

// NewMap returns a map with weights and offsets of zero, and no floor.
func NewMap(outputs, inputs int) *Map {
	size := ceilDiv(outputs, tileRows) * tileRows * (1 + inputs)
	return &Map{Floor: math.Inf(-1), outputs: outputs, inputs: inputs, coefficients: make([]float64, size)}
}

// MapOf returns the map v → W·v.
func MapOf(w mat.Matrix) *Map {
	m := NewMap(w.Dims())
	for k := range m.outputs {
		for i := range m.inputs {
			m.SetWeight(k, i, w.At(k, i))
		}
	}
	return m
}

// SetWeight sets an element of W.
func (m *Map) SetWeight(output, input int, weight float64) {
	m.tile(output)[(1+input)*tileRows+output%tileRows] = weight
}

// SetOffset sets what is added to an output.
func (m *Map) SetOffset(output int, offset float64) { m.tile(output)[output%tileRows] = offset }

func (m *Map) tile(output int) []float64 {
	size := tileRows * (1 + m.inputs)
	return m.coefficients[output/tileRows*size:][:size]
}

// Transform returns the map of every column of x.
func (m *Map) Transform(ctx context.Context, x *mat.Dense) (*mat.Dense, error) {
	rows, points := x.Dims()
	from := Span{0, rows}
	to, result := from.Next(m.outputs), mat.NewDense(m.outputs, points, nil)
	_, err := NewSweep(points, to.End(), 0, func(b *Block, _ []float64) {
		b.View(from, x)
		b.Apply(m, to, from)
		b.Store(result, to)
	}).Run(ctx)
	return result, err
}
