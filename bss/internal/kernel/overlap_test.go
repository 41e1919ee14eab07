package kernel

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestOverlapsOfEveryShape(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 6))
	for range 1000 {
		n := rng.IntN(40)
		random := func() Rows { // What lies between the rows must not count.
			r := Rows{Count: rng.IntN(MostRows + 1), Stride: n + rng.IntN(5)}
			for r.Values = randomValues(rng, r.Count*r.Stride); len(r.Values) < r.Count*r.Stride+8; {
				r.Values = append(r.Values, math.NaN())
			}
			for i := range r.Count * r.Stride {
				if i%r.Stride >= n {
					r.Values[i] = math.NaN()
				}
			}
			return r
		}
		x, y := random(), random()
		var got Overlaps
		for j := range got {
			copy(got[j][:], randomValues(rng, len(got[j])))
		}
		want := got
		AddOverlaps(&got, x, y, n)
		for j := range want {
			for i := 0; i < x.Count && j < y.Count; i++ {
				want[j][i] += floats.Dot(x.Values[i*x.Stride:][:n], y.Values[j*y.Stride:][:n])
			}
			if !floats.EqualApprox(got[j][:], want[j][:], 1e-12) {
				t.Fatalf("%d and %d rows of %d give %v, want %v", x.Count, y.Count, n, got[j], want[j])
			}
		}
	}
}
