package bss_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/data"
)

func ExampleDataset_Compare() {
	mixtures, truth := data.DominantPeaks()
	table := mixtures.Compare(bss.NN, bss.NNP, bss.Sources(3)).Evaluate(truth).Table()
	comon, _ := table.Column("Comon")
	fmt.Printf("%.1f\n", comon.Floats())
	// Output: [0.7 0.2]
}

func ExampleDataset_Sweep() {
	mixtures, truth := data.DominantPeaks()
	table := mixtures.Sweep(bss.SharpeningGrid(0, 0.5, 1), bss.NNP).Evaluate(truth).Table()
	sir, _ := table.Column("SIR (dB)")
	fmt.Printf("%.0f\n", sir.Floats())
	// Output: [24 31 35]
}

func ExampleSharpen() {
	mixtures, _ := data.DominantPeaks()
	fmt.Println(mixtures.Preprocess(bss.Sharpen(bss.SharpeningWidth(12))).History()[1])
	// Output: Sharpen(SharpeningWeight(1), SharpeningWidth(12))
}

func TestCompareKeepsTheRowOfAMethodThatFails(t *testing.T) {
	mixtures, truth := threeInTwo().Simulate()
	blind := mixtures.Compare(bss.STALS, bss.SCA, bss.Sources(3), bss.Dispersion(0.03))
	scored := blind.Evaluate(truth)
	if _, has := blind.Table().Column("correlation"); has {
		t.Error("Evaluate changed the comparison that it was called on")
	}
	remarks, _ := scored.Table().Column("remark")
	correlations, _ := scored.Table().Column("correlation")
	alone := mixtures.Unmix(bss.SCA, bss.Sources(3), bss.Dispersion(0.03)).Evaluate(truth).Correlation()
	if got := correlations.Floats(); len(got) != 2 || got[0] != 0 || got[1] != alone || !strings.HasPrefix(remarks.Texts()[0], "failed: 3 sources") {
		t.Errorf("%v", scored.Table())
	}
	if !strings.Contains(scored.String(), "stals failed") || scored.Results()[0].Err() == nil {
		t.Errorf("%v", scored)
	}
	if err := errors.Join(blind.Plot().Err(), scored.Plot().Err()); err != nil {
		t.Error(err)
	}
}

func TestSweepRunsEveryMethodAtEveryValue(t *testing.T) {
	mixtures, _ := data.DominantPeaks()
	sweep := mixtures.Sweep(bss.LambdaGrid(100, 1), bss.STALS, bss.PALM, bss.MaxIterations(20))
	for i, want := range []string{"stals, Lambda(100)", "stals, Lambda(1)", "palm, Lambda(100)", "palm, Lambda(1)"} {
		if history := sweep.Results()[i].History(); !strings.Contains(history[len(history)-1], want) {
			t.Errorf("run %d is %v, want %s", i, history, want)
		}
	}
	if residuals, _ := sweep.Table().Column("residual (σ)"); residuals.Floats()[0] <= residuals.Floats()[1] || sweep.Plot().Err() != nil {
		t.Errorf("%v\n%v", sweep.Table(), sweep.Plot())
	}
}

func TestCompareRefusals(t *testing.T) {
	mixtures, _ := threeInTwo().Simulate()
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for want, c := range map[string]*bss.Comparison{
		"no method is given":  mixtures.Compare(),
		"one or more of sca":  mixtures.Sweep(bss.DispersionGrid(0.1)),
		"grid is empty":       mixtures.Sweep(bss.LambdaGrid(), bss.STALS),
		"no effect on nn, j":  mixtures.Compare(bss.NN, bss.JADE, bss.Lambda(1)),
		"no effect on nn wi":  mixtures.Sweep(bss.LambdaGrid(1), bss.NN),
		"both given":          mixtures.Sweep(bss.LambdaGrid(1), bss.STALS, bss.Lambda(2)),
		"Dispersion(-1)":      mixtures.Sweep(bss.DispersionGrid(0.1, -1), bss.SCA),
		"every run failed":    mixtures.Compare(bss.NN, bss.STALS, bss.Sources(3)),
		"canceled":            mixtures.Compare(bss.NN, bss.Context(cancelled)),
		"truth is empty":      mixtures.Compare(bss.NN).Evaluate(bss.Truth{}),
		"comparison is empty": nil,
	} {
		for _, err := range []error{c.Err(), c.Table().Err(), c.Plot().Err()} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
}
