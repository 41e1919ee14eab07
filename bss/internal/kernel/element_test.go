package kernel

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestElementOperationsAgainstPlainGo(t *testing.T) {
	signed, positive := normalRows(1, 3), normalRows(2, 2)
	for j := range blockWidth {
		positive[0][j], positive[1][j] = math.Exp(100*positive[0][j]), math.Exp(positive[1][j])
	}
	copy(positive[0][:], []float64{1, math.Sqrt2, math.Nextafter(math.Sqrt2, 0), 0.5, 1 + 1e-9})
	for width := lineWidth; width <= blockWidth; width += lineWidth {
		got, want := normalRows(3, 7), normalRows(3, 7)
		absRow(got[0], signed[0], width)
		absGo(want[0], signed[0], width)
		shrinkRow(got[1], 0.5, width)
		shrinkGo(want[1], 0.5, width)
		descendRow(got[2], signed[0], signed[1], positive[1], 0.1, 0.3, -1, width)
		descendGo(want[2], signed[0], signed[1], positive[1], 0.1, 0.3, -1, width)
		weighRow(got[3], got[4], signed[2], width)
		weighGo(want[3], want[4], signed[2], width)
		rescaleRow(got[5], signed[0], positive[0], positive[1], 0.01, width)
		rescaleGo(want[5], signed[0], positive[0], positive[1], 0.01, width)
		logRow(got[6], positive[0], width)
		logGo(want[6], positive[0], width)
		for i, name := range []string{"abs", "shrink", "descend", "weigh's p", "weigh's q", "rescale", "log"} {
			if !floats.EqualApprox(got[i][:], want[i][:], 1e-14) {
				t.Fatalf("width %d: %s differs", width, name)
			}
		}
	}
}

func TestWrightOmegaSolvesItsEquation(t *testing.T) {
	if got := wrightOmega(0); math.Abs(got-0.5671432904097838) > 1e-15 {
		t.Errorf("ω(0) is %v, not the omega constant", got)
	}
	for logW := -200.0; logW < 200; logW += 0.37 {
		w := math.Exp(logW)
		if got := wrightOmega(w + logW); !(math.Abs(got/w-1) < 1e-13) {
			t.Errorf("got %v, want %v", got, w)
		}
	}
}

func TestEntropyRatioSolvesItsEquation(t *testing.T) {
	for _, want := range []float64{1e-3, 0.5, 0.91, 0.999, 1 - 1e-4, 1, 1 + 1e-7, 1.002, 1.09, 40} {
		for below := 1e-12; below < 1e20; below *= 7 {
			if got := entropyRatio(below*want+0.05*math.Log(want), below, 0.05); !(math.Abs(got/want-1) < 1e-13) {
				t.Errorf("with %g below: got %v, want %v", below, got, want)
			}
		}
	}
}
