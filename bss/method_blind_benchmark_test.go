package bss_test

import (
	"fmt"
	"testing"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
	"github.com/nmrbss/nmrbss/data"
)

// madeUpExperiment mixes that many of the simulator's random compounds at random.
func madeUpExperiment(mixtures, sources, points int) data.Experiment {
	rng := testkit.Random(1)
	e := data.Experiment{Axis: bss.PPMAxis(10, -1, points), SNR: 5000}
	for seed := uint64(0); len(e.Compounds) < sources; seed++ {
		compound := data.RandomExperiment(seed).Compounds[0]
		compound.Name = fmt.Sprint("compound", seed)
		e.Compounds = append(e.Compounds, compound)
	}
	e.Concentrations = testkit.Fill(mixtures, sources, func() float64 { return 0.1 + rng.Float64() })
	return e
}

func BenchmarkDefault(b *testing.B) {
	run := func(name string, simulate func() (*bss.Dataset, bss.Truth)) {
		b.Run(name, func(b *testing.B) {
			mixtures, truth := simulate()
			b.ReportAllocs()
			for b.Loop() {
				if result := mixtures.Unmix(); result.Sources().Len() != truth.Sources.Len() {
					b.Fatal(result)
				}
			}
		})
	}
	terpenes := data.TerpeneExperiment()
	terpenes.Axis = bss.PPMAxis(10, -1, 65536)
	for _, e := range []data.Experiment{terpenes, madeUpExperiment(20, 12, 32768), madeUpExperiment(200, 12, 32768), madeUpExperiment(2000, 12, 32768), madeUpExperiment(20, 12, 327680)} {
		mixtures, sources := e.Concentrations.Dims()
		name := fmt.Sprintf("%dx%dx%d", mixtures, sources, len(e.Axis.Values))
		run("still/"+name, e.Simulate)
		e.Shift, e.WidthSpread = 1, 0.1
		run("shifted/"+name, e.Simulate)
	}
	terpenes.Axis, terpenes.LineWidth, terpenes.SNR = bss.PPMAxis(8, 0, 2048), 9, 10000
	hsqc := func() (*bss.Dataset, bss.Truth) { return terpenes.SimulateHSQC(bss.PPMAxis(160, 0, 1024)) }
	run("still/5x4x1024x2048", hsqc)
	terpenes.Shift = 4
	run("shifted/5x4x1024x2048", hsqc)
	terpenes.Shift, terpenes.Jitter = 0, 4
	run("apart/5x4x1024x2048", hsqc)
}

func BenchmarkMinVol(b *testing.B) {
	for _, size := range [][2]int{{500, 200}, {5000, 200}, {200, 32768}, {2000, 32768}} {
		b.Run(fmt.Sprintf("%dx%d", size[0], size[1]), func(b *testing.B) {
			e := madeUpExperiment(size[0], 4, size[1])
			e.LineWidth = max(1.2, 3*6600/float64(size[1])) // three points
			mixtures, _ := e.Simulate()
			for b.Loop() {
				if result := mixtures.Unmix(bss.MinVol); result.Sources().Len() != 4 {
					b.Fatal(result)
				}
			}
		})
	}
}
