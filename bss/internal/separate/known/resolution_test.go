package known

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestReducingAndEnlargingAreTheSumsOverAllTaps(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 1))
	random := func(b box) patch {
		p := newPatch(b)
		for i := range p.values {
			p.values[i] = rng.NormFloat64()
		}
		return p
	}
	var spare enlarger
	for range 300 {
		l := newResolution(pair{0, 0.8 + 12*rng.Float64()})
		points := random(box{0, rng.IntN(60) - 30, 1 + rng.IntN(2), 1 + rng.IntN(150)})
		reduced := l.reduce(points)
		cells := random(reduced.grown(0, rng.IntN(3)))
		wantCells, wantPoints, bell := newPatch(reduced.box), newPatch(points.box), l.bells[along]
		for i := range points.rows {
			for c := range reduced.columns {
				for j, tap := range bell {
					if at := (reduced.left+c)*l.step[along] - len(bell)/2 + j - points.left; at >= 0 && at < points.columns {
						wantCells.line(reduced.box, i)[c] += tap * points.line(points.box, i)[at]
						wantPoints.line(points.box, i)[at] += tap * float64(l.step[along]) * cells.line(reduced.box, i)[c]
					}
				}
			}
		}
		enlarged := newPatch(points.box)
		spare.add(enlarged, 1, l, cells)
		if !floats.EqualApprox(reduced.values, wantCells.values, 1e-12) || !floats.EqualApprox(enlarged.values, wantPoints.values, 1e-12) {
			t.Fatalf("a blur of %v is wrong on the points %v", l.blur, points.box)
		}
	}
}
