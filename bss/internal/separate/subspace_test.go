package separate_test

import (
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

func TestSubspaceAgreesWithSVD(t *testing.T) {
	rng := testkit.Random(1)
	for _, columns := range []int{7, 100, 9001} {
		x, y := testkit.Fill(6, columns, rng.NormFloat64), testkit.Fill(3, columns, rng.NormFloat64)
		var svd mat.SVD
		svd.Factorize(x, mat.SVDNone)
		if got, _ := separate.Subspace(x); !floats.EqualApprox(got, svd.Values(nil), 1e-10) {
			t.Errorf("%d columns: singular values %v, want %v", columns, got, svd.Values(nil))
		}
		var product mat.Dense
		product.Mul(x, y.T())
		if !mat.EqualApprox(separate.Cross(x, y), &product, 1e-10) {
			t.Errorf("%d columns: Cross differs from X·Yᵀ", columns)
		}
	}
}

func TestRankCountsSources(t *testing.T) {
	rng := testkit.Random(2)
	for sources := 1; sources <= 6; sources++ {
		x := testkit.Mix(rng, testkit.Fill(9, sources, rng.Float64), testkit.Peaks(rng, sources, 4096, 6, 3), 1e-3)
		if got := separate.Rank(x, 1e-3); got != sources {
			t.Errorf("rank %d, want %d", got, sources)
		}
	}
}

func TestLeadingComponentsOfATallMatrix(t *testing.T) {
	rng := testkit.Random(5)
	for _, sources := range []int{3, 20} { // fewer and more than are tried at first
		a, s := testkit.Fill(300, sources, rng.NormFloat64), testkit.Fill(sources, 200, rng.NormFloat64)
		x := testkit.Mix(rng, a, s, 0.01)
		var svd mat.SVD
		svd.Factorize(x, mat.SVDNone)
		if singular, rank := separate.Scree(x, 0.01); rank != sources || len(singular) >= 200 || !floats.EqualApprox(singular[:rank], svd.Values(nil)[:rank], 1e-8) {
			t.Errorf("of %d sources, found %d in %v", sources, rank, singular)
		}
	}
}

func TestPseudoInverseMeetsPenrosesConditions(t *testing.T) {
	rng := testkit.Random(4)
	for _, size := range [][3]int{{9, 4, 4}, {4, 9, 4}, {9, 5, 2}, {1, 1, 1}} { // rows, columns and rank
		var a, left, right, same, inverseAgain mat.Dense
		a.Mul(testkit.Fill(size[0], size[2], rng.NormFloat64), testkit.Fill(size[2], size[1], rng.NormFloat64))
		inverse := separate.PseudoInverse(&a)
		left.Mul(inverse, &a)
		right.Mul(&a, inverse)
		same.Mul(&a, &left)
		inverseAgain.Mul(&left, inverse)
		if !mat.EqualApprox(&same, &a, 1e-9) || !mat.EqualApprox(&inverseAgain, inverse, 1e-9) || !mat.EqualApprox(&left, left.T(), 1e-9) || !mat.EqualApprox(&right, right.T(), 1e-9) {
			t.Errorf("that of size %v is wrong", size)
		}
	}
}
