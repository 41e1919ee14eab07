package bss

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

func TestPCACountsCompoundsAndAgreesWithSVD(t *testing.T) {
	rng := testkit.Random(1)
	for compounds := 1; compounds <= 5; compounds++ {
		for _, sigma := range []float64{0, 0.003} {
			x := testkit.Mix(rng, testkit.Fill(8, compounds, rng.Float64), testkit.Peaks(rng, compounds, 4000, 5, 4), sigma)
			d := FromMatrix(x)
			p := d.PCA()
			if p.Rank() != compounds || separate.Rank(x, d.Noise()) != compounds {
				t.Errorf("%d compounds at σ = %g: %s", compounds, sigma, p)
			}
			var svd mat.SVD
			svd.Factorize(x, mat.SVDNone)
			want, columns := svd.Values(nil), p.Table().Columns()
			if !floats.EqualApprox(columns[1].Floats(), want, 1e-6*want[0]) || math.Abs(columns[3].Floats()[7]-100) > 1e-9 ||
				math.Abs(columns[2].Floats()[0]-100*math.Pow(want[0]/mat.Norm(x, 2), 2)) > 1e-9 || slices.Index(columns[4].Texts(), "no") != compounds {
				t.Errorf("the table is %v, the singular values %v", columns, want)
			}
		}
	}
}

func TestPCAOfAwkwardInput(t *testing.T) {
	noise := FromMatrix(testkit.Fill(4, 2000, testkit.Random(1).NormFloat64))
	if p := noise.PCA(); p.Err() != nil || p.Rank() != 0 || p.Plot().Err() != nil {
		t.Errorf("noise alone: %s", p)
	}
	if p := FromMatrix(testkit.Fill(6, 2, testkit.Random(1).Float64)).PCA(); p.Table().Len() != 2 {
		t.Errorf("two points: %s", p)
	}
	for _, p := range []*PCA{nil, noise.PCA(nil), (*Dataset)(nil).PCA(), FromMatrix(mat.NewDense(2, 9, nil)).PCA(), FromMatrix(mat.NewDense(1, 2, []float64{1e200, 1})).PCA()} {
		if p.Err() == nil || p.Table().Err() == nil || p.Plot().Err() == nil {
			t.Errorf("accepted: %s", p)
		}
	}
}
