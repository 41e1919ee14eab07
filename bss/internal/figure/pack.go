package figure

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"math"

	"github.com/nmrbss/nmrbss/bss/internal/process"
)

// packed says how to read one array from the stream of a [packer]: each number
// is Origin + Step × the running sum of Count signed varints.
type packed struct {
	Count  int     `json:"count"`
	Origin float64 `json:"origin"`
	Step   float64 `json:"step"`
}

// packer gathers the arrays of a scene. Neighbouring points of a spectrum differ
// by little more than noise, so the differences take about half a byte each.
type packer struct {
	arrays  []packed
	stream  []byte
	numbers int
}

// add rounds values to steps from an origin, and returns the number of their array.
func (p *packer) add(values []float64, origin, step float64) int {
	if !(step > 0) {
		step = 1 // the values are all alike, or too small to draw
	}
	var previous int64
	for _, v := range values {
		steps := int64(math.Round((v - origin) / step))
		p.stream, previous = binary.AppendVarint(p.stream, steps-previous), steps
	}
	p.arrays, p.numbers = append(p.arrays, packed{len(values), origin, step}), p.numbers+len(values)
	return len(p.arrays) - 1
}

func (p *packer) compressed() []byte {
	var buffer bytes.Buffer
	w := zlib.NewWriter(&buffer)
	_, _ = w.Write(p.stream) // a Buffer takes everything
	_ = w.Close()
	return buffer.Bytes()
}

// intensityStep rounds a spectrum by too little to see at any gain: a third of
// the median distance between neighbours, which is about a third of the noise
// level, but no finer than a millionth of the tallest peak.
func intensityStep(values []float64) float64 {
	var tallest float64
	distances := make([]float64, len(values))
	for i, v := range values {
		tallest, distances[i] = max(tallest, math.Abs(v)), math.Abs(v/3-values[max(i-1, 0)]/3)
	}
	// In a table of buckets, neighbours differ by signal and not by noise.
	return min(max(process.Median(distances), tallest*1e-6), tallest*1e-3)
}
