package bss_test

import (
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
	"github.com/nmrbss/nmrbss/data"
)

// linesAt is a compound of singlets.
func linesAt(ppm ...float64) (c data.Compound) {
	for i, at := range ppm {
		c.Multiplets = append(c.Multiplets, data.Multiplet{PPM: at, Nuclei: float64(1 + i), Titration: 0.01 * math.Sin(7*at)})
	}
	return c
}

var reactants = []data.Compound{linesAt(1.2, 4.4, 7.1), linesAt(1.8, 5.5, 7.8), linesAt(2.7, 3.3, 6.3), linesAt(0)}

// followed simulates small spectra whose lines creep, from closed forms of the amounts.
func followed(compounds []data.Compound, times []float64, amounts func(n int, t float64) []float64) *bss.Dataset {
	a := mat.NewDense(len(times), len(compounds), nil)
	for n, t := range times {
		copy(a.RawRowView(n), amounts(n, t))
	}
	mixtures, _ := data.Experiment{
		Compounds: compounds, Concentrations: a, Axis: bss.PPMAxis(9, -1, 1024), LineWidth: 20, SNR: 500, Seed: 1,
		Progress: floats.ScaleTo(make([]float64, len(times)), 1/floats.Max(times), times),
	}.Simulate()
	return mixtures.WithTimes(times...)
}

func anHour(spectra int) []float64 { return floats.Span(make([]float64, spectra), 0, 3600) }

const fast, slow = 2e-3, 7e-4

func consecutive(k1, t float64) []float64 {
	const k2 = slow
	a, b := math.Exp(-k1*t), k1/(k2-k1)*(math.Exp(-k1*t)-math.Exp(-k2*t))
	return []float64{a, b, 1 - a - b, 0.5}
}

var twoSteps = sync.OnceValue(func() *bss.Dataset {
	return followed(reactants, anHour(12), func(_ int, t float64) []float64 { return consecutive(fast, t) })
})

func floatsOf(table *bss.Table, heading string) []float64 {
	column, _ := table.Column(heading)
	return column.Floats()
}

// wantEstimates checks that each row is within 3 % of the truth, and that its interval is narrow and holds that.
func wantEstimates(t *testing.T, table *bss.Table, truth ...float64) {
	t.Helper()
	if table.Err() != nil || table.Len() != len(truth) {
		t.Fatalf("want %v, got %v", truth, table)
	}
	for i, want := range truth {
		if row := table.Matrix().RawRowView(i); math.Abs(row[0]/want-1) > 0.03 || want < row[1] || want > row[2] || row[2] > 1.2*row[1] {
			t.Errorf("row %d: want %.4g, got\n%v", i+1, want, table)
		}
	}
}

func wantWarningOf(t *testing.T, r *bss.Result, text string) {
	t.Helper()
	if got := strings.Join(r.Warnings(), "\n"); r.Err() != nil || !strings.Contains(got, text) || (text == "" && got != "") {
		t.Errorf("want a warning of %q, got %v", text, r)
	}
}

func TestSchemeGivesConstantsAndNamedSources(t *testing.T) {
	r := twoSteps().Unmix(bss.Scheme("ester -> acid -> ketone; ester = 10 mM; TSP at -0.2 to 0.2"))
	wantWarningOf(t, r, "")
	wantEstimates(t, r.Rates(), fast, slow)
	wantEstimates(t, r.HalfLives(), math.Ln2/fast, math.Ln2/slow)
	if got := r.Sources().Names(); !slices.Equal(got, []string{"ester", "acid", "ketone", "TSP"}) {
		t.Fatalf("the sources are %q", got)
	}
	for k, want := range []float64{7.1, 7.8, 6.3, 0} {
		if got := r.Sources().Axes()[0].Values[floats.MaxIdx(r.Sources().Matrix().RawRowView(k))]; math.Abs(got-want) > 0.03 {
			t.Errorf("the tallest peak of source %d is at %v ppm, want %v", k+1, got, want)
		}
	}
	// The standard is 0.5 of the reactant, so at 2 mM that begins at 4 mM.
	molar := r.CalibrateByStandard("mM", "TSP", 2, bss.Protons{"ester": 6, "acid": 6, "ketone": 6, "TSP": 1})
	for start, result := range map[float64]*bss.Result{10: r, 4: molar} {
		course := result.TimeCourse()
		for n, at := range floatsOf(course, "time (s)") {
			for _, heading := range []string{"acid", "acid (free)"} {
				if got, want := floatsOf(course, heading)[n], start*consecutive(fast, at)[1]; math.Abs(got-want) > 0.05*start {
					t.Fatalf("%s at %v s is %v, want %v", heading, at, got, want)
				}
			}
		}
	}
	path := filepath.Join(t.TempDir(), "reaction.nmrbss")
	if err := molar.Save(path); err != nil {
		t.Fatal(err)
	}
	loaded := bss.LoadResult(path)
	if !reflect.DeepEqual(loaded.Rates(), r.Rates()) || !reflect.DeepEqual(loaded.TimeCourse(), molar.TimeCourse()) || loaded.PlotTimeCourse().Err() != nil {
		t.Errorf("the loaded result differs: %v", loaded)
	}
}

func TestSchemeOfSecondOrder(t *testing.T) {
	// A + B <-> C from 10 and 15: dx/dt = k·(x − p)·(x − q)
	const k, back = 1.5e-4, 3e-4
	sum := 25 + back/k
	p, q := (sum-math.Sqrt(sum*sum-600))/2, (sum+math.Sqrt(sum*sum-600))/2
	binding := followed(reactants[:3], anHour(12), func(_ int, t float64) []float64 {
		decay := math.Exp(-k * (q - p) * t)
		x := p * q * (1 - decay) / (q - p*decay)
		return []float64{10 - x, 0, x}
	})
	r := binding.Unmix(bss.Scheme("A + B <-> C; A = 10 mM; B = 15 mM; silent B"))
	wantEstimates(t, r.Rates(), k, back)
	wantEstimates(t, r.Equilibria(), k/back)
	if units, _ := r.Rates().Column("unit"); !slices.Equal(units.Texts(), []string{"1/(mM·s)", "1/s"}) || r.Concentrations().Title() != "Concentrations (mM)" || r.Sources().Len() != 2 {
		t.Errorf("got %v\n%v", r.Rates(), r.Concentrations())
	}
}

func TestSchemeWarnsThatMissingSignalNarrowsItsIntervals(t *testing.T) {
	series := followed(reactants[:3], anHour(10), func(_ int, t float64) []float64 { return consecutive(fast, t) })
	r := series.Preprocess(bss.Mask(6, 8, series.Names()[1:4]...)).Unmix(bss.Scheme("A -> B -> C"))
	wantWarningOf(t, r, "so they are too narrow")
}

func TestSchemeFindsWhenTheReactionBegan(t *testing.T) {
	for _, offset := range []float64{-200, 50000} {
		times := anHour(10)
		floats.AddConst(200, times)
		late := followed(reactants[:3], times, func(_ int, t float64) []float64 { return consecutive(fast, t) })
		floats.AddConst(offset, times)
		wantEstimates(t, late.WithTimes(times...).Unmix(bss.Scheme("A -> B -> C")).Rates(), fast, slow)
	}
}

func TestSchemeOverSeveralRuns(t *testing.T) {
	const each = 14
	times := slices.Concat(anHour(each), anHour(each))
	slices.Reverse(times[each:])
	runs := followed(reactants[:3], times, func(n int, t float64) []float64 {
		if n < each {
			return consecutive(fast, t)
		}
		return floats.ScaleTo(make([]float64, 4), 0.6, consecutive(2*fast, t))
	}).WithClasses(slices.Concat(slices.Repeat([]string{"cold"}, each), slices.Repeat([]string{"warm"}, each))...)
	ranked := runs.Compare(bss.Scheme("A -> B -> C"), bss.Scheme("A -> B -> C; separate k1"))
	best, shared := ranked.Results()[0], ranked.Results()[1]
	wantEstimates(t, best.Rates(), fast, 2*fast, slow)
	wantWarningOf(t, best, "")
	wantWarningOf(t, shared, "does not fit")
	if names, _ := best.Rates().Column("run"); !slices.Equal(names.Texts(), []string{"cold", "warm", ""}) || math.Abs(floatsOf(best.TimeCourse(), "A")[2*each-1]-0.6) > 0.01 {
		t.Errorf("got %v\n%v", best, best.Rates())
	}
}

func TestCompareRanksSchemes(t *testing.T) {
	ranked := twoSteps().Compare(bss.Scheme("A -> C"), bss.Scheme("A <-> B <-> C"), bss.Scheme("A -> B -> C"), bss.Scheme("A -> B; B = 1 in x"))
	schemes, _ := ranked.Table().Column("scheme")
	if !slices.Equal(schemes.Texts(), []string{"A -> B -> C", "A <-> B <-> C", "A -> C", "A -> B; B = 1 in x"}) || ranked.Plot().Err() != nil {
		t.Fatalf("got %v\n%v", ranked, ranked.Table())
	}
	wantWarningOf(t, ranked.Results()[1], "barely measured")
	wantWarningOf(t, ranked.Results()[2], "does not fit")
}

// An irreversible step follows these spectra perfectly, with some of A in the spectrum of B.
func TestSchemeNoticesAnEquilibrium(t *testing.T) {
	balanced := followed(reactants[:2], anHour(10), func(_ int, t float64) []float64 {
		b := fast / (fast + slow) * (1 - math.Exp(-(fast+slow)*t))
		return []float64{1 - b, b}
	})
	wantWarningOf(t, balanced.Unmix(bss.Scheme("A -> B")), "stops short or reverses")
	wantEstimates(t, balanced.Unmix(bss.Scheme("A <-> B")).Equilibria(), fast/slow)
}

func TestSchemeSaysWhatCannotBeToldApart(t *testing.T) {
	unseen := followed(reactants[:3], anHour(10), func(_ int, t float64) []float64 { return append([]float64{0}, consecutive(fast, t)[1:]...) })
	r := unseen.Unmix(bss.Scheme("A -> B -> C; silent A"))
	wantWarningOf(t, r, "cannot tell which is k1 and which k2")
	if low, high := floatsOf(r.Rates(), "low"), floatsOf(r.Rates(), "high"); floats.Max(low) > slow || floats.Min(high) < fast {
		t.Errorf("the intervals do not hold both answers:\n%v", r.Rates())
	}
	if k2 := floatsOf(unseen.Unmix(bss.Scheme("A -> B -> C; silent A; k1 = 0.002")).Rates(), "k")[1]; math.Abs(k2/slow-1) > 0.02 {
		t.Errorf("with k1 held, k2 is %v", k2)
	}
	branching := followed(reactants[:3], anHour(10), func(_ int, t float64) []float64 {
		a := math.Exp(-fast * t)
		return []float64{a, 0.3 * (1 - a), 0.7 * (1 - a)}
	}).Unmix(bss.Scheme("A -> B; A -> C"))
	wantWarningOf(t, branching, "only k1 + k2 = ")
	if got := branching.Sources().Names(); !slices.Equal(got, []string{"A", "B + C"}) {
		t.Errorf("the sources are %q", got)
	}
}

func TestSchemeGivesASharedPartToTheSpecies(t *testing.T) {
	relatives := slices.Clone(reactants)
	for k := range 3 {
		relatives[k].Multiplets = slices.Concat(relatives[k].Multiplets[:2], linesAt(6.2, 8.5).Multiplets)
	}
	series := followed(relatives, anHour(10), func(_ int, t float64) []float64 { return consecutive(fast, t) })
	wantWarningOf(t, series.Unmix(bss.Scheme("A -> B -> C")), "a part that they share")
	r := series.Unmix(bss.Scheme("A -> B -> C; shared; TSP at -0.5 to 0.5"))
	wantWarningOf(t, r, "")
	sources := r.Sources().Matrix()
	for k := range 3 { // Each has six protons, and the standard one at half the amount.
		if ratio := floats.Sum(sources.RawRowView(k)) / floats.Sum(sources.RawRowView(3)); r.Sources().Len() != 4 || math.Abs(ratio/12-1) > 0.1 {
			t.Errorf("source %d of %d has %.3g times the area of the standard, want 12", k+1, r.Sources().Len(), ratio)
		}
	}
}

func TestSchemeWithAMaskedRange(t *testing.T) {
	masked := twoSteps().Preprocess(bss.Mask(6, 7.4, "mix3", "mix7"))
	if k := floatsOf(masked.Unmix(bss.Scheme("A -> B -> C")).Rates(), "k"); len(k) != 2 || math.Abs(k[0]/fast-1) > 0.02 || math.Abs(k[1]/slow-1) > 0.02 {
		t.Errorf("the constants are %v", k)
	}
}

func TestSchemeRefusals(t *testing.T) {
	series, step := twoSteps(), bss.Scheme("A -> B")
	few := series.Preprocess(bss.Select("mix1", "mix2", "mix3"))
	for want, got := range map[string]interface{ Err() error }{
		"column 6: a species is missing": series.Unmix(bss.Scheme("A -> -> B")),
		"carry no times":                 bss.FromMatrix(series.Matrix()).Unmix(step),
		"cover no time after 0":          few.WithTimes(5, 5, 5).Unmix(step),
		"too extreme":                    few.WithTimes(0, 1e200, 1e300).Unmix(step),
		"3 different times are too few":  few.Unmix(bss.Scheme("A -> B -> C")),
		"remove Sources":                 series.Unmix(step, bss.Sources(2)),
		"no effect on stals":             series.Unmix(step, bss.STALS),
		"is silent in the scheme":        series.Unmix(bss.Scheme("A -> B -> C; silent B"), bss.Unimodal("B")),
		"no effect on one run":           series.Unmix(bss.Scheme("A -> B; separate")),
		"never any A":                    series.Unmix(bss.Scheme("A -> B; A = 0")),
		"no species that changes":        series.Unmix(bss.Scheme("A + E -> B + E; silent A, B")),
		"no constant signal":             series.Unmix(bss.Scheme("A -> B -> C; TSP at 20 to 21")),
		"only with other schemes":        series.Compare(step, bss.STALS),
		"no reaction was fitted":         few.Unmix(bss.PALS, bss.Sources(1)).Rates(),
	} {
		if err := got.Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want an error of %q, got %v", want, err)
		}
	}
}

// The series' window integrals fall and rise with k1 + k-1 = 1.8e-3 /s, and end at 1.4 and 6.1 mM.
func TestSchemeOnMeasuredFIDs(t *testing.T) {
	r := bss.Open(testkit.Shared(t, "formats/varian/arrayed-31p.fid")).Preprocess(bss.Process(), bss.Crop(-1, 6)).
		Unmix(bss.Scheme("F6P <-> G6P; TEP at 0.3 to 0.8")).CalibrateByStandard("mM", "TEP", 5, bss.Protons{"F6P": 1, "G6P": 1, "TEP": 1})
	t.Log(r.Rates(), "\n", r.Equilibria(), "\n", r.TimeCourse())
	if sum := floats.Sum(floatsOf(r.Rates(), "k")); math.Abs(sum/1.8e-3-1) > 0.15 || strings.Contains(r.String(), "does not fit") {
		t.Errorf("the constants add up to %v: %v", sum, r)
	}
	integrals := bss.OpenTable(testkit.Shared(t, "data/pgi-reaction-31p/integrals.csv"))
	for _, name := range []string{"F6P", "G6P"} {
		want := floatsOf(integrals, name+"_mM")
		if miss := floats.Distance(floatsOf(r.TimeCourse(), name), want, 1) / floats.Sum(want); miss > 0.15 {
			t.Errorf("%s is %.0f %% from its integrals", name, 100*miss)
		}
	}
}

// BenchmarkScheme sets a scheme beside the blind fit, on 1000 spectra.
func BenchmarkScheme(b *testing.B) {
	seconds := anHour(1000)
	series, _ := data.ReactionExperiment(fast, slow, seconds...).Simulate()
	for name, options := range map[string][]bss.Option{"blind": nil, "scheme": {bss.Scheme("A -> B -> C")}, "constraints": {bss.Closure(), bss.Unimodal()}} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if err := series.WithTimes(seconds...).Unmix(options...).Err(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// Species that keep their total make the free profiles blends, whose spectra have negative parts. The scheme's have none.
func TestASchemeJudgesTheSignsOfItsOwnSpectra(t *testing.T) {
	series, _ := data.Reaction()
	if r := series.Unmix(bss.Scheme("A -> B -> C")); r.Err() != nil || strings.Contains(strings.Join(r.Notes(), " "), "negative peaks") {
		t.Error(r)
	}
}

// halfAReaction fits R -> P, stopped half way, where each species and a standard have one line that creeps. It returns the relative error of k.
func halfAReaction(seed uint64) (miss float64, r *bss.Result) {
	const rate, mixtures, points, halfWidth = 0.75 / 3600, 25, 16384, 4.5
	rng, x, times := testkit.Random(seed), mat.NewDense(mixtures, points, nil), anHour(mixtures)
	drifts := []float64{-15 - 30*rng.Float64(), -15 - 30*rng.Float64(), -15 - 30*rng.Float64()} // points
	for n, time := range times {
		left, row := math.Exp(-rate*time), x.RawRowView(n)
		for k, amount := range []float64{left, 1 - left, 0.1} {
			place, height := []float64{6150, 5260, 12850}[k]+drifts[k]*time/3600, amount*(1+0.01*rng.NormFloat64())
			for j := range row {
				row[j] += height/(1+math.Pow((float64(j)-place)/halfWidth, 2)) + 3e-4*rng.NormFloat64()
			}
		}
	}
	r = bss.FromMatrix(x, bss.PPMAxis(9, -1, points)).WithTimes(times...).Unmix(bss.Scheme("R -> P"))
	return r.Rates().Matrix().At(0, 0)/rate - 1, r
}

// Half a reaction shows little of its curve's bend, so a slight trend in the crest of a creeping line would pass for another constant.
func TestACreepingLineDoesNotBendHalfAReaction(t *testing.T) {
	const seeds = 8
	var squares float64
	for seed := range uint64(seeds) {
		miss, _ := halfAReaction(seed)
		squares += miss * miss
	}
	if miss := math.Sqrt(squares / seeds); miss > 0.02 { // The scatter of the areas alone gives 1 %.
		t.Errorf("k is typically %.1f %% off", 100*miss)
	}
}

// With these seeds, a reactant's line that is held to be impure takes some of the standard, and k comes out wrong or is doubted.
func TestACreepingLineIsNotTakenForAnOverlap(t *testing.T) {
	for _, seed := range []uint64{3, 24, 33} {
		if miss, r := halfAReaction(seed); math.Abs(miss) > 0.03 || len(r.Warnings()) > 0 {
			t.Errorf("seed %d: k is %.1f %% off: %v", seed, 100*miss, r)
		}
	}
}

// Lines that creep by several widths bend their features smoothly, as another constant would.
func TestSchemeAllowsForCreepingPeaks(t *testing.T) {
	var misses []float64
	for seed := range uint64(3) {
		e := data.ReactionExperiment(fast, slow, anHour(16)...)
		e.Axis, e.LineWidth, e.SNR, e.Seed, e.Progress = bss.PPMAxis(6, 0.5, 2048), 4, 1000, seed, floats.Span(make([]float64, 16), 0, 1)
		e.Compounds = slices.Clone(e.Compounds)
		for k := range e.Compounds {
			e.Compounds[k].Multiplets = slices.Clone(e.Compounds[k].Multiplets)
			for i := range e.Compounds[k].Multiplets {
				e.Compounds[k].Multiplets[i].Titration = 0.02 * math.Sin(float64(7*i+3*k)+float64(seed))
			}
		}
		series, _ := e.Simulate()
		rates := series.WithTimes(anHour(16)...).Unmix(bss.Scheme("A -> B -> C")).Rates()
		k := floatsOf(rates, "k")
		misses = append(misses, math.Abs(k[0]/fast-1), math.Abs(k[1]/slow-1))
	}
	if t.Log(misses); floats.Max(misses) > 0.03 {
		t.Errorf("the constants are off by %.3f", misses)
	}
}
