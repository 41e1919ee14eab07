package kernel

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// These tests hold the tiles that this processor runs against the plain Go.

func normals(seed uint64, n int) []float64 {
	return testkit.Fill(1, n, testkit.Random(seed).NormFloat64).RawRowView(0)
}

func normalRows(seed uint64, n int) []*row {
	rows, values := make([]*row, n), normals(seed, n*blockWidth)
	for i := range rows {
		rows[i] = (*row)(values[i*blockWidth:])
	}
	return rows
}

func TestMapTile(t *testing.T) {
	for _, inputs := range []int{1, 2, 9, 33} {
		for width := lineWidth; width <= blockWidth; width += lineWidth {
			in, coefficients := normalRows(1, inputs), normals(uint64(width), tileRows*(1+inputs))
			in[0][3] = math.NaN()
			for _, floor := range []float64{0, -0.5, -math.MaxFloat64} {
				var got, want [tileRows]*row
				for r := range got {
					got[r], want[r] = new(row), new(row)
				}
				mapTile(&got, in, coefficients, floor, width)
				mapTileGo(&want, in, coefficients, floor, width)
				for r := range got {
					if !floats.EqualFunc(got[r][:], want[r][:], func(x, y float64) bool {
						return math.Abs(x-y) < 1e-13 || math.IsNaN(x) && math.IsNaN(y)
					}) {
						t.Fatalf("%d inputs, width %d, floor %g: output %d differs", inputs, width, floor, r)
					}
				}
			}
		}
	}
}

func TestProductAndTotalTiles(t *testing.T) {
	left, right := (*[productRows]*row)(normalRows(1, productRows)), (*[tileRows]*row)(normalRows(2, tileRows))
	ahead := [productRows]*float64{&left[0][0], &left[1][1], &left[2][blockWidth-1]}
	for width := lineWidth; width <= blockWidth; width += lineWidth {
		var got, want [productRows][tileRows]float64
		productTile(&got, left, right, &ahead, width)
		productTileGo(&want, left, right, width)
		for i := range got {
			if !floats.EqualApprox(got[i][:], want[i][:], 1e-12) {
				t.Fatalf("width %d: products %v, want %v", width, got, want)
			}
		}
		totalTile(&got[0], right, width)
		totalTileGo(&want[0], right, width)
		if !floats.EqualApprox(got[0][:], want[0][:], 1e-12) {
			t.Fatalf("width %d: totals %v, want %v", width, got[0], want[0])
		}
	}
}
