package bss

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/metric"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// scoredCase is three compounds in four mixtures, one of which lacks a compound.
type scoredCase struct {
	a, s *mat.Dense
	axes []Axis
}

var scoredCompounds = []string{"Limonene", "Nerol", "Pinene"}

func newScoredCase(axes ...Axis) scoredCase {
	if axes == nil {
		axes = []Axis{PPMAxis(10, 0, 1001)}
	}
	points := 1
	for _, axis := range axes {
		points *= len(axis.Values)
	}
	a := mat.NewDense(4, 3, []float64{5, 1, 2, 1, 4, 0, 2, 2, 6, 3, 1, 1})
	return scoredCase{a, testkit.Peaks(testkit.Random(1), 3, points, 5, 6), axes}
}

func (c scoredCase) truth() Truth {
	mixtures := []string{"mix1", "mix2", "mix3", "mix4"}[:c.a.RawMatrix().Rows]
	return Truth{
		Sources:        FromMatrix(c.s, c.axes...).WithNames(scoredCompounds...),
		Concentrations: matrixTable("truth", TextColumn("mixture", mixtures...), scoredCompounds, c.a),
	}
}

// exact returns a result whose sources are the given true ones, after the steps.
func (c scoredCase) exact(order []int, steps ...Step) *Result {
	mixtures := FromMatrix(testkit.Mix(testkit.Random(2), c.a, c.s, 1e-3), c.axes...).Preprocess(steps...)
	sources := FromMatrix(c.s, c.axes...).Preprocess(steps...).set.Pick(order)
	for k := range sources.Records {
		sources.Records[k].Name = "source" + string(rune('1'+k))
	}
	amounts := metric.PartnerColumns(c.a, order)
	amounts.Apply(func(_, k int, v float64) float64 { return v / float64(k+2) }, amounts)
	return &Result{mixtures: mixtures, sources: sources, amounts: amounts}
}

func wantPerfect(t *testing.T, e *Evaluation) {
	t.Helper()
	if !(e.Amari() < 1e-12 && e.Comon() < 1e-12 && e.ConcentrationError() < 1e-10 && min(e.SDR(), e.SIR(), e.SAR()) > 200 && e.Correlation() > 0.999999) {
		t.Errorf("not perfect: %s", e)
	}
}

func TestEvaluateMatchesByNameAndPosition(t *testing.T) {
	c := newScoredCase()
	truth := c.truth()
	backwards := truth.Sources.set.Direct().Where(func(float64) bool { return true })
	slices.Reverse(backwards)
	truth.Sources = (&Dataset{set: truth.Sources.set.Take(0, backwards).Pick([]int{1, 2, 0})}).WithNames("NEROL", " pinene", "limonene")
	truth.Concentrations = NewTable("", TextColumn("sample", "MIX4", "other", "Mix2", "mix1", "mix3"),
		IntColumn("Pinene", 1, 9, 0, 2, 6), FloatColumn("Limonene", 3, math.NaN(), 1, 5, 2), FloatColumn("Nerol", 1, 9, 4, 1, 2))
	e := c.exact([]int{1, 0, 2}, Crop(1, 9), Exclude(4, 5)).Evaluate(truth)
	wantPerfect(t, e)
	if matched, _ := e.Scores().Column("source"); !slices.Equal(matched.Texts(), []string{"source3", "source2", "source1"}) || len(e.Notes()) != 1 {
		t.Errorf("matched %v; %s", matched.Texts(), e)
	}
}

func TestEvaluateCutsBothAxesOfAMap(t *testing.T) {
	c := newScoredCase(PPMAxis(140, 0, 29), PPMAxis(0, 10, 51))
	wantPerfect(t, c.exact([]int{2, 0, 1}, ExcludeF1(50, 70), Crop(2, 9)).Evaluate(c.truth()))
}

func TestEvaluateInterpolatesAnotherGrid(t *testing.T) {
	line := func(axis Axis) *Dataset {
		return FromMatrix(mat.NewDense(1, len(axis.Values), axis.Values), axis)
	}
	ramp := line(PPMAxis(1, 9, 37))
	e := (&Result{mixtures: ramp, sources: ramp.set, amounts: mat.NewDense(1, 1, []float64{1})}).Evaluate(Truth{Sources: line(PPMAxis(10, 0, 50))})
	if e.SDR() < 200 || e.SIR() != -300 || !strings.Contains(e.String(), "interpolated") {
		t.Error(e)
	}
}

func TestScoresThatCannotBeComputedAreTheWorst(t *testing.T) {
	c := newScoredCase()
	few, one := c, c
	few.a, one.a = mat.DenseCopyOf(c.a.Slice(0, 2, 0, 3)), mat.DenseCopyOf(c.a.Slice(0, 1, 0, 3))
	all := []int{0, 1, 2}
	for name, test := range map[string]struct {
		e                        *Evaluation
		indices, errors, spectra bool
	}{
		"spectra only":        {c.exact(all).Evaluate(Truth{Sources: c.truth().Sources}), false, false, true},
		"concentrations only": {c.exact(all).Evaluate(Truth{Concentrations: c.truth().Concentrations}), true, true, false},
		"two mixtures":        {few.exact(all).Evaluate(few.truth()), false, true, true},
		"one mixture":         {one.exact(all).Evaluate(one.truth()), false, false, true},
		"a spare source":      {c.exact([]int{0, 1, 2, 1}).Evaluate(c.truth()), true, true, true},
		"a missed compound":   {c.exact([]int{2, 0}).Evaluate(c.truth()), false, false, false},
		"failed":              {c.exact(all).Evaluate(Truth{}), false, false, false},
		"nil":                 {nil, false, false, false},
	} {
		e := test.e
		if (e.Amari() < 1) != test.indices || (e.Comon() < 1) != test.indices || (e.ConcentrationError() < 30) != test.errors || (e.Correlation() > 0.7) != test.spectra {
			t.Errorf("%s: %s", name, e)
		}
		scores := []float64{e.Amari(), e.Comon(), e.ConcentrationError(), e.SDR(), e.SIR(), e.SAR(), e.Correlation()}
		if !isFinite(slices.Concat(scores, e.Scores().Matrix().RawMatrix().Data, e.ConcentrationErrors().Matrix().RawMatrix().Data)...) {
			t.Errorf("%s: not finite: %s", name, e)
		}
		if strings.Contains(e.String(), ", Amari ") != test.indices || (e.Err() == nil) != (e.Plot().Err() == nil) {
			t.Errorf("%s: %s; %s", name, e, e.Plot())
		}
	}
}

func TestAMissedCompoundPullsEveryMeanDown(t *testing.T) {
	c := newScoredCase()
	e := c.exact([]int{2, 0}).Evaluate(c.truth())
	if max(e.SDR(), e.SIR(), e.SAR()) > 0 {
		t.Error(e)
	}
}

func TestEvaluatePassesOverAnAbsentCompound(t *testing.T) {
	c := newScoredCase()
	c.a.SetCol(1, make([]float64, 4))
	e := c.exact([]int{2, 0}).Evaluate(c.truth())
	wantPerfect(t, e)
	if e.Scores().Len() != 2 || !strings.Contains(e.String(), `"Nerol" is in none`) {
		t.Error(e)
	}
}

func TestEvaluateRefusesAWrongTruth(t *testing.T) {
	c := newScoredCase()
	good, rows := c.truth(), TextColumn("mixture", "mix1", "mix2", "mix3", "mix4")
	table := func(columns ...Column) Truth { return Truth{Concentrations: NewTable("", columns...)} }
	for want, truth := range map[string]Truth{
		"truth is empty":      {},
		"one column":          table(rows),
		"holds text":          table(rows, TextColumn("a", "1", "2", "3", "4")),
		`is -1 in "mix2"`:     table(rows, FloatColumn("a", 1, -1, 1, 1)),
		`is NaN in "mix1"`:    table(rows, FloatColumn("a", math.NaN(), 1, 1, 1)),
		"every true compound": table(rows, FloatColumn("a", 0, 0, 0, 0)),
		`"mix2" is not among`: table(TextColumn("m", "mix1"), FloatColumn("a", 1)),
		"ambiguous":           table(TextColumn("m", "MIX1", "Mix1"), FloatColumn("a", 1, 2)),
		"same compounds":      {good.Sources.WithNames("a", "b", "c"), good.Concentrations},
		"none near 4.9":       {Sources: good.Sources.Preprocess(Exclude(4, 4.915))},
		"none near 10":        {Sources: good.Sources.Preprocess(Crop(0, 5))},
		"they are 2D":         {Sources: good.Sources.WithAxes(PPMAxis(1, 0, 7), PPMAxis(1, 0, 143))},
		"can be paired":       {Sources: FromMatrix(c.s.Slice(0, 3, 0, 900))},
		"dataset is empty":    {Sources: &Dataset{}},
	} {
		if err := c.exact([]int{0, 1, 2}).Evaluate(truth).Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}
