package main

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// With a report the fit works on a copy of the mixtures, and without one in their own memory.
func TestOverwritingChangesNoResult(t *testing.T) {
	t.Chdir(t.TempDir())
	rng := testkit.Random(5)
	lines := testkit.Mix(rng, testkit.Fill(40, 2, rng.Float64), testkit.Peaks(rng, 2, 1500, 4, 2), 1e-3)
	for j := range lines.RawRowView(7) { // a noise level of its own
		lines.RawRowView(7)[j] += 4e-3 * rng.NormFloat64()
	}
	var noLines mat.Dense
	noLines.Mul(testkit.Fill(6, 2, rng.Float64), mat.NewDense(2, 2, []float64{1, 2, 3, 1}))
	for i, c := range []struct {
		x           *mat.Dense
		first, last float64
		flags, says string
	}{
		{lines, 10, 0, "", "2 sources from 40"},
		{lines, 0, 10, "", "2 sources from 40"},
		{lines, 10, 0, "--exclude 4,4.2", "2 sources from 40"},
		{lines, 10, 0, "--mask mix3,4,6", "2 sources from 40"},
		{&noLines, 10, 0, "--sources 2", "No lines could be made out"},
	} {
		if err := bss.FromMatrix(c.x, bss.PPMAxis(c.first, c.last, c.x.RawMatrix().Cols)).Save("x.nmrbss"); err != nil {
			t.Fatal(err)
		}
		wantStatus(t, "unmix x.nmrbss --out copied --report "+c.flags, 0, c.says)
		wantStatus(t, "unmix x.nmrbss --out overwritten "+c.flags, 0, c.says)
		copied := contentsOf(t, "copied")
		for name, content := range contentsOf(t, "overwritten") {
			if name != summaryFile && content != copied[name] {
				t.Errorf("case %d: %s differs", i, name)
			}
		}
	}
}

// The second fit, of the mixtures read again, says what is wrong. Naming must not hide that it is needed.
func TestOverwritingKeepsTheCauseOfAFailure(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := bss.FromMatrix(testkit.Fill(6, 1500, testkit.Random(5).NormFloat64), bss.PPMAxis(10, 0, 1500)).Save("x.nmrbss"); err != nil {
		t.Fatal(err)
	}
	for _, flags := range []string{"", "--identify solvents"} {
		wantStatus(t, "unmix x.nmrbss --out out "+flags, 1, "nothing stands above the noise")
	}
}
