package bss_test

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/data"
)

// seriesWith returns a series of the three solutes and of a fourth compound, called compound3.
func seriesWith(mixtures int, seed uint64, fourth ...data.Multiplet) data.Experiment {
	c := threeSolutes(1, 1, 1).Compounds
	e := randomMixturesOf(mixtures, seed, c[0].Multiplets, c[1].Multiplets, c[2].Multiplets, fourth)
	e.Shift = 1
	return e
}

func movedBy(ppm float64, m data.Multiplet) data.Multiplet {
	m.PPM += ppm
	return m
}

// acidSeries has alanine's multiplets far from where the library has them.
func acidSeries(mixtures int, seed uint64) (sample, library data.Experiment) {
	return seriesWith(mixtures, seed, movedBy(0.1, alanineMethyl), movedBy(-0.2, alanineAlpha)), seriesWith(1, seed, alanineMethyl, alanineAlpha)
}

func wantText(t *testing.T, got, part string) {
	t.Helper()
	if !strings.Contains(got, part) {
		t.Errorf("no %q in: %s", part, got)
	}
}

func TestASeriesFollowsMultipletsFarFromTheLibrary(t *testing.T) {
	sample, library := acidSeries(6, 1)
	r := against(sample, library)
	wantAmounts(t, r, sample.Concentrations, 0.02)
	wantText(t, r.String(), "Multiplets of compound3 were fitted further")
}

// The pilots agree on its places, so the refinement starts there, with nothing under its multiplets.
func TestACompoundThatMovesInOneTubeKeepsItsAmount(t *testing.T) {
	for _, multiplets := range [][]data.Multiplet{{alanineMethyl, alanineAlpha}, {splitLine(2.4, 1, 0)}} {
		e := seriesWith(9, 2, multiplets...)
		e.Shift, e.SNR = 0.2, 1000
		mixtures, truth := e.Simulate()
		x := mixtures.Matrix()
		for n, ppm := range map[int]float64{1: 0.02, 3: 0.02, 5: 0.02, 7: 0.045} {
			e.Compounds[3].Multiplets = nil
			for _, m := range multiplets {
				e.Compounds[3].Multiplets = append(e.Compounds[3].Multiplets, movedBy(ppm, m))
			}
			moved, _ := e.Simulate()
			x.SetRow(n, moved.Matrix().RawRowView(n))
		}
		// Without Sources, a blind fit of what is left could hide the fault.
		wantAmounts(t, bss.FromMatrix(x, mixtures.Axes()...).Unmix(bss.KnownSpectra(truth.Sources), bss.Sources(4)), e.Concentrations, 0.03)
	}
}

func TestACompoundThatNoPilotHoldsIsFound(t *testing.T) {
	e := seriesWith(9, 2, alanineMethyl, alanineAlpha)
	e.Concentrations.(*mat.Dense).SetCol(3, []float64{0, 0, 0, 0.05, 0, 0, 0, 1, 0}) // The pilots are every other mixture.
	r := against(e, e)
	wantAmounts(t, r, e.Concentrations, 0.02)
	rows := verdicts(t, r)
	for n, amount := range mat.Col(nil, 3, e.Concentrations) {
		wantVerdict(t, rows[4*n+3], map[bool]string{true: "present", false: "not detected"}[amount > 0], "", amount)
	}
}

// One small singlet among unknown ones of its size, a little off its known place, is about as likely to be the compound as not.
func TestADoubtfulCompoundThatRecursKeepsItsAmount(t *testing.T) {
	const tubes, amount = 11, 0.05
	unknown := []data.Multiplet{splitLine(0.5, 1, 0)}
	for i := range 14 {
		unknown = append(unknown, splitLine(1.7+0.083*float64(i), 1, 0))
	}
	c, singlet := threeSolutes(1, 1, 1).Compounds, splitLine(2.32, 1, 0)
	e := randomMixturesOf(tubes, 4, c[0].Multiplets, c[1].Multiplets, c[2].Multiplets, []data.Multiplet{singlet}, unknown)
	e.Shift, e.Shim = 1, 1
	for k := 3; k < 5; k++ {
		e.Concentrations.(*mat.Dense).SetCol(k, slices.Repeat([]float64{amount}, tubes))
	}
	_, truth := e.Simulate()
	e.Compounds[3].Multiplets = []data.Multiplet{movedBy(0.006, singlet)}
	mixtures, _ := e.Simulate()
	rows := verdicts(t, mixtures.Unmix(bss.KnownSpectra(firstSpectra(truth.Sources, 4)), bss.Sources(4)))
	for n := range tubes {
		wantVerdict(t, rows[4*n+3], "tentative", "", amount)
	}
}

// In a series the limit of an absent compound comes from the height of the residual. It must not be far above that of a full scan.
func TestDetectionLimitsInASeriesHold(t *testing.T) {
	e := seriesWith(9, 9, alanineMethyl, alanineAlpha)
	amounts := e.Concentrations.(*mat.Dense)
	amounts.SetCol(3, make([]float64, 9))
	mixtures, truth := e.Simulate()
	alone := verdicts(t, firstSpectra(mixtures, 1).Unmix(bss.KnownSpectra(truth.Sources)))[3].high
	for i, n := range []int{1, 3, 5, 7} { // These are no pilots.
		amounts.Set(n, 3, alone*math.Pow(2, float64(i)))
	}
	rows := verdicts(t, against(e, e))
	for n, amount := range mat.Col(nil, 3, amounts) {
		if row := rows[4*n+3]; amount > row.high || (row.amount == 0 && row.high > 5*alone) {
			t.Errorf("%g gives %+v; a single mixture has a limit of %g", amount, row, alone)
		}
	}
}

func TestOneBadTubeKeepsItsCompounds(t *testing.T) {
	e := seriesWith(7, 3, alanineMethyl, alanineAlpha)
	mixtures, truth := e.Simulate()
	x, ppm := mixtures.Matrix(), mixtures.Axes()[0].Values
	tallest := mat.Max(x)
	for j, at := range ppm {
		line := func(centre, width float64) float64 { return 1 / (1 + (at-centre)*(at-centre)/(width*width)) }
		x.Set(2, j, x.At(2, j)+tallest*(20*line(1.25, 0.002)+10*line(3.55, 0.002)+line(0.9, 0.03)))
		x.Set(3, j, x.At(3, j)+tallest*(0.3*math.Sin(3*at)+0.1*at))
	}
	wantAmounts(t, bss.FromMatrix(x, mixtures.Axes()...).Unmix(bss.KnownSpectra(truth.Sources)), e.Concentrations, 0.1)
}

// Mixtures take over each other's work space, in an order that depends on the cores.
func TestTheSameSpectrumGetsTheSameAmountsAnywhereInASeries(t *testing.T) {
	e := seriesWith(13, 4, alanineMethyl, alanineAlpha)
	mixtures, truth := e.Simulate()
	x := mixtures.Matrix()
	for _, n := range []int{5, 11} {
		x.SetRow(n, x.RawRowView(0))
	}
	rows := verdicts(t, bss.FromMatrix(x, mixtures.Axes()...).Unmix(bss.KnownSpectra(truth.Sources)))
	for k, first := range rows[:4] {
		for _, again := range []int{4*5 + k, 4*11 + k} {
			if got := rows[again]; got.amount != first.amount || got.high != first.high {
				t.Errorf("%+v has become %+v", first, got)
			}
		}
	}
}

// The pilots fit closely, so the series does without its finest scale wherever it can.
func TestATraceInACloselyFittingSeriesIsNearlyAsPreciseAsOnItsOwn(t *testing.T) {
	e := seriesWith(9, 5, movedBy(-0.1, alanineMethyl), alanineAlpha)
	e.Concentrations.(*mat.Dense).Set(1, 3, 0.004)
	mixtures, truth := e.Simulate()
	inSeries := verdicts(t, mixtures.Unmix(bss.KnownSpectra(truth.Sources)))[4+3]
	alone := verdicts(t, firstSpectra(mixtures, 2).Unmix(bss.KnownSpectra(truth.Sources)))[4+3]
	if inSeries.low > 0.004 || inSeries.high < 0.004 || inSeries.high-inSeries.low > 1.15*(alone.high-alone.low) {
		t.Errorf("0.004 gives %+v in the series, and %+v on its own", inSeries, alone)
	}
}

func TestABadlyShimmedTubeInACloselyFittingSeriesKeepsItsAmounts(t *testing.T) {
	e := seriesWith(9, 6, alanineMethyl, alanineAlpha)
	mixtures, truth := e.Simulate()
	x := mixtures.Matrix()
	const apart = 9 // points, between the halves of each split line
	sharp := slices.Clone(x.RawRowView(3))
	for j := apart; j < len(sharp)-apart; j++ {
		x.Set(3, j, (sharp[j-apart/2]+sharp[j+apart-apart/2])/2)
	}
	r := bss.FromMatrix(x, mixtures.Axes()...).Unmix(bss.KnownSpectra(truth.Sources), bss.Sources(4))
	wantAmounts(t, r, e.Concentrations, 0.03)
}

func TestTheUserCanSayWhatIsPresentAndWhereItLies(t *testing.T) {
	sample, library := acidSeries(1, 4)
	if got := verdicts(t, against(sample, library))[3]; got.amount != 0 {
		t.Fatalf("one mixture alone gives %+v, so nothing needs to be said", got)
	}
	wantAmounts(t, against(sample, library, bss.Present("compound3")), sample.Concentrations, 0.02)

	sample = seriesWith(1, 4, alanineMethyl, movedBy(-0.8, alanineAlpha))
	r := against(sample, library, bss.MovedMultiplet("compound3", 3.38, 2.6))
	wantVerdict(t, verdicts(t, r)[3], "present", "", sample.Concentrations.At(0, 3))

	sample.Concentrations.(*mat.Dense).Set(0, 3, 0)
	if got := verdicts(t, against(sample, library, bss.Present("compound3")))[3]; got.status == "present" || got.low > 0 {
		t.Errorf("a false statement gives %+v", got)
	}
	for part, options := range map[string][]bss.Option{
		"name at least one":      {bss.Present()},
		`"valine" is not among`:  {bss.Present("valine")},
		"give one of 1.4":        {bss.MovedMultiplet("compound3", 2.5, 2.6)},
		"no point at 9":          {bss.MovedMultiplet("compound3", 3.38, 9)},
		"its shift in the known": {bss.MovedMultiplet("compound3", math.NaN(), 2)},
		"moved twice":            {bss.MovedMultiplet("compound3", 3.38, 2.6), bss.MovedMultiplet("compound3", 3.37, 2.7)},
	} {
		wantText(t, against(sample, library, options...).String(), part)
	}
}

func TestTheFittedLibraryServesTheNextBatch(t *testing.T) {
	sample, library := acidSeries(5, 5)
	r, dir := against(sample, library), t.TempDir()
	if err := r.Save(filepath.Join(dir, "result.nmrbss")); err != nil {
		t.Fatal(err)
	}
	fitted := bss.LoadResult(filepath.Join(dir, "result.nmrbss")).FittedSpectra()
	if err := fitted.Save(filepath.Join(dir, "fitted.nmrbss")); err != nil || !mat.Equal(fitted.Matrix(), r.FittedSpectra().Matrix()) {
		t.Fatal("the loaded result gives another library", err)
	}
	next, _ := acidSeries(1, 6)
	mixture, truth := next.Simulate()
	for k := range 4 {
		if got, want := fitted.Matrix().RawRowView(k), truth.Sources.Matrix().RawRowView(k); math.Abs(floats.Sum(got)/floats.Sum(want)-1) > 0.005 {
			t.Errorf("the area of source %d has changed from %g to %g", k, floats.Sum(want), floats.Sum(got))
		}
	}
	r = mixture.Unmix(bss.KnownSpectra(bss.OpenLibrary(filepath.Join(dir, "fitted.nmrbss")).Spectra(mixture)), bss.ShiftTolerance(0.01))
	wantAmounts(t, r, next.Concentrations, 0.02)
	wantText(t, mixture.Unmix(bss.STALS, bss.Sources(1)).FittedSpectra().String(), "has no known spectra")
}

func TestAStandardCalibratesASeriesWithAnUnknownSource(t *testing.T) {
	for _, mixtures := range []int{3, 8} { // The unknown is sought in the residual, and then fitted with the rest.
		e := seriesWith(mixtures, 7, splitLine(2.3, 10, 2))
		e.Concentrations.(*mat.Dense).SetCol(2, slices.Repeat([]float64{0.5}, mixtures))
		spectra, truth := e.Simulate()
		r := spectra.Unmix(bss.KnownSpectra(firstSpectra(truth.Sources, 3)))
		want := mat.DenseCopyOf(e.Concentrations)
		want.Apply(func(_, k int, amount float64) float64 { return amount * []float64{4, 4, 4, 4 * 10.0 / 5}[k] }, want)
		for _, protons := range []bss.Protons{nil, {"compound0": 5, "compound1": 4, "compound2": 5}} {
			molar := r.CalibrateByStandard("mM", "compound2", 2, protons)
			wantAmounts(t, molar, want, 0.3)
			wantText(t, molar.String(), `The protons of "unknown1" are not known`)
		}
	}
}
