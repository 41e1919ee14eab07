package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestDotsOfEveryLengthAndStep(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 3))
	for range 300 {
		count, weights, step := rng.IntN(14), randomValues(rng, 1+rng.IntN(20)), 1+rng.IntN(6)
		x, got := randomValues(rng, max(count-1, 0)*step+len(weights)), randomValues(rng, count+1)
		want := slices.Clone(got)
		for j := range count {
			want[j] = floats.Dot(weights, x[j*step:][:len(weights)])
		}
		if Dots(got[:count], x, weights, step); !floats.EqualApprox(got, want, 1e-12) {
			t.Fatalf("%d weights at steps of %d give %v, want %v", len(weights), step, got, want)
		}
	}
}

func TestFiltersOfEveryLengthAndStride(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 4))
	for range 500 {
		count, weights, stride := rng.IntN(90), randomValues(rng, rng.IntN(9)), 1+rng.IntN(50)
		x, got := randomValues(rng, count+max(len(weights)-1, 0)*stride), randomValues(rng, count+1)
		want := append(make([]float64, count), got[count])
		for j := range count {
			for i, weight := range weights {
				want[j] += weight * x[j+i*stride]
			}
		}
		if Filter(got[:count], x, weights, stride); !floats.EqualApprox(got, want, 1e-12) {
			t.Fatalf("%d weights at a stride of %d give %v, want %v", len(weights), stride, got, want)
		}
	}
}

func TestMisfitsOfEveryLength(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 5))
	for range 300 {
		count, pattern := rng.IntN(30), randomValues(rng, rng.IntN(9))
		x, weights, got := randomValues(rng, count+len(pattern)), randomValues(rng, count+len(pattern)), randomValues(rng, count+1)
		want := slices.Clone(got)
		for j := range count {
			for i, p := range pattern {
				want[j] *= weights[j+i] * (1 + (x[j+i]-p)*(x[j+i]-p))
			}
		}
		if MultiplyMisfits(got[:count], x, weights, pattern); !floats.EqualApprox(got, want, 1e-12) {
			t.Fatalf("a pattern of %d gives %v, want %v", len(pattern), got, want)
		}
	}
}

func TestAnEnvelopeIsTheTallestOfAllDecays(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 7))
	for count := range 30 {
		got, factor := randomValues(rng, count+1), rng.Float64()
		want := append(make([]float64, count), got[count])
		for j := range count {
			for i, v := range got[:count] {
				want[j] = max(want[j], math.Abs(v)*math.Pow(factor, math.Abs(float64(i-j))))
			}
		}
		if Envelop(got[:count], factor); !floats.EqualApprox(got, want, 1e-12) {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}
