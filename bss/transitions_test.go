package bss_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
)

// Citrate's CH₂ on a benchtop spectrometer is a steeply roofed AB quartet.
func ExampleTransitions() {
	lines := bss.Transitions(60, []float64{2.53, 2.67}, []int{1, 1}, mat.NewSymDense(2, []float64{0, -15.1, -15.1, 0}))
	fmt.Printf("%.3f\n", mat.Formatted(lines.Matrix().Slice(0, 4, 0, 2)))
	// Output:
	// ⎡2.330  0.063⎤
	// ⎢2.582  0.937⎥
	// ⎢2.618  0.937⎥
	// ⎣2.870  0.063⎦
}

func TestBadSpinSystemsSayWhy(t *testing.T) {
	j, ppm, nuclei := mat.NewSymDense(2, []float64{0, 7, 7, 0}), []float64{1, 2}, []int{3, 2}
	for want, table := range map[string]*bss.Table{
		"0 MHz":           bss.Transitions(0, ppm, nuclei, j),
		"2 shifts":        bss.Transitions(600, ppm, nuclei, nil),
		"1 shift;":        bss.Transitions(600, ppm[:1], nuclei[:1], j),
		"shift of NaN":    bss.Transitions(600, []float64{1, math.NaN()}, nuclei, j),
		"has 0 nuclei":    bss.Transitions(600, ppm, []int{1, 0}, j),
		"coupling of +In": bss.Transitions(600, ppm, nuclei, mat.NewSymDense(2, []float64{0, math.Inf(1), 0, 0})),
		"too many":        bss.Transitions(600, ppm, []int{500, 500}, j),
	} {
		if err := table.Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
