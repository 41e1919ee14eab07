package kernel

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func randomValues(rng *rand.Rand, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	return values
}

// The sums are one value longer than the operations, which must leave that one alone.
func TestVectorsOfEveryLength(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 5))
	for n := range 70 {
		x, y, sum := randomValues(rng, n), randomValues(rng, n), randomValues(rng, n+1)
		want := append(floats.AddScaledTo(make([]float64, n), sum[:n], 0.7, x), sum[n])
		if AddScaled(sum[:n], 0.7, x); !floats.EqualApprox(sum, want, 1e-12) || math.Abs(Dot(x, y)-floats.Dot(x, y)) > 1e-12 ||
			math.Abs(Norm(x)-floats.Norm(x, 2)) > 1e-12 {
			t.Fatalf("a real operation on %d values differs from gonum's", n)
		}
		u, v, start := pairs(randomValues(rng, 2*n)), pairs(randomValues(rng, 2*n)), pairs(randomValues(rng, 2*n+2))
		check := func(name string, operation func([]complex128), each func(i int) complex128) {
			got, want := slices.Clone(start), slices.Clone(start)
			for i := range n {
				want[i] = each(i)
			}
			if operation(got[:n]); !cmplxs.EqualApprox(got, want, 1e-12) {
				t.Fatalf("%s of %d values is %v, want %v", name, n, got, want)
			}
		}
		check("Multiply", func(z []complex128) { Multiply(z, u, v) }, func(i int) complex128 { return u[i] * v[i] })
		check("AddProduct", func(z []complex128) { AddProduct(z, -2, u, v) }, func(i int) complex128 { return start[i] - 2*u[i]*v[i] })
		check("AddConjugateProduct", func(z []complex128) { AddConjugateProduct(z, 3, u, v) }, func(i int) complex128 { return start[i] + 3*cmplx.Conj(u[i])*v[i] })
		check("Powers", func(z []complex128) { Powers(z, 2i, cmplx.Exp(-0.01+0.3i)) }, func(i int) complex128 { return 2i * cmplx.Exp(complex(float64(i), 0)*(-0.01+0.3i)) })
	}
}

func TestTallestIsFoundAtEveryPlace(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 9))
	for n := range 40 {
		x := randomValues(rng, n)
		if got, want := Tallest(x), floats.Norm(x, math.Inf(1)); got != want {
			t.Fatalf("of %d values: got %g, want %g", n, got, want)
		}
		for i := range x {
			for _, v := range []float64{-50, math.Inf(-1), math.NaN()} {
				y := slices.Clone(x)
				if y[i] = v; !floats.Same([]float64{Tallest(y)}, []float64{math.Abs(v)}) {
					t.Fatalf("%g at %d of %d values gives %g", v, i, n, Tallest(y))
				}
			}
		}
	}
}

func TestProductsOfTallAndWideMatrices(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 7))
	for _, size := range [][3]int{{1, 1, 1}, {3, 5, 256}, {panel, 2, 700}, {2*panel + 5, 7, 4500}, {4, 33, 9000}} {
		rows, few, points := size[0], size[1], size[2]
		x, y := mat.NewDense(rows, points, randomValues(rng, rows*points)), mat.NewDense(few, points, randomValues(rng, few*points))
		w := mat.NewDense(few, rows, randomValues(rng, few*rows))
		var product, cross mat.Dense
		product.Mul(w, x)
		cross.Mul(x, y.T())
		if !mat.EqualApprox(Product(w, x), &product, 1e-10) || !mat.EqualApprox(Cross(x, y), &cross, 1e-10) {
			t.Errorf("the products of size %v differ from gonum's", size)
		}
	}
}
