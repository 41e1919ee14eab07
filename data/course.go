package data

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nmrbss/nmrbss/bss"
)

// WithNoise returns the real part of the spectra with simulated white noise added,
// of σ the tallest peak over snr. They keep their names, axes, series and classes.
func WithNoise(spectra *bss.Dataset, snr float64, seed uint64) *bss.Dataset {
	if err := spectra.Err(); err != nil {
		return bss.FailedDataset(err)
	}
	if !(snr > 0) {
		return bss.FailedDataset(fmt.Errorf("WithNoise: the signal-to-noise ratio is %v; give one above zero, such as 1000", snr))
	}
	x, random := spectra.Matrix(), rand.New(rand.NewPCG(seed, 2))
	sigma := max(mat.Max(x), -mat.Min(x)) / snr
	x.Apply(func(_, _ int, v float64) float64 { return v + sigma*random.NormFloat64() }, x)
	return labelledLike(spectra, bss.FromMatrix(x, spectra.Axes()...), fmt.Sprintf("WithNoise(%g, %d)", snr, seed))
}

// labelledLike gives made spectra the names, series, classes and history of those that they came from.
func labelledLike(origin, made *bss.Dataset, step string) *bss.Dataset {
	made = made.WithNames(origin.Names()...)
	if columns := origin.Series().Columns(); len(columns) > 1 && columns[1].Kind() != bss.Text {
		setting := slices.DeleteFunc(columns[1:], func(c bss.Column) bool { return c.Kind() == bss.Text })
		made = made.WithSeries(bss.NewTable("", columns[0], setting[len(setting)-1])) // b, where gradients give it
	}
	if classes, ok := origin.Series().Column("class"); ok {
		made = made.WithClasses(classes.Texts()...)
	}
	return made.WithHistory(append(origin.History(), step)...)
}

// ClassesByLot returns the spectra with half of them, drawn at random, in the
// class "heads" and the others in "tails": a cohort with nothing to find.
func ClassesByLot(spectra *bss.Dataset, seed uint64) *bss.Dataset {
	classes := slices.Repeat([]string{"heads", "tails"}, spectra.Len())[:spectra.Len()]
	rand.New(rand.NewPCG(seed, 0)).Shuffle(len(classes), reflect.Swapper(classes))
	return spectra.WithClasses(classes...)
}

// BestPoints keeps the n points of the spectra that best tell apart the two
// classes of a training set. It is there to show a mistake: if the two are the
// same spectra, no later cross-validation means anything.
func BestPoints(spectra, training *bss.Dataset, n int) *bss.Dataset {
	if err := cmp.Or(spectra.Err(), training.Err()); err != nil {
		return bss.FailedDataset(err)
	}
	x, known := spectra.Matrix(), training.Matrix()
	column, _ := training.Series().Column("class")
	classes, points := column.Texts(), x.RawMatrix().Cols
	if len(slices.Compact(slices.Sorted(slices.Values(classes)))) != 2 || known.RawMatrix().Cols != points || n < 1 || n > points {
		return bss.FailedDataset(fmt.Errorf("BestPoints: give a training set of two classes on the same %d points, and keep from 1 to all of them", points))
	}
	y := make([]float64, len(classes))
	for i, class := range classes {
		if class == classes[0] {
			y[i] = 1
		}
	}
	weakness, order := make([]float64, points), make([]int, points)
	for j := range weakness {
		if r := stat.Correlation(mat.Col(nil, j, known), y, nil); !math.IsNaN(r) {
			weakness[j] = -math.Abs(r)
		}
	}
	floats.ArgsortStable(weakness, order)
	chosen := mat.NewDense(spectra.Len(), n, nil)
	for j, point := range order[:n] {
		chosen.SetCol(j, mat.Col(nil, point, x))
	}
	return labelledLike(spectra, bss.FromMatrix(chosen), fmt.Sprintf("BestPoints(%d)", n))
}

// Ambiguities makes false answers for mixtures of two compounds. For each t it adds
// t times the second spectrum to the first, and makes up for that in the
// concentrations. It returns how each answer fares, and its first spectrum.
func Ambiguities(mixtures *bss.Dataset, truth bss.Truth, ts ...float64) (*bss.Table, *bss.Dataset) {
	err := cmp.Or(mixtures.Err(), truth.Sources.Err(), truth.Concentrations.Err())
	if err == nil && (len(ts) == 0 || truth.Sources.Len() != 2 || len(truth.Concentrations.Columns()) != 3 || truth.Concentrations.Matrix().RawMatrix().Cols != 2 ||
		truth.Concentrations.Len() != mixtures.Len() || !slices.Equal(mixtures.Shape(), truth.Sources.Shape())) {
		err = errors.New("Ambiguities: give mixtures of two compounds with the truth that Simulate gave, and at least one t")
	}
	if err != nil {
		return bss.FailedTable(err), bss.FailedDataset(err)
	}
	answer := func(t float64) (a, s mat.Dense, signal float64) {
		a.Mul(truth.Concentrations.Matrix(), mat.NewDense(2, 2, []float64{1, -t, 0, 1}))
		s.Mul(mat.NewDense(2, 2, []float64{1, t, 0, 1}), truth.Sources.Matrix())
		for k := range 2 {
			signal += mat.Norm(a.ColView(k), 2) * mat.Norm(s.RowView(k), 1)
		}
		return a, s, signal
	}
	_, _, trueSignal := answer(0)
	var misfit, lowestA, lowestS, total, first []float64
	var names []string
	for _, t := range ts {
		a, s, signal := answer(t)
		var left mat.Dense
		left.Mul(&a, &s)
		left.Sub(mixtures.Matrix(), &left)
		misfit = append(misfit, mat.Norm(&left, 2)/math.Sqrt(float64(len(left.RawMatrix().Data)))/mixtures.Noise())
		lowestA, lowestS = append(lowestA, mat.Min(&a)), append(lowestS, math.Round(100*mat.Min(&s)/mat.Max(&s)))
		total, first, names = append(total, signal/trueSignal), append(first, s.RawRowView(0)...), append(names, fmt.Sprint("t = ", t))
	}
	table := bss.NewTable("Answers to the same data", bss.FloatColumn("t", ts...), bss.FloatColumn("misfit (σ)", misfit...),
		bss.FloatColumn("lowest in A", lowestA...), bss.FloatColumn("lowest in S (% of tallest)", lowestS...), bss.FloatColumn("total signal, relative", total...))
	return table, bss.FromMatrix(mat.NewDense(len(ts), len(first)/len(ts), first), mixtures.Axes()...).WithNames(names...)
}

// Overlaps returns the cosine between each two spectra, which is 0 if they share no
// point. Of 2D and higher spectra it also gives that of their sums onto the direct axis.
func Overlaps(spectra *bss.Dataset) *bss.Table {
	if err := spectra.Err(); err != nil {
		return bss.FailedTable(err)
	}
	whole, names, shape := spectra.Matrix(), spectra.Names(), spectra.Shape()
	projections := mat.NewDense(len(names), shape[len(shape)-1], nil)
	for k := range names {
		for line := range slices.Chunk(whole.RawRowView(k), shape[len(shape)-1]) {
			floats.Add(projections.RawRowView(k), line)
		}
	}
	cosine := func(s *mat.Dense, i, j int) float64 {
		return mat.Dot(s.RowView(i), s.RowView(j)) / cmp.Or(mat.Norm(s.RowView(i), 2)*mat.Norm(s.RowView(j), 2), 1)
	}
	var pairs []string
	var ofWhole, ofProjections []float64
	for i := range names {
		for j := range i {
			pairs = append(pairs, names[j]+" and "+names[i])
			ofWhole, ofProjections = append(ofWhole, cosine(whole, i, j)), append(ofProjections, cosine(projections, i, j))
		}
	}
	columns := []bss.Column{bss.TextColumn("pair", pairs...), bss.FloatColumn("spectra", ofWhole...)}
	if len(shape) > 1 {
		columns = append(columns, bss.FloatColumn("their projections", ofProjections...))
	}
	return bss.NewTable("Overlap, as a cosine", columns...)
}
