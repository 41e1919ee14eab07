package bss_test

import (
	"path/filepath"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
)

// Under the race detector this also shows that nothing writes to what is shared.
func TestValuesCanBeSharedBetweenGoroutines(t *testing.T) {
	mixtures, truth := degenerate{x: decayingMixtures(216, 0.002), axes: []bss.Axis{bss.PPMAxis(3, 1, 216)}}.dataset()
	series := mixtures.WithDelays(0, 1, 2, 3, 4)
	calls := [][]bss.Option{{bss.KnownSpectra(truth.Sources)}, {bss.STALS, bss.StartSources(truth.Sources.Matrix())}}
	for _, method := range bss.Methods() {
		calls = append(calls, briefly(method))
	}
	unmix := func(call []bss.Option) *bss.Result {
		if method, ok := call[0].(bss.Method); ok && isDecayMethod(method) {
			return series.Unmix(call...)
		}
		return mixtures.Unmix(call...)
	}
	alone := make([]*bss.Result, len(calls))
	for i, call := range calls {
		if alone[i] = unmix(call); alone[i].Err() != nil {
			t.Fatal(alone[i].Err())
		}
	}
	before := mixtures.Matrix()
	var group sync.WaitGroup
	for range 2 {
		folder := t.TempDir()
		group.Go(func() {
			in := inspector{t, true}
			for i, call := range calls {
				in.accessors("shared", alone[i].Evaluate(truth))
				inspector{t, hasOwnFigures(alone[i].Method())}.result("shared", alone[i], truth)
				if again := unmix(call); !mat.Equal(again.Sources().Matrix(), alone[i].Sources().Matrix()) || again.String() != alone[i].String() {
					t.Errorf("%v differs when it runs beside others", call)
				}
			}
			in.accessors("shared", series)
			in.value("shared", mixtures.Preprocess(bss.CorrectBaseline(), bss.Align(), bss.ClipNegatives(), bss.NormalizeArea()).PCA(bss.Pareto))
			in.value("shared", mixtures.Save(filepath.Join(folder, "mixtures.csv")))
			if _, err := alone[0].Plot().PNG(); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	if !mat.Equal(before, mixtures.Matrix()) {
		t.Error("the mixtures were written to")
	}
}
