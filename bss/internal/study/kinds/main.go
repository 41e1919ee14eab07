// Command kinds measures the default method on the simulated problems of
// data.Kinds, and as shifts grow. It prints two Markdown tables.
package main

import (
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/bss/internal/process"
	"github.com/nmrbss/nmrbss/bss/internal/study/verdict"
	"github.com/nmrbss/nmrbss/data"
)

var (
	first   = flag.Uint64("first", 1, "the first seed")
	seeds   = flag.Uint64("seeds", 4, "how many seeds")
	points  = flag.Int("points", 0, "points in a spectrum; 0 for each kind's own number")
	verbose = flag.Bool("v", false, "describe each problem on the standard error")
)

// Two more names that the command takes.
const (
	shifts data.Kind = "shifts"
	random data.Kind = "random"
)

func main() {
	log.SetFlags(0)
	known := append(data.Kinds(), shifts, random)
	flag.Usage = func() {
		log.Printf("usage: kinds [flags] [NAME]...\nA name is one of %v.\n%q is the second table, and %q is data.RandomExperiment. The default is all but that.", known, shifts, random)
		flag.PrintDefaults()
	}
	flag.Parse()
	var kinds []data.Kind
	for _, name := range flag.Args() {
		kinds = append(kinds, data.Kind(name))
	}
	if kinds == nil {
		kinds = append(data.Kinds(), shifts)
	}
	if *seeds == 0 || slices.ContainsFunc(kinds, func(k data.Kind) bool { return !slices.Contains(known, k) }) {
		flag.Usage()
		os.Exit(2)
	}
	withShifts := slices.Contains(kinds, shifts)
	if kinds = slices.DeleteFunc(kinds, func(k data.Kind) bool { return k == shifts }); len(kinds) > 0 {
		printKinds(kinds)
	}
	if withShifts {
		printShifts()
	}
}

func printKinds(kinds []data.Kind) {
	printHeading("Kind", "Problems", "Good", "Warned", "Wide", "Silently wrong", "Good but warned", "Median error", "Covered")
	var all outcomes
	for _, kind := range kinds {
		some := attempt(string(kind), func(seed uint64) data.Experiment {
			if kind == random {
				return data.RandomExperiment(seed)
			}
			return kind.Experiment(seed, *points)
		})
		some.printVerdicts("`" + string(kind) + "`")
		all = append(all, some...)
	}
	all.printVerdicts("all")
	fmt.Println()
}

// printShifts moves the multiplets of the same problems, in the same directions, ever further.
func printShifts() {
	printHeading("Shift (Hz)", "Good", "Silently wrong", "Median error", "Worst error", "Median SIR (dB)", "Covered")
	for _, hz := range []float64{0, 0.005, 0.01, 0.03, 0.1, 0.3, 1, 3} {
		some := attempt(fmt.Sprint(hz, " Hz"), func(seed uint64) data.Experiment {
			e := data.Kind("control").Experiment(seed, *points)
			e.Shift = hz
			return e
		})
		errors := some.values(func(o outcome) float64 { return o.Error })
		printRow(fmt.Sprint(hz), some.share(outcome.Good), some.share(outcome.Silent), percent(process.Median(errors)), percent(slices.Max(errors)),
			fmt.Sprintf("%.1f", process.Median(some.values(func(o outcome) float64 { return o.sir }))), some.covered())
	}
}

type outcome struct {
	verdict.Verdict
	sir float64
}

type outcomes []outcome

func attempt(label string, draw func(seed uint64) data.Experiment) (all outcomes) {
	for seed := *first; seed < *first+*seeds; seed++ {
		problem := verdict.Simulate(draw(seed))
		if err := problem.Mixtures.Err(); err != nil {
			log.Fatal(err)
		}
		start := time.Now()
		result := problem.Mixtures.Unmix()
		seconds := time.Since(start).Seconds()
		o := outcome{problem.Judge(result), result.Evaluate(problem.Truth).SIR()}
		if all = append(all, o); *verbose {
			log.Printf("%-18s seed %d, %4.1f s: %v %.60q", label, seed, seconds, o, complaints(result))
		}
	}
	return all
}

func complaints(r *bss.Result) []string {
	if err := r.Err(); err != nil {
		return []string{err.Error()}
	}
	return r.Warnings()
}

func (all outcomes) printVerdicts(label string) {
	printRow(label, fmt.Sprint(len(all)), all.share(outcome.Good), all.share(func(o outcome) bool { return o.Warned && !o.Good() }),
		all.share(outcome.Wide), all.share(outcome.Silent), all.where(outcome.Good).share(func(o outcome) bool { return o.Warned }),
		percent(process.Median(all.values(func(o outcome) float64 { return o.Error }))), all.covered())
}

func (all outcomes) where(keep func(outcome) bool) outcomes {
	return slices.DeleteFunc(slices.Clone(all), func(o outcome) bool { return !keep(o) })
}

func (all outcomes) values(of func(outcome) float64) (values []float64) {
	for _, o := range all {
		values = append(values, of(o))
	}
	return values
}

func (all outcomes) share(that func(outcome) bool) string {
	return percent(math.Round(1000*float64(len(all.where(that)))/float64(len(all))) / 10)
}

// covered is the mean over the good results.
func (all outcomes) covered() string {
	good := all.where(outcome.Good)
	var sum float64
	for _, o := range good {
		sum += o.Covered
	}
	return percent(100 * sum / float64(len(good)))
}

// percent writes a dash for a share of nothing, and for the error of a wrong count.
func percent(v float64) string {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return "–"
	}
	return fmt.Sprintf("%.3g %%", v)
}

func printRow(cells ...string) { fmt.Println("|", strings.Join(cells, " | "), "|") }

func printHeading(cells ...string) {
	printRow(cells...)
	fmt.Println(strings.Repeat("|---", len(cells)) + "|")
}
