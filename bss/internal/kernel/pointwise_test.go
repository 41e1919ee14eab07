package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
)

func TestPointwiseOperationsOfEveryLength(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 6))
	for range 300 {
		count := rng.IntN(20)
		x, y := randomValues(rng, count+1), randomValues(rng, count+1)
		for i := range x {
			x[i] *= math.Pow(10, 5*rng.Float64()-1)
		}
		products, powers := slices.Clone(x), slices.Clone(x)
		Times(products[:count], x, y)
		Exp(powers[:count])
		logs := slices.Clone(powers)
		Log(logs[:count])
		for i := range count {
			exponent := min(max(x[i], -600), 600)
			if products[i] != x[i]*y[i] || !scalar.EqualWithinRel(powers[i], math.Exp(exponent), 1e-12) || !scalar.EqualWithinAbsOrRel(logs[i], exponent, 1e-12, 1e-12) {
				t.Fatalf("%v and %v give the product %v, the power %v and its log %v", x[i], y[i], products[i], powers[i], logs[i])
			}
		}
		if products[count] != x[count] || logs[count] != x[count] {
			t.Fatalf("the value after %d has changed", count)
		}
	}
}

func TestInverseVariancesOfEveryLength(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 8))
	for count := range 20 {
		x, got := randomValues(rng, count), randomValues(rng, count+1)
		want := slices.Clone(got)
		for i, v := range x {
			want[i] = 3 / (got[i] + 20 + 4*v*v)
		}
		if InverseVariances(got[:count], x, 2, 20, 3); !floats.EqualApprox(got, want, 1e-12) {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}
