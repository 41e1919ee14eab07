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
		moved, size := distanceRow(signed[0], signed[1], width)
		if wantMoved, wantSize := distanceGo(signed[0], signed[1], width); math.Abs(moved-wantMoved)+math.Abs(size-wantSize) > 1e-11 {
			t.Fatalf("width %d: the distance differs", width)
		}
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

func TestEntropySeriesAgainstTheClosedForm(t *testing.T) {
	const lambda, weight, floor = 0.2, 0.1, 0.5
	for _, series := range []func(_, _, _, _ *row, _, _, _ float64, _ int) bool{entropySeriesRow, entropySeriesGo} {
		rows := normalRows(1, 5)
		above, below, s, logs, pulls := rows[0], rows[1], rows[2], rows[3], rows[4]
		for j := range blockWidth {
			below[j], s[j] = math.Exp(5+8*below[j]), max(math.Exp(s[j]), floor)
			pulls[j], logs[j] = below[j]+(below[j]+weight)*above[j]*math.Exp(3*logs[j]-5), math.Log(s[j])
			above[j] = pulls[j] + lambda*(1+logs[j])
		}
		unsolved, left := series(above, below, s, logs, lambda, weight, floor, blockWidth), 0
		for j, pull := range pulls {
			want := below[j] * entropyRatio(pull, below[j], weight)
			if logs[j] < 0 {
				want, left = pull, left+1
			} else if s[j] == floor && pull <= below[j] {
				want = 0
			}
			if !(math.Abs(above[j]-want) <= 1e-10*math.Abs(want)+1e-15) {
				t.Errorf("column %d is %v, want %v", j, above[j], want)
			}
		}
		if !unsolved || left == 0 || left > blockWidth/2 {
			t.Errorf("%d columns are left, and the report is %v", left, unsolved)
		}
	}
}

func TestCubicTilesAgainstPlainGo(t *testing.T) {
	x, s := normalRows(1, 3), (*[tileRows]*row)(normalRows(2, tileRows))
	a, ahead := [][tileRows]float64{{1, 2, 3, 4}, {0.5, 0, -1, 2}, {3, 1, 4, 1}}, []*float64{&x[0][0], &x[1][0], &x[2][0]}
	for width := lineWidth; width <= blockWidth; width += lineWidth {
		got, want := normalRows(3, 10), normalRows(3, 10)
		gatherTile((*[tileRows]*row)(got), (*[tileRows]*row)(got[4:]), s, x, ahead, a, &a[1], width)
		gatherTileGo((*[tileRows]*row)(want), (*[tileRows]*row)(want[4:]), s, x, ahead, a, &a[1], width)
		weighTile(got[8], got[9], x[0], s, &a[0], width)
		weighTileGo(want[8], want[9], x[0], s, &a[0], width)
		for i := range got {
			if !floats.EqualApprox(got[i][:], want[i][:], 1e-12) {
				t.Fatalf("width %d: row %d differs", width, i)
			}
		}
	}
}
