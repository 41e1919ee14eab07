package bss_test

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

var thorough = flag.Bool("thorough", false, "try more degenerate inputs, and render every figure")

// An inspector calls all that a value offers, and fails the test on a panic, a
// number that is not finite, or an error without a way out.
type inspector struct {
	*testing.T
	figures bool
}

var unsound = regexp.MustCompile(`internal fault|\bNaN\b|\bInf\b|%!|broke down`)

func (in inspector) text(path, text string) {
	if unsound.MatchString(text) {
		in.Errorf("%s says: %s", path, text)
	}
}

func (in inspector) numbers(path string, values ...float64) {
	if slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
		in.Errorf("%s is not finite", path)
	}
}

// failed checks an error, if there is one. The way out follows a semicolon.
func (in inspector) failed(path string, err error) bool {
	if err == nil {
		return false
	}
	if in.text(path, err.Error()); !strings.Contains(err.Error(), "; ") {
		in.Errorf("%s gives no way out: %v", path, err)
	}
	return true
}

// value checks what an accessor returned.
func (in inspector) value(path string, value any) {
	switch v := value.(type) {
	case error:
		in.failed(path, v)
	case string:
		in.text(path, v)
	case []string:
		in.text(path, strings.Join(v, "\n"))
	case float64:
		in.numbers(path, v)
	case *mat.Dense:
		in.numbers(path, v.RawMatrix().Data...)
	case *bss.Dataset:
		if !in.failed(path, v.Err()) {
			in.value(path, v.Matrix())
		}
	case *bss.Table:
		in.failed(path, v.Err())
		for _, column := range v.Columns() {
			in.numbers(path+" "+column.Name(), column.Floats()...)
		}
	case *bss.Figure:
		if !in.failed(path, v.Err()) && *thorough {
			_, err := v.PNG()
			in.failed(path+".PNG", err)
		}
	case *bss.Evaluation, *bss.PCA, *bss.PeakDecays, *bss.OPLSDA, *bss.STOCSY, *bss.Comparison:
		in.accessors(path, v)
	}
}

// accessors calls each method that takes no argument.
func (in inspector) accessors(path string, value any) {
	if chain, ok := value.(interface{ Err() error }); ok && in.failed(path, chain.Err()) {
		return
	}
	for method, bound := range reflect.ValueOf(value).Methods() {
		if bound.Type().NumIn() == 0 && (in.figures || !strings.HasPrefix(method.Name, "Plot")) {
			in.call(path+"."+method.Name, bound)
		}
	}
}

func (in inspector) call(path string, function reflect.Value, arguments ...reflect.Value) {
	defer func() {
		if cause := recover(); cause != nil {
			in.Errorf("%s panics: %v", path, cause)
		}
	}()
	for _, returned := range function.Call(arguments) {
		in.value(path, returned.Interface())
	}
}

// result also scores and calibrates a result, and saves and loads it.
func (in inspector) result(path string, r *bss.Result, truth bss.Truth) {
	if in.accessors(path, r); r.Err() != nil {
		return
	}
	in.accessors(path+".Evaluate", r.Evaluate(truth))
	protons := bss.Protons{}
	for _, name := range r.Sources().Names() {
		protons[name] = 1
	}
	in.value(path+".MoleFractions", r.MoleFractions(protons).Concentrations())
	if !in.figures {
		return
	}
	file := filepath.Join(in.TempDir(), "result.nmrbss")
	if err := r.Save(file); err != nil {
		in.Errorf("%s.Save: %v", path, err)
	} else if loaded := bss.LoadResult(file); loaded.String() != r.String() {
		in.Errorf("%s is loaded as %v", path, loaded)
	}
}

type degenerate struct {
	name    string
	x       *mat.Dense
	axes    []bss.Axis
	sources int     // to ask for; 0 has them counted
	noise   float64 // to declare
	doubted bool    // no answer may come without a warning
}

// soundFactors are five decaying mixtures of two compounds.
func soundFactors(points int) (a, s *mat.Dense) {
	a = mat.NewDense(5, 2, nil)
	a.Apply(func(i, k int, _ float64) float64 { return math.Exp(-float64(i) * []float64{0.2, 0.9}[k]) }, a)
	return a, testkit.Peaks(testkit.Random(1), 2, points, 3, 1.5)
}

func decayingMixtures(points int, sigma float64) *mat.Dense {
	a, s := soundFactors(points)
	return testkit.Mix(testkit.Random(3), a, s, sigma)
}

func degenerateInputs() []degenerate {
	const points = 216
	rng := testkit.Random(2)
	x := decayingMixtures(points, 0.002)
	altered := func(change func(i, j int, v float64) float64) *mat.Dense {
		var m mat.Dense
		m.Apply(change, x)
		return &m
	}
	times := func(factor float64) *mat.Dense {
		return altered(func(_, _ int, v float64) float64 { return factor * v })
	}
	spikes := func(place func(i int) int) *mat.Dense {
		return altered(func(i, j int, _ float64) float64 {
			if j == place(i) {
				return float64(5 - i)
			}
			return 0
		})
	}
	axis := func(position func(j int) float64) []bss.Axis {
		values := make([]float64, points)
		for j := range values {
			values[j] = position(j)
		}
		return []bss.Axis{{Values: values, MHz: 600}}
	}
	grid := func(shape ...int) (axes []bss.Axis) {
		for _, n := range shape {
			axes = append(axes, bss.PPMAxis(10, 0, n))
		}
		return axes
	}
	inputs := []degenerate{
		{name: "one mixture", x: mat.DenseCopyOf(x.Slice(0, 1, 0, points)), doubted: true},
		{name: "two mixtures", x: mat.DenseCopyOf(x.Slice(0, 2, 0, points)), doubted: true},
		{name: "duplicates", x: altered(func(_, j int, _ float64) float64 { return x.At(0, j) })},
		{name: "duplicates of two sources", x: altered(func(_, j int, _ float64) float64 { return x.At(0, j) }), sources: 2, doubted: true},
		{name: "proportional", x: altered(func(i, j int, _ float64) float64 { return x.At(0, j)/float64(i+1) + 0.002*rng.NormFloat64() }), sources: 2, doubted: true},
		{name: "pure noise", x: testkit.Fill(5, points, rng.NormFloat64), doubted: true},
		{name: "all negative", x: altered(func(_, _ int, v float64) float64 { return -v - 0.1 })},
		{name: "one spike", x: spikes(func(int) int { return 100 })},
		{name: "one spike at the end", x: spikes(func(int) int { return 0 }), sources: 2, doubted: true},
		{name: "a spike each", x: spikes(func(i int) int { return 40 * i })},
		{name: "no noise", x: decayingMixtures(points, 0)},
		{name: "no noise and a source too many", x: decayingMixtures(points, 0), sources: 3, doubted: true},
		{name: "more sources than mixtures", x: x, sources: 7, doubted: true},
		{name: "more sources than points", x: x, sources: 1000, doubted: true},
		{name: "one faint mixture", x: altered(func(i, _ int, v float64) float64 { return v * math.Pow(1e-200, float64(i/4)) })},
		{name: "a tall offset", x: altered(func(_, _ int, v float64) float64 { return v + 1e12 })},
		{name: "noise declared tiny", x: x, noise: 1e-300},
		{name: "noise declared huge", x: x, noise: 1e300, doubted: true},
		{name: "all at one position", x: x, axes: axis(func(int) float64 { return 1 })},
		{name: "repeated positions", x: x, axes: axis(func(j int) float64 { return float64(j/4) / 10 })},
		{name: "gaps", x: x, axes: axis(func(j int) float64 { return float64(j)/100 + 50*float64(j/70) })},
		{name: "shuffled positions", x: x, axes: axis(func(j int) float64 { return float64(j*37%points) / 100 })},
		{name: "one row", x: x, axes: grid(1, points)},
		{name: "one column", x: x, axes: grid(points, 1)},
		{name: "3D", x: x, axes: grid(3, 6, 12)},
	}
	sizes, factors := []int{1, 2, 3, 5, 9, 20}, []float64{1e-320, 1e-150, 1e-59, 1e59, 1e150, 1e307}
	if *thorough {
		sizes = append(sizes, 4, 6, 7, 8, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19)
	}
	for _, n := range sizes {
		inputs = append(inputs, degenerate{name: fmt.Sprint(n, " points"), x: decayingMixtures(n, 0.002), sources: 2 * (n % 2)})
	}
	for _, factor := range factors {
		inputs = append(inputs, degenerate{name: fmt.Sprint("times ", factor), x: times(factor)})
	}
	return inputs
}

func (c degenerate) dataset() (*bss.Dataset, bss.Truth) {
	mixtures, points := c.x.Dims()
	a, s := soundFactors(points)
	d := bss.FromMatrix(c.x, c.axes...)
	if c.noise > 0 {
		d = d.Preprocess(bss.NoiseLevel(c.noise))
	}
	return d, bss.Truth{
		Sources: bss.FromMatrix(s, c.axes...).WithNames("slow", "fast"),
		Concentrations: bss.NewTable("", bss.TextColumn("mixture", d.Names()...),
			bss.FloatColumn("slow", mat.Col(nil, 0, a)[:mixtures]...), bss.FloatColumn("fast", mat.Col(nil, 1, a)[:mixtures]...)),
	}
}

// hasOwnFigures picks one method for each kind of finding.
func hasOwnFigures(method bss.Method) bool {
	return slices.Contains([]bss.Method{bss.Regions, bss.STALS, bss.SCA, bss.NN, bss.Decay}, method)
}

func TestDegenerateInputGivesAnErrorOrFiniteNumbers(t *testing.T) {
	for _, c := range degenerateInputs() {
		t.Run(c.name, func(t *testing.T) {
			d, truth := c.dataset()
			series := d.WithDelays([]float64{0, 1, 2, 3, 4}[:d.Len()]...)
			ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second) // A hang gives an error without a way out.
			defer cancel()
			shared := []bss.Option{bss.Context(ctx)}
			if c.sources > 0 {
				shared = append(shared, bss.Sources(c.sources))
			}
			for _, method := range bss.Methods() {
				mixtures := d
				if isDecayMethod(method) {
					mixtures = series
				}
				r := mixtures.Unmix(append(briefly(method), shared...)...)
				inspector{t, hasOwnFigures(method)}.result(method.String(), r, truth)
				doubts := slices.DeleteFunc(r.Warnings(), func(warning string) bool { return strings.Contains(warning, "iteration limit") })
				if c.doubted && r.Err() == nil && len(doubts) == 0 {
					t.Errorf("%s has no doubts: %v", method, r)
				}
			}
			in := inspector{t, true}
			in.result("known", d.Unmix(append(shared, bss.KnownSpectra(truth.Sources))...), truth)
			in.value("Compare", d.Compare(bss.JADE, bss.NN, bss.Decay, bss.STALS, bss.MaxIterations(5)).Evaluate(truth))
			in.value("Sweep", d.Sweep(bss.LambdaGrid(0, 10, 1e9), bss.STALS, bss.MaxIterations(5)))
			in.accessors("Dataset", series)
			in.value("PCA", d.PCA())
			in.value("PCA scores", d.PCA(bss.UnitVariance).Scores(1))
			in.value("Peaks", d.Peaks(10))
			in.value("CheckModel", d.CheckModel(truth))
			in.value("STOCSY", d.STOCSY(d.Axes()[0].Values[0]))
		})
	}
}

// Every method of every type is called on its zero value, and on a nil pointer, with zero arguments.
func TestZeroValuesDoNotPanic(t *testing.T) {
	sound := bss.FromMatrix(decayingMixtures(100, 0.002))
	for _, value := range []any{
		&bss.Dataset{}, (*bss.Dataset)(nil), &bss.Result{}, (*bss.Result)(nil), &bss.Evaluation{}, (*bss.Evaluation)(nil),
		&bss.Comparison{}, (*bss.Comparison)(nil), &bss.Table{}, (*bss.Table)(nil), &bss.Figure{}, (*bss.Figure)(nil),
		&bss.PCA{}, (*bss.PCA)(nil), &bss.OPLSDA{}, (*bss.OPLSDA)(nil), &bss.STOCSY{}, (*bss.STOCSY)(nil), &bss.PeakDecays{}, (*bss.PeakDecays)(nil),
		bss.Column{}, bss.Step{}, bss.Reader{}, bss.Amount{}, bss.Method(""), bss.Start(""), bss.StopRule(0), bss.Wavelet(""),
		bss.Scaling(""), bss.Recovery(""), bss.Relaxation(""), bss.Representation(""),
		bss.FailedDataset(nil), bss.FailedTable(nil), sound, sound.Unmix(bss.JADE), sound.PCA(), sound.Compare(bss.JADE), sound.Table(), sound.Plot(),
	} {
		for method, bound := range reflect.ValueOf(value).Methods() {
			var zeros []reflect.Value
			for parameter := range bound.Type().Ins() {
				if bound.Type().IsVariadic() && len(zeros) == bound.Type().NumIn()-1 {
					parameter = parameter.Elem()
				}
				zeros = append(zeros, reflect.Zero(parameter))
			}
			if method.Name == "WriteCSV" {
				zeros[0] = reflect.ValueOf(io.Discard)
			}
			inspector{t, true}.call(fmt.Sprintf("%T.%s", value, method.Name), bound, zeros...)
		}
	}
}
