package bss_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
	"github.com/nmrbss/nmrbss/data"
)

// The spectra of these tests are simulated.

// withLine adds a Lorentzian line to each mixture. Its place and half width are in points, and its area is in units of the tallest peak.
func withLine(e data.Experiment, line func(mixture int) (place, halfWidth, area float64)) *bss.Dataset {
	mixtures, _ := e.Simulate()
	x := mixtures.Matrix()
	tallest := mat.Max(x)
	for n := range mixtures.Len() {
		place, half, area := line(n)
		for j, row := 0, x.RawRowView(n); j < len(row); j++ {
			row[j] += tallest * area * half / math.Pi / (half*half + math.Pow(float64(j)-place, 2))
		}
	}
	return bss.FromMatrix(x, mixtures.Axes()...)
}

func findingOf(r *bss.Result, kind string) (found bss.Finding, ok bool) {
	i := slices.IndexFunc(r.Findings(), func(f bss.Finding) bool { return f.Kind == kind })
	if i < 0 {
		return found, false
	}
	return r.Findings()[i], true
}

func requireProfiles(t *testing.T, truth mat.Matrix, r *bss.Result, within float64) {
	t.Helper()
	if _, count := truth.Dims(); r.Sources().Len() != count {
		t.Fatalf("want %d sources; got %s", count, r)
	}
	if angle := testkit.WorstAngle(truth, r.Concentrations().Matrix()); angle > within {
		t.Errorf("a profile is %.2g rad off; %s", angle, r)
	}
}

func TestNoTubeNeedsAReference(t *testing.T) {
	t.Parallel()
	e, rng := randomMixturesOf(15, 2, drawCompounds(4, 3, 2, func(rng *rand.Rand, _ int) data.Multiplet {
		return splitLine(0.7+3.3*rng.Float64(), 2, rng.IntN(3))
	})...), testkit.Random(2)
	mixtures, _ := e.Simulate()
	x := mixtures.Matrix()
	for n := range mixtures.Len() {
		row := x.RawRowView(n)
		by := (len(row) + int(80*rng.NormFloat64())) % len(row)
		copy(row, slices.Concat(row[by:], row[:by]))
	}
	requireProfiles(t, e.Concentrations, bss.FromMatrix(x, mixtures.Axes()...).Unmix(), 0.02)
}

func TestAPolymerKeepsItsBroadLines(t *testing.T) {
	t.Parallel()
	solutes := threeSolutes(1, 1, 1).Compounds
	polymer := []data.Multiplet{{PPM: 0.7, Nuclei: 3, Broad: 60}, {PPM: 2.1, Nuclei: 6, Broad: 60}, {PPM: 2.9, Nuclei: 2, Broad: 60}}
	e := randomMixturesOf(10, 1, solutes[0].Multiplets, solutes[1].Multiplets, polymer)
	for _, e.SNR = range []float64{3000, 1000} { // In the noisier spectra none of its lines bends enough to be seen.
		mixtures, truth := e.Simulate()
		r := mixtures.Unmix()
		if requireProfiles(t, e.Concentrations, r, 0.02); r.Evaluate(truth).Correlation() < 0.99 {
			t.Errorf("the correlation is %.2f; %s", r.Evaluate(truth).Correlation(), r)
		}
	}
}

func TestAWanderingHydroxylIsNoCompound(t *testing.T) {
	t.Parallel()
	for seed := range uint64(4) {
		e, rng := randomSolutes(10, seed+1), testkit.Random(seed)
		mixtures, _ := e.Simulate()
		beside := float64(floats.MaxIdx(mixtures.Matrix().RawRowView(0)))
		requireProfiles(t, e.Concentrations, withLine(e, func(n int) (place, half, area float64) {
			return beside + 50*rng.NormFloat64(), 3 + 8*rng.Float64(), 2 * e.Concentrations.At(n, 1)
		}).Unmix(), 0.05)
	}
}

func TestAMinorCompoundTakesUpNoMisfitOfTallPeaks(t *testing.T) {
	t.Parallel()
	tall := drawCompounds(3, 3, 3, func(rng *rand.Rand, _ int) data.Multiplet { return splitLine(1+0.25*rng.Float64(), 3, 1+rng.IntN(3)) })
	for k := range tall {
		tall[k] = append(tall[k], splitLine(2+0.4*float64(k), 3, 0))
	}
	e := randomMixturesOf(14, 3, append(tall, []data.Multiplet{splitLine(3.5, 0.03, 1), splitLine(4.1, 0.03, 0)})...)
	e.Shift, e.SNR = 1, 20000
	r := unmixed(e)
	requireProfiles(t, e.Concentrations, r, 0.05)
	minor := r.Sources().Matrix().RawRowView(3)
	var own, taken float64
	for j, ppm := range r.Sources().Axes()[0].Values {
		if ppm > 3.3 {
			own += minor[j] * minor[j]
		} else {
			taken += minor[j] * minor[j]
		}
	}
	if taken > own/10 || !mentions(r.Notes(), "source4 is not measured near 1.") {
		t.Errorf("%.0f %% of the minor source lies under the others; %s", 100*taken/(own+taken), r)
	}
	if f, warned := findingOf(r, "dwarfed"); !warned || f.Sources[0] != "source4" {
		t.Errorf("want a warning that most of source4 could be hidden; got %s", r)
	}
}

func TestAStandardThatFadesIsNamed(t *testing.T) {
	t.Parallel()
	solutes := threeSolutes(1, 1, 1).Compounds
	e := randomMixturesOf(16, 1, solutes[0].Multiplets, solutes[1].Multiplets, []data.Multiplet{splitLine(0.3, 3, 0)})
	for n := range 16 {
		left := math.Exp(-float64(n) / 6)
		e.Concentrations.(*mat.Dense).SetRow(n, []float64{left, 1 - left, 0.9 + 0.1*left})
	}
	r := unmixed(e)
	if f, ok := findingOf(r, "lone peak"); !ok || math.Abs(f.Place[0]-0.3) > 0.02 {
		t.Fatalf("want the peak at 0.3 ppm named; got %s", r)
	}
	steered := unmixed(e, bss.PeakOf("standard", 0.25, 0.35))
	if _, ok := findingOf(steered, "lone peak"); ok || steered.Sources().Len() != 3 {
		t.Errorf("the advice does not settle it: %s", steered)
	}
}

func TestBlendsSaysWhenNoMixtureIsAMaterial(t *testing.T) {
	t.Parallel()
	if r := unmixed(randomSolutes(10, 2), bss.Blends()); !mentions(r.Warnings(), "do not describe the mixtures") {
		t.Error(r)
	}
}

func TestSpectraThatFadeIntoTheNoiseGetNoWarning(t *testing.T) {
	t.Parallel()
	e := randomSolutes(40, 1)
	e.Concentrations.(*mat.Dense).Apply(func(n, k int, _ float64) float64 { return math.Exp(-math.Pow(float64(n-15-5*k)/3, 2) / 2) }, e.Concentrations)
	e.SNR = 200
	if r := unmixed(e); len(r.Warnings()) > 0 || !mentions(r.Notes(), "fades into the noise") {
		t.Error(r)
	}
}

// crowdedSample has three major compounds with peaks of their own, and thirty whose peaks overlap.
func crowdedSample() data.Experiment {
	major := make([][]data.Multiplet, 3)
	for k := range major {
		for i := range 3 {
			major[k] = append(major[k], splitLine(2.6+0.22*float64(3*i+k), 2, i))
		}
	}
	e := randomMixturesOf(16, 0, append(major, drawCompounds(30, 2, 0, func(rng *rand.Rand, _ int) data.Multiplet {
		return splitLine(0.4+rng.Float64(), 0.1+0.4*rng.Float64(), rng.IntN(2))
	})...)...)
	e.SNR = 500
	return e
}

func TestACrowdedSampleGivesItsFirmSourcesAndARemainder(t *testing.T) {
	t.Parallel()
	e := crowdedSample()
	r := unmixed(e)
	names, found := r.Sources().Names(), r.Concentrations().Matrix()
	if _, ok := findingOf(r, "crowded"); !ok || names[len(names)-1] != "remainder" || r.Recurrence().Len() != len(names)-1 {
		t.Fatal(r)
	}
	for k := range 3 {
		nearest := math.Inf(1)
		for l := range names {
			nearest = min(nearest, testkit.WorstAngle(mat.NewVecDense(16, mat.Col(nil, k, e.Concentrations)), found.ColView(l)))
		}
		if nearest > 0.02 {
			t.Errorf("major compound %d is %.3f rad from any source", k, nearest)
		}
	}
	if last := mat.Max(found.ColView(len(names) - 1)); last != 1 || residualShare(r) > 0.15 {
		t.Errorf("the remainder reaches %g, and %.0f %% of the signal is left", last, 100*residualShare(r))
	}
}

func TestCroppingAFewPointsChangesNextToNothing(t *testing.T) {
	t.Parallel()
	e := randomSolutes(8, 1)
	e.Shift, e.WidthSpread = 1, 0.1
	mixtures, _ := e.Simulate()
	ppm, whole := mixtures.Axes()[0].Values, mixtures.Unmix().Concentrations().Matrix()
	for points := 1; points <= 3; points++ {
		requireProfiles(t, whole, mixtures.Preprocess(bss.Crop(ppm[points], ppm[len(ppm)-1])).Unmix(), 4e-4)
	}
}

func TestClearCompoundsAlwaysRecur(t *testing.T) {
	t.Parallel()
	r := unmixed(randomSolutes(8, 1))
	if shares := r.Recurrence().Matrix(); r.Recurrence().Len() != 3 || mat.Min(shares) < 0.9 {
		t.Errorf("%s\n%s", r.Recurrence(), r)
	}
	if err := unmixed(randomSolutes(8, 1), bss.Sources(3)).Recurrence().Err(); err == nil {
		t.Error("a count that was given has a recurrence")
	}
}

func TestACrowdedSampleGivesTheSameAnswerTwice(t *testing.T) {
	t.Parallel()
	mixtures, _ := crowdedSample().Simulate()
	first, x, rng := mixtures.Unmix().Concentrations().Matrix(), mixtures.Matrix(), testkit.Random(1)
	slight := mat.Max(x) / crowdedSample().SNR / 100
	x.Apply(func(_, _ int, v float64) float64 { return v + slight*rng.NormFloat64() }, x)
	ppm := mixtures.Axes()[0].Values
	requireProfiles(t, first, bss.FromMatrix(x, mixtures.Axes()...).Unmix(), 0.005)
	requireProfiles(t, first, mixtures.Preprocess(bss.Crop(ppm[2], ppm[len(ppm)-1])).Unmix(), 0.005)
}

// The minor compound has a line of its own at the foot of the tall multiplets, so their region holds it.
func TestAMinorCompoundKeepsOnlyItsOwnAreaBesideTallPeaks(t *testing.T) {
	t.Parallel()
	var worst float64
	for seed := range uint64(4) {
		tall := drawCompounds(3, 3, seed, func(rng *rand.Rand, _ int) data.Multiplet { return splitLine(1+0.2*rng.Float64(), 3, 1+rng.IntN(3)) })
		for k := range tall {
			tall[k] = append(tall[k], splitLine(2+0.4*float64(k), 3, 0))
		}
		e := randomMixturesOf(20, seed, append(tall, []data.Multiplet{splitLine(1.1, 0.4, 0), splitLine(3.5, 0.1, 1), splitLine(4.1, 0.1, 0)})...)
		e.Shift, e.SNR = 1, 20000
		r := unmixed(e)
		requireProfiles(t, e.Concentrations, r, 0.05)
		var apart, under float64
		for j, ppm := range r.Sources().Axes()[0].Values {
			if v := r.Sources().Matrix().At(3, j); ppm > 3.3 {
				apart += v
			} else {
				under += v
			}
		}
		worst = max(worst, under/apart)
	}
	if worst > 2.6 {
		t.Errorf("the area under the tall peaks is %.1f times that of the others, and should be twice", worst)
	}
}
