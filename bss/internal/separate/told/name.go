package told

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/finding"
	"github.com/nmrbss/nmrbss/bss/internal/metric"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/separate/shape"
)

// name returns the columns of the free fit with the user's names: first by the named peaks, and then by the shapes.
func (f *Fit) name(start Start) ([]Column, error) {
	columns, err := f.nameByPeaks(start)
	if err == nil {
		err = f.nameByShapes(columns)
	}
	for k, c := range columns {
		own := f.Compound(c.Name)
		columns[k].Peaks = own.Peaks
		columns[k].Constant = own.Trend == shape.Constant || shape.Shape{Trend: shape.Constant}.Distance(c.Values, f.knowledge.Runs) < c.Allowed()+profile.Reproducibility
	}
	return columns, err
}

func named(columns []Column, name string) int {
	return slices.IndexFunc(columns, func(c Column) bool { return c.Name == name })
}

func nearestColumn(columns []Column, values []float64) int {
	a, _ := Matrix(columns)
	nearest, _ := separate.Nearest(a, values)
	return nearest
}

// nameByPeaks gives each compound with named peaks a column, in place of the free ones that those peaks follow. So two names
// split a free column, and one name merges two. A free column that agrees with its peaks is kept, since all its features have measured it.
func (f *Fit) nameByPeaks(start Start) ([]Column, error) {
	free := start.Columns
	var added []Column
	claims := make([][]int, len(free)) // for each free column, the added ones whose peaks follow it
	for _, c := range f.knowledge.Compounds {
		if c.Peaks == nil || named(free, c.Name) >= 0 {
			continue
		}
		sum := Peak{}
		sum.Values, sum.Errors = make([]float64, len(free[0].Values)), make([]float64, len(free[0].Values))
		for _, peak := range c.Peaks {
			floats.Add(sum.Values, peak.Values)
			floats.Add(sum.Errors, peak.Errors)
			k := nearestColumn(free, peak.Values)
			if free[k].Name == "" && separate.Sine(peak.Values, free[k].Values)-peak.column().Allowed() < profile.Tolerated && !slices.Contains(claims[k], len(added)) {
				claims[k] = append(claims[k], len(added))
			}
		}
		column := sum.column()
		column.Name = c.Name
		added = append(added, column)
	}
	var columns []Column
	for k, c := range free {
		switch {
		case claims[k] == nil:
			columns = append(columns, c)
		case len(claims[k]) == 1:
			if own := &added[claims[k][0]]; separate.Sine(own.Values, c.Values) < own.Allowed() {
				own.Values, own.Error = c.Values, c.Error
			}
		}
	}
	if columns = append(columns, added...); added == nil || f.knowledge.Model != nil {
		return columns, nil
	}
	if len(columns) < start.Sources {
		return nil, fmt.Errorf("the named peaks merge the %d sources into %d; ask for fewer, or leave their number to be counted", start.Sources, len(columns))
	}
	return dropSuperfluous(start, columns), nil
}

// dropSuperfluous takes out the unnamed columns that named ones have made needless, or that are more than were asked for.
func dropSuperfluous(start Start, columns []Column) []Column {
	if len(start.Evidence.Features) == 0 {
		return columns
	}
	evidence := start.Evidence.With(profile.Distinct(profile.Trusted(start.Evidence.Features)))
	cost := func(columns []Column) float64 {
		var viewed mat.Dense
		a, _ := Matrix(columns)
		viewed.Mul(start.View, a)
		return evidence.Fit(&viewed).Cost
	}
	for len(columns) > cmp.Or(start.Sources, len(start.Columns)) {
		best, lowest := columns, cost(columns)
		if start.Sources > 0 {
			lowest = math.Inf(1)
		}
		for k, c := range columns {
			if fewer := slices.Delete(slices.Clone(columns), k, k+1); c.Name == "" && cost(fewer) < lowest {
				best, lowest = fewer, cost(fewer)
			}
		}
		if len(best) == len(columns) {
			break
		}
		columns = best
	}
	return columns
}

// nameByShapes gives each remaining name to the unnamed column that is nearest to its shape.
func (f *Fit) nameByShapes(columns []Column) error {
	var species []string
	if f.knowledge.Model != nil {
		species = f.knowledge.Model.Species()
	}
	compounds := slices.DeleteFunc(slices.Clone(f.knowledge.Compounds), func(c Compound) bool {
		return named(columns, c.Name) >= 0 || slices.Contains(species, c.Name)
	})
	open := slices.DeleteFunc(separate.Indices(len(columns)), func(k int) bool { return columns[k].Name != "" })
	if len(compounds) == 0 {
		return nil
	} else if len(compounds) > len(open) {
		return fmt.Errorf("no source is left for %q; check the names, or ask for more sources", compounds[len(open)].Name)
	}
	suits := mat.NewDense(len(compounds), len(open), nil)
	suits.Apply(func(i, k int, _ float64) float64 { return f.suitability(compounds[i].Shape, columns[open[k]].Values) }, suits)
	total := func(suits *mat.Dense) (sum float64) {
		for i, k := range metric.Match(suits) {
			sum += suits.At(i, k)
		}
		return sum
	}
	for i, k := range metric.Match(suits) {
		barred, c := mat.DenseCopyOf(suits), compounds[i]
		barred.Set(i, k, 0)
		ambiguous := total(barred) > total(suits)-profile.Reproducibility
		if _, weighed := c.Unit(columns[open[k]].Values); ambiguous && weighed && c.Trend == shape.Any {
			f.say(finding.UnusedAmounts.New().With(c.Name)) // They would give the wrong source a unit.
			continue
		}
		if columns[open[k]].Name = c.Name; ambiguous {
			f.ambiguous = append(f.ambiguous, c.Name)
		}
	}
	return nil
}

// suitability is at most 2, and falls with the distance of a profile from a shape.
func (f *Fit) suitability(s shape.Shape, column []float64) float64 {
	const alike = 0.05 // the distance within which a profile passes for one of a narrower trend
	distance := s.Distance(column, f.knowledge.Runs)
	// A chemist names the narrowest trend that holds: what is constant is not called rising, nor what rises unimodal.
	narrower := map[shape.Trend][]shape.Trend{shape.Unimodal: {shape.Rising, shape.Falling}, shape.Rising: {shape.Constant}, shape.Falling: {shape.Constant}}
	for _, trend := range narrower[s.Trend] {
		if (shape.Shape{Trend: trend}).Distance(column, f.knowledge.Runs) < distance+alike {
			distance += 2 * alike
			break
		}
	}
	return 2 - min(distance, 1)
}
