package data

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
)

// partners returns the name of the source that Evaluate pairs with each true compound.
func partners(result *bss.Result, truth bss.Truth) (map[string]string, error) {
	scores := result.Evaluate(truth).Scores()
	compounds, _ := scores.Column("compound")
	sources, _ := scores.Column("source")
	paired := map[string]string{}
	for k, source := range sources.Texts() {
		if slices.Contains(result.Sources().Names(), source) {
			paired[compounds.Texts()[k]] = source
		}
	}
	return paired, scores.Err()
}

// SourceErrors returns, for each blind result, the source of one compound less
// its true spectrum, as that is in the mixture richest in it. The truth needs
// concentrations, and spectra on the axes of the results.
func SourceErrors(results []*bss.Result, truth bss.Truth, compound string) *bss.Dataset {
	fail := func(err error) *bss.Dataset { return bss.FailedDataset(fmt.Errorf("SourceErrors: %w", err)) }
	pure := truth.Sources.Preprocess(bss.Select(compound))
	amounts, known := truth.Concentrations.Column(compound)
	if err := pure.Err(); err != nil {
		return fail(err)
	}
	if !known || amounts.Kind() == bss.Text || amounts.Len() == 0 || len(results) == 0 {
		return fail(fmt.Errorf("give at least one result, and a truth with the concentrations of %q", compound))
	}
	spectrum := pure.Matrix().RawRowView(0)
	differences := mat.NewDense(len(results), len(spectrum), nil)
	for i, result := range results {
		paired, err := partners(result, truth)
		if err != nil {
			return fail(err)
		}
		if paired[compound] == "" || !slices.Equal(result.Sources().Shape(), pure.Shape()) {
			return fail(fmt.Errorf("result %d has no source for %q on the truth's axes; ask for more sources, or crop the truth as the mixtures were", i+1, compound))
		}
		source := result.Sources().Preprocess(bss.Select(paired[compound])).Matrix().RawRowView(0)
		floats.AddScaledTo(differences.RawRowView(i), source, -floats.Max(amounts.Floats()), spectrum)
	}
	return bss.FromMatrix(differences, pure.Axes()...)
}

// Coverage returns the [bss.Result.Intervals] beside the true concentrations, and
// counts in its title how many hold them. The intervals are for each source's
// total held, so the truth is scaled to that total.
func Coverage(result *bss.Result, truth bss.Truth) *bss.Table {
	intervals := result.Intervals()
	paired, err := partners(result, truth)
	if err := cmp.Or(intervals.Err(), truth.Concentrations.Err(), err); err != nil {
		return bss.FailedTable(err)
	}
	sources := result.Sources().Names()
	if len(paired) != len(sources) || !slices.Equal(truth.Concentrations.Columns()[0].Texts(), result.Mixtures().Names()) {
		return bss.FailedTable(errors.New("Coverage: the truth must list the same mixtures in their order, and a compound for every source; ask for fewer with bss.Sources"))
	}
	expected := make([]float64, intervals.Len()) // mixture by mixture
	for compound, source := range paired {
		found, _ := result.Concentrations().Column(source)
		known, _ := truth.Concentrations.Column(compound)
		for n, amount := range known.Floats() {
			expected[n*len(sources)+slices.Index(sources, source)] = amount * floats.Sum(found.Floats()) / floats.Sum(known.Floats())
		}
	}
	low, _ := intervals.Column("low")
	high, _ := intervals.Column("high")
	lows, highs, inside := low.Floats(), high.Floats(), 0
	for row, value := range expected {
		if lows[row] <= value && value <= highs[row] {
			inside++
		}
	}
	return bss.NewTable(fmt.Sprintf("The truth lies inside %d of %d intervals", inside, len(expected)), append(intervals.Columns(), bss.FloatColumn("truth", expected...))...)
}
