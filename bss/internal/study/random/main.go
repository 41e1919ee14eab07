// Command random measures the default method on problems drawn by
// data.RandomExperiment, and prints the figures of docs/default.md.
package main

import (
	"flag"
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/bss/internal/metric"
	"github.com/nmrbss/nmrbss/data"
)

// outcome is how one problem went.
type outcome struct {
	shifted, counted, good, warned bool
	coverage                       float64 // the share of the intervals that hold the truth; NaN without any
}

func main() {
	first := flag.Uint64("first", 5000, "the first seed")
	problems := flag.Uint64("problems", 200, "how many problems")
	verbose := flag.Bool("v", false, "print a line for each problem")
	flag.Parse()
	var outcomes []outcome
	for seed := *first; seed < *first+*problems; seed++ {
		o, line := attempt(data.RandomExperiment(seed))
		if outcomes = append(outcomes, o); *verbose {
			fmt.Printf("%4d %s\n", seed, line)
		}
	}
	fmt.Println("| Problems | Number | Count right | Good | Good or warned | Good ones warned | Intervals that hold |")
	fmt.Println("|---|---|---|---|---|---|---|")
	summarise("all", outcomes, func(outcome) bool { return true })
	summarise("peaks still", outcomes, func(o outcome) bool { return !o.shifted })
	summarise("peaks shifted", outcomes, func(o outcome) bool { return o.shifted })
}

func attempt(e data.Experiment) (outcome, string) {
	mixtures, truth := e.Simulate()
	want := truth.Concentrations.Matrix()
	rows, compounds := want.Dims()
	start := time.Now()
	result := mixtures.Unmix()
	o := outcome{shifted: e.Shift > 0, coverage: math.NaN(), warned: len(result.Warnings()) > 0}
	line := fmt.Sprintf("%3d × %-2d %6d points, shift %4.1f Hz, phase %.1f°, %4.1f s:", rows, compounds, mixtures.Shape()[0], e.Shift, e.Phase, time.Since(start).Seconds())
	if err := result.Err(); err != nil {
		return o, fmt.Sprint(line, " ", err)
	}
	score := result.Evaluate(truth)
	got := result.Concentrations().Matrix()
	if o.counted = result.Sources().Len() == compounds; o.counted {
		o.coverage = coverage(want, got, result.Intervals())
		// Amari's index needs two sources, and as many mixtures.
		o.good = score.Amari() <= 0.05 || ((compounds == 1 || compounds > rows) && score.ConcentrationError() <= 5)
	}
	return o, fmt.Sprintf("%s %2d by %-7s good %-5t Amari %.4f, correlation %.3f, covered %.2f %.40q", line, result.Sources().Len(), result.Method(),
		o.good, score.Amari(), score.Correlation(), o.coverage, result.Warnings())
}

func coverage(want, got *mat.Dense, intervals *bss.Table) float64 {
	if intervals.Err() != nil {
		return math.NaN()
	}
	rows, sources := want.Dims()
	limits, inside := intervals.Matrix(), 0
	for k, partner := range metric.Match(metric.Similarity(want.T(), got.T())) {
		for n, truth := range metric.ScaleToSum(mat.Col(nil, k, want), mat.Sum(got.ColView(partner))) {
			const rounding = 1e-12
			if row := limits.RawRowView(n*sources + partner); truth >= row[1]-rounding && truth <= row[2]+rounding {
				inside++
			}
		}
	}
	return float64(inside) / float64(rows*sources)
}

func summarise(name string, outcomes []outcome, include func(outcome) bool) {
	var all, counted, good, honest, goodWarned, covered, withIntervals float64
	for _, o := range outcomes {
		if !include(o) {
			continue
		}
		all, counted, good = all+1, counted+one(o.counted), good+one(o.good)
		honest, goodWarned = honest+one(o.good || o.warned), goodWarned+one(o.good && o.warned)
		if !math.IsNaN(o.coverage) {
			covered, withIntervals = covered+o.coverage, withIntervals+1
		}
	}
	fmt.Printf("| %s | %.0f | %.1f %% | %.1f %% | %.1f %% | %.1f %% | %.1f %% |\n",
		name, all, 100*counted/all, 100*good/all, 100*honest/all, 100*goodWarned/good, 100*covered/withIntervals)
}

func one(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
