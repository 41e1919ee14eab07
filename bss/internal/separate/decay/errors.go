package decay

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// estimate is curves in the model's units, and their replicates: the same fit
// with some of the spectra left out.
//
// Spectra are recorded one by one, so their errors are independent even where
// those of neighbouring points are not, and where the misfit is a drift of gain
// or phase. The jackknife over spectra therefore needs no model of the noise.
type estimate struct {
	curves     []Curve
	replicates [][][]Curve // for each way of leaving data out
}

// mostReplicates bounds the work on long series, which lose every 32nd spectrum in turn.
const mostReplicates = 32

func (m model) jackknife(ctx context.Context, curves []Curve, blocks []block) estimate {
	groups := min(len(m.Settings), mostReplicates)
	var replicates [][]Curve
	for group := range groups {
		fewer, rest := m, make([]block, len(blocks))
		fewer.Settings = without(m.Settings, group, groups)
		for i, b := range blocks {
			rest[i].only = b.only
			for _, column := range b.columns {
				rest[i].columns = append(rest[i].columns, without(column, group, groups))
			}
		}
		replicates = append(replicates, fewer.descend(ctx, curves, rest))
	}
	return estimate{curves, [][][]Curve{replicates}}
}

// without leaves out every values[i] with i mod groups = group.
func without[T any](values []T, group, groups int) []T {
	kept := make([]T, 0, len(values))
	for i, v := range values {
		if i%groups != group {
			kept = append(kept, v)
		}
	}
	return kept
}

// spread returns the standard error of a quantity: the largest that any set of replicates gives.
func (e estimate) spread(quantity func([]Curve) float64) (largest float64) {
	for _, replicates := range e.replicates {
		values, n := make([]float64, len(replicates)), float64(len(replicates))
		for i, curves := range replicates {
			values[i] = quantity(curves)
		}
		largest = max(largest, (n-1)/math.Sqrt(n)*stat.StdDev(values, nil))
	}
	return largest
}

// relativeError returns the standard error of the logarithm of rate k.
func (e estimate) relativeError(k int) float64 {
	return e.spread(func(curves []Curve) float64 { return math.Log(curves[k].Rate) })
}

func (e estimate) worstError() (worst float64) {
	for k := range e.curves {
		worst = max(worst, e.relativeError(k))
	}
	return worst
}

// export gives the curves their errors, and the units of the settings.
func (m model) export(e estimate) []Curve {
	curves := slices.Clone(e.curves)
	for k, curve := range curves {
		curves[k].Rate = curve.Rate / m.span
		curves[k].RateError = curves[k].Rate * e.relativeError(k)
		if curve.Rate <= m.slowest || curve.Rate >= m.fastest {
			curves[k].RateError = max(curves[k].RateError, curves[k].Rate) // a bound, not a measurement
		}
	}
	return curves
}

// margins returns half the 95 % interval of each entry of A, relative to the
// entry of its column that is largest.
func (d data) margins(e estimate) *mat.Dense {
	a := d.model.Profiles(e.curves)
	student := distuv.StudentsT{Sigma: 1, Nu: float64(len(e.replicates[0]) - 1)}.Quantile(0.975)
	margins := mat.NewDense(len(d.order), len(e.curves), nil)
	for k := range e.curves {
		richest := separate.ExtremeColumns(mat.NewDense(1, len(d.order), mat.Col(nil, k, a)), 1)[0]
		for i, n := range d.order {
			relative := func(curves []Curve) float64 {
				return curves[k].At(d.model.Settings[i], d.model.Recovery) / curves[k].At(d.model.Settings[richest], d.model.Recovery)
			}
			margins.Set(n, k, student*e.spread(relative)*math.Abs(a.At(richest, k)))
		}
	}
	return margins
}
