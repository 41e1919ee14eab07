package kernel

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// BenchmarkAlternation counts every byte that a step must read or write, so its
// MB/s compare with those of BenchmarkMemoryBandwidth.
func BenchmarkAlternation(b *testing.B) {
	for _, shape := range [][3]int{{5, 4, 1 << 16}, {5, 4, 1 << 21}, {16, 6, 1 << 19}, {200, 12, 1 << 15}} {
		mixtures, sources, points := shape[0], shape[1], shape[2]
		draw := testkit.Random(1).Float64
		pass := NewAlternation(testkit.Fill(mixtures, points, draw), mat.NewDense(sources, points, nil))
		run := func(name string, step Step, rowsMoved int) {
			b.Run(fmt.Sprintf("%s/%dx%dx%d", name, mixtures, sources, points), func(b *testing.B) {
				b.SetBytes(int64(8 * rowsMoved * points))
				for b.Loop() {
					if _, err := pass.Run(b.Context(), step); err != nil {
						b.Fatal(err)
					}
				}
				flops := 2 * sources * (step.Map.inputs + mixtures + sources) * points
				b.ReportMetric(float64(flops)*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
			})
		}
		small := func() float64 { return draw() / float64(mixtures+sources) }
		run("discard", Step{Map: MapOf(testkit.Fill(sources, mixtures, small)), Discard: true}, mixtures)
		run("inPlace", Step{Map: MapOf(testkit.Fill(sources, sources+mixtures, small))}, mixtures+2*sources)
	}
}

// BenchmarkMemoryBandwidth moves 5 × 2²¹ values on all cores, with next to no arithmetic.
func BenchmarkMemoryBandwidth(b *testing.B) {
	const size, share = 5 << 21, 1 << 17
	from, to := normals(1, size), normals(2, size)
	b.Run("read", func(b *testing.B) {
		b.SetBytes(8 * size)
		for b.Loop() {
			parallel.Blocks(size, share, func(start, end int) {
				var totals [tileRows]float64
				var streams [tileRows]*row
				for at := start; at < start+(end-start)/tileRows; at += blockWidth {
					for r := range streams {
						streams[r] = (*row)(from[at+r*share/tileRows:])
					}
					totalTile(&totals, &streams, blockWidth)
				}
			})
		}
	})
	b.Run("copy", func(b *testing.B) {
		b.SetBytes(2 * 8 * size)
		for b.Loop() {
			parallel.Blocks(size, share, func(start, end int) { copy(to[start:end], from[start:end]) })
		}
	})
}
