package bss_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// A watch is a context that is cancelled once it has been looked at so often.
// It also keeps the longest time between two looks.
type watch struct {
	context.Context
	mutex         sync.Mutex
	looks, allows int
	last          time.Time
	longest       time.Duration
}

func newWatch(allows int) *watch {
	return &watch{Context: context.Background(), allows: allows, last: time.Now()}
}

func (w *watch) Err() error {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.longest, w.last = max(w.longest, time.Since(w.last)), time.Now()
	if w.looks++; w.looks > w.allows {
		return context.Canceled
	}
	return nil
}

func (p problem) watched(w *watch) *bss.Result {
	p.options = append([]bss.Option{bss.Context(w)}, p.options...)
	return p.solve(layout{scale: 1, cores: 1}) // With one core, the looks come in one order.
}

func TestCancellingAtAnyStageGivesTheContextsError(t *testing.T) {
	for _, p := range everyProblem(0) {
		whole := newWatch(math.MaxInt)
		if r := p.watched(whole); r.Err() != nil || whole.looks < 2 {
			t.Fatalf("%s looks at the context %d times: %v", p.name, whole.looks, r)
		}
		stages := []int{1, 2, 5, whole.looks / 3, whole.looks - 1}
		if *thorough {
			for part := range 30 {
				stages = append(stages, part, whole.looks*part/30)
			}
		}
		for _, allows := range stages {
			if r := p.watched(newWatch(min(allows, whole.looks-1))); !errors.Is(r.Err(), context.Canceled) {
				t.Errorf("%s, cancelled at look %d of %d: %v", p.name, allows, whole.looks, r)
			}
		}
	}
}

// BenchmarkCancelling reports the longest time for which each method does not
// look at its context, on five 2D spectra of 1024 × 2048 points. That is how
// long it can go on using the cores after a cancelled Unmix has returned.
func BenchmarkCancelling(b *testing.B) {
	const rows, columns = 1024, 2048
	a, _ := soundFactors(1)
	rng := testkit.Random(1)
	axes := []bss.Axis{bss.PPMAxis(160, 0, rows), bss.PPMAxis(10, 0, columns)}
	pure := crossPeaks(rng, 2, rows, columns)
	mixtures := bss.FromMatrix(testkit.Mix(rng, a, pure, 0.001), axes...)
	run := func(name string, d *bss.Dataset, options ...bss.Option) {
		b.Run(name, func(b *testing.B) {
			var longest time.Duration
			for b.Loop() {
				w := newWatch(math.MaxInt)
				if err := errors.Join(d.Unmix(append(options, bss.Context(w))...).Err(), w.Err()); err != nil {
					b.Fatal(err)
				}
				longest = max(longest, w.longest)
			}
			b.ReportMetric(longest.Seconds(), "s-deaf")
		})
	}
	for _, method := range bss.Methods() {
		if isDecayMethod(method) {
			run(method.String(), mixtures.WithDelays(0, 1, 2, 3, 4), method)
		} else {
			run(method.String(), mixtures, briefly(method)...)
		}
	}
	run("known", mixtures, bss.KnownSpectra(bss.FromMatrix(pure, axes...)))
}

// crossPeaks returns 2D spectra of a few Gaussian peaks each.
func crossPeaks(rng *rand.Rand, sources, rows, columns int) *mat.Dense {
	const peaks, reach = 12, 15
	s := mat.NewDense(sources, rows*columns, nil)
	for peak := range sources * peaks {
		centre := (reach+rng.IntN(rows-2*reach))*columns + reach + rng.IntN(columns-2*reach)
		for i := -reach; i <= reach; i++ {
			for j := -reach; j <= reach; j++ {
				s.RawRowView(peak % sources)[centre+i*columns+j] += math.Exp(-float64(i*i+j*j) / 18)
			}
		}
	}
	return s
}
