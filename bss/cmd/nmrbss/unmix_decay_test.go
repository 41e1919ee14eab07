package main

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

func TestUnmixWithDecays(t *testing.T) {
	t.Chdir(t.TempDir())
	a, rows, rng := mat.NewDense(8, 2, nil), "", testkit.Random(1)
	for n := range 8 {
		a.SetRow(n, []float64{math.Exp(-0.2 * float64(n)), math.Exp(-0.5 * float64(n))})
		rows = fmt.Sprintf("mix%d,%de9\n", n+1, n) + rows
	}
	if err := bss.FromMatrix(testkit.Mix(rng, a, testkit.Peaks(rng, 2, 1000, 4, 2), 1e-4)).Save("x.npy"); err != nil {
		t.Fatal(err)
	}
	putFile(t, "b.csv", "mixture,b\n"+rows)
	wantStatus(t, "unmix x.npy --decay b.csv --out out", 0, "standard error")
	got, _ := bss.OpenTable("out/decays.csv").Column("D")
	if !floats.EqualApprox(slices.Sorted(slices.Values(got.Floats())), []float64{2e-10, 5e-10}, 1e-12) {
		t.Errorf("D is %v", got.Floats())
	}
	wantStatus(t, "unmix x.npy --decay b.csv --method decra --out out", 0, "by decra")
	wantStatus(t, "unmix x.npy --decay b.csv --method jade --out out", 1, "no effect")
	wantStatus(t, "unmix x.npy --method decay --out out", 1, "--decay FILE")
	putFile(t, "short.csv", "mixture,b\nmix1,0\n")
	wantStatus(t, "unmix x.npy --decay short.csv --out out", 1, "short.csv")

	wantStatus(t, "unmix x.npy --method jade --out out", 0, "by jade")
	if _, stale := contentsOf(t, "out")[decaysFile]; stale {
		t.Error("the coefficients of the earlier result are still there")
	}
	putFile(t, "out/decays.csv", "mine")
	wantStatus(t, "unmix x.npy --decay b.csv --out out", 1, "not part of an earlier result")
}

func TestStartAndSeed(t *testing.T) {
	simulateMixtures(t)
	const line = "unmix x.csv --out out --method palm --max-iter 3 --start random --seed "
	_, first := invoke(t.Context(), line+"1")
	if status, second := invoke(t.Context(), line+"2"); status != 0 || first == second {
		t.Errorf("status %d; the seed gave %s", status, second)
	}
	wantStatus(t, "unmix x.csv --out out --method palm --seed 2", 1, "no effect")
	wantStatus(t, "unmix x.csv --out out --method palm --start best", 1, "no such start")
}
