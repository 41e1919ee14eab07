package bss_test

import (
	"testing"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/data"
)

// BenchmarkPapers gives the figures of docs/methods.md: each method with its
// defaults, to its stopping rule, on simulated mixtures of the papers' terpenes.
func BenchmarkPapers(b *testing.B) {
	for _, set := range []struct {
		name     string
		simulate func() (*bss.Dataset, bss.Truth)
		methods  []bss.Method
		options  []bss.Option
	}{
		{"proton", data.Terpenes, nmfFamily, nil},
		{"allPoints", data.Terpenes, nmfFamily[2:], []bss.Option{bss.AllPoints()}},
		{"hsqc", fullSizeHSQC, nmfFamily, nil},
	} {
		b.Run(set.name, func(b *testing.B) {
			mixtures, truth := set.simulate()
			for _, method := range set.methods {
				b.Run(method.String(), func(b *testing.B) {
					var result *bss.Result
					for b.Loop() {
						result = mixtures.Unmix(append(set.options, method, bss.Sources(4))...)
					}
					score := result.Evaluate(truth)
					if score.Err() != nil || result.Stop() != bss.Converged {
						b.Fatal(score.Err(), result)
					}
					b.ReportMetric(float64(result.Iterations()), "iterations")
					b.ReportMetric(score.Amari(), "Amari")
					b.ReportMetric(score.SIR(), "dB-SIR")
					b.ReportMetric(score.SDR(), "dB-SDR")
				})
			}
		})
	}
}

// fullSizeHSQC has the papers' 5 × 1024 × 2048 points.
func fullSizeHSQC() (*bss.Dataset, bss.Truth) {
	e := data.TerpeneExperiment()
	e.Axis, e.LineWidth, e.SNR = bss.PPMAxis(8, 0, 2048), 9, 10000
	return e.SimulateHSQC(bss.PPMAxis(160, 0, 1024))
}
