package bss_test

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/data"
)

// The spectra of these tests are simulated.

// Isomers share most of their peaks, but a mixture that lacks a source rules out that it holds some of another.
func TestMixturesThatLackASourceSettleSharedPeaks(t *testing.T) {
	t.Parallel()
	shared := []data.Multiplet{splitLine(1, 6, 1), splitLine(1.6, 6, 2), splitLine(2.2, 6, 0)}
	e := randomMixturesOf(8, 1, append([]data.Multiplet{splitLine(3, 2, 0)}, shared...), append([]data.Multiplet{splitLine(3.6, 2, 0)}, shared...))
	for _, want := range []bool{true, false} {
		if _, warned := findingOf(unmixed(e), "shared peaks"); warned != want {
			t.Errorf("the warning of shared peaks is %t for\n%.2f", warned, mat.Formatted(e.Concentrations))
		}
		e.Concentrations.(*mat.Dense).Set(0, 0, 0)
		e.Concentrations.(*mat.Dense).Set(1, 1, 0)
	}
}

// Every multiplet of one compound lies a few line widths from one of the other's, and none moves.
func TestRelativesWhosePeaksLieCloseTogetherGetAWarning(t *testing.T) {
	t.Parallel()
	for apart, want := range map[float64]bool{0.006: true, 0.2: false} {
		compounds := make([][]data.Multiplet, 2)
		for i := range 8 {
			compounds[i%2] = append(compounds[i%2], splitLine(1+0.7*float64(i/2)+apart*float64(i%2), 2, 0))
		}
		r := unmixed(randomMixturesOf(8, 1, compounds...))
		if _, warned := findingOf(r, "shared peaks"); warned != want {
			t.Errorf("%g ppm apart: %s", apart, r)
		}
	}
}

// Peaks that move from bucket to bucket leave a large misfit, which says nothing of blends.
func TestBucketsWithCleanPeaksGetNoWarningOfSharedPeaks(t *testing.T) {
	t.Parallel()
	warnings := 0
	for seed := range uint64(8) {
		compounds := drawCompounds(4, 3, seed, func(rng *rand.Rand, _ int) data.Multiplet { return splitLine(1+0.6*rng.Float64(), 2, rng.IntN(3)) })
		for k := range compounds {
			compounds[k] = append(compounds[k], splitLine(2.4+0.5*float64(k), 3, 0))
		}
		e := randomMixturesOf(16, seed, compounds...)
		e.Shift = 2
		mixtures, _ := e.Simulate()
		r := mixtures.Preprocess(bss.Bucket(0.02)).Unmix()
		requireProfiles(t, e.Concentrations, r, 0.05)
		if _, warned := findingOf(r, "shared peaks"); warned {
			warnings++
		}
	}
	if warnings > 2 {
		t.Errorf("%d of 8 right answers got the warning", warnings)
	}
}

// The broad multiplets of three relatives lie in four clusters. In these draws the fit takes clusters for compounds, and is over 10 % off.
func TestSourcesThatRestOnOneClusterOfLinesGetAWarning(t *testing.T) {
	t.Parallel()
	for _, seed := range []uint64{0, 7, 19, 20, 22} {
		e := closeRelatives(seed)
		e.Shift, e.LineWidth = 0.5, 6
		if r := unmixed(e); len(r.Warnings()) == 0 {
			t.Errorf("seed %d: %s", seed, r)
		}
	}
}
