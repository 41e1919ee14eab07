// Package equilibrium is the columns of a titration: the amounts at which the steps of a scheme are in balance.
// Package fit finds their constants. In slow exchange each form is a source, and the evidence is the features of the
// pipeline ([Model]). In fast exchange a line lies at the mean of its forms' shifts, weighted by their populations,
// and the evidence is its positions ([Model.FitLines]).
package equilibrium

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/lsq"
	"github.com/nmrbss/nmrbss/bss/internal/separate/scheme"
)

// Conditions are what each mixture was made of.
type Conditions struct {
	Names  []string    `json:"names"`  // of the species whose totals are given
	Totals [][]float64 `json:"totals"` // by name and mixture, free and bound together
	Unit   string      `json:"unit"`
	PH     []float64   `json:"pH"` // nil unless it is given
}

// System is a scheme under some conditions. Each species is made of components, which are the species that have totals:
//
//	ln [species] = Σ counts · ln [free component] + Σ powers · ln K + lost · ln 10 · pH
type System struct {
	*scheme.Scheme
	Conditions

	steps      []scheme.Step // the forward ones
	components []int         // the species of each total
	formulas   [][]float64   // by species: its counts, its powers, and the protons that it has lost
	titrant    int           // the total that varies most, or −1 if the pH does
	order      []int         // of the mixtures along the titration
}

// New checks that the conditions suit the scheme. Against pH, a step from one molecule to one other gives up a proton.
func New(s *scheme.Scheme, c Conditions) (*System, error) {
	y := &System{Scheme: s, Conditions: Conditions{slices.Clone(c.Names), slices.Clone(c.Totals), c.Unit, c.PH}}
	for _, step := range []func() error{y.takeSteps, y.takeComponents, y.deriveFormulas, y.arrange} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return y, nil
}

func (y *System) takeSteps() error {
	if y.Standards != nil || y.Shared || slices.ContainsFunc(y.Species, func(s scheme.Species) bool { return s.Start != nil }) ||
		slices.ContainsFunc(y.Steps, func(s scheme.Step) bool { return s.Separate || s.Held != nil }) {
		return errors.New("the scheme of a titration holds only steps and silent species; remove its other clauses, and give the amounts in the table")
	}
	for i, step := range y.Steps {
		if step.Back {
			continue
		} else if i+1 == len(y.Steps) || !y.Steps[i+1].Back {
			return fmt.Errorf("the step %s goes one way, but a titration is at equilibrium; write <->", y.Equation(step, "->"))
		}
		y.steps = append(y.steps, step)
	}
	return nil
}

func (y *System) isAcid(step scheme.Step) bool {
	return y.PH != nil && len(step.Reactants) == 1 && len(step.Products) == 1
}

// takeComponents finds the species of each total. With the pH alone, each acid has a total of 1.
func (y *System) takeComponents() error {
	if y.PH != nil && !slices.ContainsFunc(y.steps, y.isAcid) {
		return errors.New("the table gives the pH, but no step depends on it; write the loss of a proton as HA <-> A, without the proton")
	}
	if y.Names == nil {
		for k, species := range y.Species {
			if !slices.ContainsFunc(y.steps, func(s scheme.Step) bool { return slices.Contains(s.Products, k) }) && !slices.ContainsFunc(y.steps, func(s scheme.Step) bool { return !y.isAcid(s) }) {
				y.Names, y.Totals = append(y.Names, species.Name), append(y.Totals, slices.Repeat([]float64{1}, len(y.PH)))
			}
		}
	}
	for c, name := range y.Names {
		k := slices.IndexFunc(y.Species, func(s scheme.Species) bool { return s.Name == name })
		if k < 0 {
			k = slices.IndexFunc(y.Species, func(s scheme.Species) bool { return strings.EqualFold(s.Name, name) })
		}
		switch {
		case k < 0:
			return fmt.Errorf("the table has a column for %q, which is no species of the scheme; spell them alike, or remove the column", name)
		case slices.Contains(y.components, k):
			return fmt.Errorf("the table has two columns for %q; keep one", name)
		case floats.Max(y.Totals[c]) == 0:
			return fmt.Errorf("the total of %q is 0 in every mixture; correct it, or remove it from the scheme", name)
		}
		y.components = append(y.components, k)
	}
	return nil
}

// deriveFormulas lets each step define the one species of it that has no formula yet.
func (y *System) deriveFormulas() error {
	count, size := len(y.components), len(y.components)+len(y.steps)+1
	y.formulas = make([][]float64, len(y.Species))
	for c, k := range y.components {
		y.formulas[k] = make([]float64, size)
		y.formulas[k][c] = 1
	}
	undefined := func(step scheme.Step) []int {
		all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(step.Reactants, step.Products))))
		return slices.DeleteFunc(all, func(k int) bool { return y.formulas[k] != nil })
	}
	for left := separate.Indices(len(y.steps)); len(left) > 0; {
		at := max(slices.IndexFunc(left, func(i int) bool { return len(undefined(y.steps[i])) == 1 }), 0)
		step := y.steps[left[at]]
		open := undefined(step)
		if len(open) == 0 {
			return fmt.Errorf("the step %s makes nothing new: its species have totals, or follow from other steps; remove the step, or the column of what it makes", y.Equation(step, "<->"))
		} else if len(open) > 1 {
			return fmt.Errorf("the table lacks the total of %q; add a column headed like \"%[1]s (%s)\"", y.Species[open[0]].Name, cmp.Or(y.Conditions.Unit, "mM"))
		}
		formula, made := make([]float64, size), 0.0
		if formula[count+left[at]] = 1; y.isAcid(step) {
			formula[size-1] = 1
		}
		for i, k := range slices.Concat(step.Reactants, step.Products) {
			sign := math.Copysign(1, float64(len(step.Reactants)-1-i))
			if k == open[0] {
				made -= sign
			} else {
				floats.AddScaled(formula, sign, y.formulas[k])
			}
		}
		if floats.Scale(1/made, formula); made == 0 || floats.Min(formula[:count]) < 0 || floats.Max(formula[:count]) == 0 {
			return fmt.Errorf("the table lacks the total of %q; give the totals of the free species, and none of a complex", y.Species[open[0]].Name)
		}
		y.formulas[open[0]], left = formula, slices.Delete(left, at, at+1)
	}
	return nil
}

// arrange finds what is titrated, and puts the mixtures in its order.
func (y *System) arrange() error {
	var widest float64
	for c, totals := range y.Totals {
		if span := 1 - floats.Min(totals)/floats.Max(totals); span > widest {
			y.titrant, widest = c, span
		}
	}
	if y.PH != nil && floats.Max(y.PH)-floats.Min(y.PH) > widest {
		y.titrant = -1
	}
	settings := y.settings()
	y.order = separate.FallingOrder(settings)
	slices.Reverse(y.order)
	// A line has a shift for each form, and the constants and the errors need a value each.
	if distinct, needed := len(slices.Compact(separate.Pick(settings, y.order))), 2*len(y.steps)+3; distinct < needed {
		return fmt.Errorf("%d different mixtures are too few for this scheme; it needs at least %d", distinct, needed)
	}
	return nil
}

// settings returns what is titrated, in each mixture.
func (y *System) settings() []float64 {
	if y.titrant < 0 {
		return y.PH
	}
	return y.Totals[y.titrant]
}

// amounts returns those of all the species in a mixture whose titrant, or whose 10^pH, is off by the factor exp(off).
func (y *System) amounts(n int, logK []float64, off float64) []float64 {
	totals, basicity := make([]float64, len(y.Totals)), 0.0
	for c := range totals {
		totals[c] = y.Totals[c][n]
	}
	if y.PH != nil {
		basicity = math.Ln10 * y.PH[n]
	}
	if y.titrant < 0 {
		basicity += off
	} else {
		totals[y.titrant] *= math.Exp(off)
	}
	return y.balance(totals, append(slices.Clip(logK), basicity))
}

// balance solves the mass balances by Newton's method in the logarithms of the free components, in which they are the gradient of a convex function.
// The drivers are the logarithms of the constants, and ln 10 · pH.
func (y *System) balance(totals, drivers []float64) []float64 {
	const (
		mostSteps = 500
		settled   = 1e-9 // a step after which the next would be lost in rounding
		stride    = 2
	)
	count := len(totals)
	free, amounts, logs := make([]float64, count), make([]float64, len(y.formulas)), make([]float64, len(y.formulas))
	for k, formula := range y.formulas {
		logs[k] = floats.Dot(formula[count:], drivers)
		for c, total := range totals {
			if total == 0 && formula[c] > 0 {
				logs[k] = math.Inf(-1)
			}
		}
	}
	for c, total := range totals {
		if total > 0 {
			free[c] = math.Log(total)
		}
	}
	for k, formula := range y.formulas { // No species starts above its totals.
		for c, total := range totals {
			if total > 0 && formula[c] > 0 {
				free[c] -= max(logs[k]+floats.Dot(formula[:count], free)-math.Log(total), 0) / formula[c]
			}
		}
	}
	e, solution := lsq.New(count), &lsq.Solution{}
	for steps, length := 0, math.Inf(1); ; steps++ {
		e.Reset(count)
		copy(e.Downhill, totals)
		for k, formula := range y.formulas {
			amounts[k] = math.Exp(logs[k] + floats.Dot(formula[:count], free))
			for c := range count {
				e.Downhill[c] -= formula[c] * amounts[k]
				for d := range c + 1 {
					e.Add(c, d, formula[c]*formula[d]*amounts[k])
				}
			}
		}
		if length < settled || steps == mostSteps {
			return amounts
		}
		solution.Factorize(e, 0)
		step := solution.Step()
		length = floats.Norm(step, math.Inf(1))
		floats.AddScaled(free, 1/max(length/stride, 1), step)
	}
}
