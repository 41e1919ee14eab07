package equilibrium

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/fit"
)

// columns is the amounts of some species, as [fit.Columns]. The unknowns are the logarithms of the constants.
// If the settings have a scatter, the error of each mixture's follows.
type columns struct {
	*System
	species []int
	scatter float64 // of the logarithm of the titrant's total, or of 10^pH
}

// seen lists the species that give a signal.
func (y *System) seen() []int {
	return slices.DeleteFunc(separate.Indices(len(y.Species)), func(k int) bool { return y.Species[k].Silent })
}

func (c columns) Names() (names []string) {
	for _, k := range c.species {
		names = append(names, c.Species[k].Name)
	}
	return names
}

// constants returns the unknown of each step. Its prior is the range in which the conditions can measure it.
func (y *System) constants() (unknowns []fit.Unknown) {
	var typical float64
	for _, totals := range y.Totals {
		typical += floats.Sum(totals) / float64(len(totals)*len(y.Totals))
	}
	for _, step := range y.steps {
		centre, spread := float64(len(step.Products)-len(step.Reactants))*math.Log(typical), float64(fit.Vague)
		if y.isAcid(step) {
			low, high := floats.Min(y.PH), floats.Max(y.PH)
			centre, spread = -math.Ln10*(low+high)/2, max(math.Ln10*(high-low)/2, spread)
		}
		u := fit.Logarithm(centre, spread, true)
		u.Low, u.High = u.Low-spread, u.High+spread
		unknowns = append(unknowns, u)
	}
	return unknowns
}

func (c columns) Unknowns() []fit.Unknown {
	unknowns := c.constants()
	if c.scatter > 0 {
		off := fit.Logarithm(0, c.scatter, false)
		off.Local = true
		unknowns = append(unknowns, slices.Repeat([]fit.Unknown{off}, len(c.order))...)
	}
	return unknowns
}

// split returns the logarithms of the constants, and the error of each mixture's setting.
func (y *System) split(values []float64) (logK, offs []float64) {
	offs = make([]float64, len(y.order))
	copy(offs, values[len(y.steps):])
	return values[:len(y.steps)], offs
}

func (c columns) At(values []float64) (*mat.Dense, func([]float64) *mat.Dense) {
	logK, offs := c.split(values)
	a := mat.NewDense(len(offs), len(c.species), nil)
	for n, off := range offs {
		a.SetRow(n, separate.Pick(c.amounts(n, logK, off), c.species))
	}
	return a, func(values []float64) *mat.Dense {
		near := mat.DenseCopyOf(a)
		otherK, others := c.split(values)
		for n, off := range others {
			if off != offs[n] || !slices.Equal(otherK, logK) {
				near.SetRow(n, separate.Pick(c.amounts(n, otherK, off), c.species))
			}
		}
		return near
	}
}
