package bss

import (
	"context"
	"errors"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

func supervisedMixtures() *Dataset {
	rng := testkit.Random(3)
	x := testkit.Mix(rng, testkit.Fill(4, 2, rng.Float64), testkit.Peaks(rng, 2, 256, 4, 2), 1e-3)
	return FromMatrix(x, PPMAxis(9, 0, 256))
}

func TestKeyFollowsAllThatAFitCanRead(t *testing.T) {
	seen := map[string]string{fitKey(supervisedMixtures(), "a"): "nothing", fitKey(supervisedMixtures(), "b"): "the settings"}
	for name, change := range map[string]func(*Dataset){
		"value":     func(d *Dataset) { d.set.Real[1023] *= 1 + 1e-15 },
		"imaginary": func(d *Dataset) { d.set.Imag = make([]float64, len(d.set.Real)) },
		"position":  func(d *Dataset) { d.set.Axes[0].Values[7] += 1e-9 },
		"unit":      func(d *Dataset) { d.set.Axes[0].Unit = spectrum.Hertz },
		"field":     func(d *Dataset) { d.set.Axes[0].MHz = 600.0000000001 },
		"name":      func(d *Dataset) { d.set.Records[3].Name += " " },
		"setting":   func(d *Dataset) { d.set.Records[0].Setting = 1e-30 },
		"series":    func(d *Dataset) { d.set.Series.Variable = spectrum.Delay },
		"noise":     func(d *Dataset) { d.noise = 1e-3 },
	} {
		d := supervisedMixtures()
		change(d)
		key := fitKey(d, "a")
		if other, ok := seen[key]; ok || len(seen) < 2 {
			t.Errorf("a change of %s has the key of a change of %s", name, other)
		}
		seen[key] = name
	}
	moved := supervisedMixtures().derive("Step()")
	if seen[fitKey(moved, "a")] != "nothing" || !reflect.DeepEqual(moved.set, supervisedMixtures().set) {
		t.Error("the key depends on the history, or making it changed the dataset")
	}
}

func TestARememberedFitIsTheFitOfThePresentDataset(t *testing.T) {
	present := supervisedMixtures().derive("Step()")
	present.inputs, present.warnings = []Input{{"moved.csv", "abc"}}, []string{"Clipped."}
	want := present.Unmix(STALS, Sources(2))

	dir, runs := t.TempDir(), 0
	t.Cleanup(func() { Supervise(nil) })
	Supervise(func(call UnmixCall) *Result {
		path := filepath.Join(dir, call.Key+".nmrbss")
		if earlier := LoadResult(path); earlier.Err() == nil {
			return earlier
		}
		runs++
		result := call.Run(nil)
		if err := result.Save(path); err != nil {
			t.Error(err)
		}
		return result
	})
	supervisedMixtures().Unmix(STALS, Sources(2))
	got := present.Unmix(Sources(2), STALS)
	if runs != 1 || !reflect.DeepEqual(got.mixtures, want.mixtures) || !slices.Equal(got.History(), want.History()) ||
		got.String() != want.String() || !reflect.DeepEqual(got.sources, want.sources) || !reflect.DeepEqual(got.amounts, want.amounts) {
		t.Errorf("after %d fits got %v of %v, want %v of %v", runs, got, got.History(), want, want.History())
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := present.Unmix(STALS, Sources(2), Context(ctx)).Err(); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled call gave %v", err)
	}
}

func TestAFitThatTheUserFollowsHasNoKey(t *testing.T) {
	var user, host int
	t.Cleanup(func() { Supervise(nil) })
	Supervise(func(call UnmixCall) *Result {
		if call.Key != "" {
			t.Error("it has a key")
		}
		return call.Run(func(Iteration) { host++ })
	})
	supervisedMixtures().Unmix(STALS, Sources(2), MaxIterations(7), Tolerance(0), Progress(func(Iteration) { user++ }))
	if user != 7 || host != 7 {
		t.Errorf("of 7 iterations the user saw %d, the supervisor %d", user, host)
	}
}
