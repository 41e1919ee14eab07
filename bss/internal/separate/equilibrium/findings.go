package equilibrium

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/finding"
	"github.com/nmrbss/nmrbss/bss/internal/separate/fit"
	"github.com/nmrbss/nmrbss/bss/internal/separate/kinetics"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// Findings are what a titration adds to a separation. They are saved as JSON.
type Findings struct {
	Constants []kinetics.Estimate `json:"constants"`
	Unit      string              `json:"unit"`     // of the amounts; empty if they are shares of an acid
	Setting   string              `json:"setting"`  // what is titrated, with its unit
	Settings  []float64           `json:"settings"` // by mixture

	Amounts [][]float64 `json:"amounts"` // by source of a form, and by mixture
	Free    [][]float64 `json:"free"`    // in slow exchange, those that each spectrum gives alone
	Lines   []Isotherm  `json:"lines"`   // in fast exchange

	Score     float64 `json:"score"`     // −2 log of the evidence, without the costs of the lines
	Departure float64 `json:"departure"` // from the curves, over their height
	Fits      bool    `json:"fits"`
}

// Isotherm is a line that moves.
type Isotherm struct {
	Forms    []string    `json:"forms"`    // that it is the mean of
	Mixtures []int       `json:"mixtures"` // in which it was found, along the titration
	Costs    []float64   `json:"costs"`    // −2 log of the evidence of each position
	Shifts   [][]float64 `json:"shifts"`   // by axis, in those mixtures
	Fitted   [][]float64 `json:"fitted"`
	Limits   [][]float64 `json:"limits"`  // by axis and form
	Margins  [][]float64 `json:"margins"` // half of their 95 % intervals
}

// Describes reports whether findings that were loaded have the sizes of a result.
func (f *Findings) Describes(mixtures, sources, axes int) bool {
	has := func(rows [][]float64, count, length int) bool {
		return len(rows) == count && !slices.ContainsFunc(rows, func(row []float64) bool { return len(row) != length })
	}
	for _, l := range f.Lines {
		if len(l.Mixtures) == 0 || len(l.Forms) == 0 || len(l.Costs) != len(l.Mixtures) || slices.Min(l.Mixtures) < 0 || slices.Max(l.Mixtures) >= mixtures || !has(l.Shifts, axes, len(l.Mixtures)) ||
			!has(l.Fitted, axes, len(l.Mixtures)) || !has(l.Limits, axes, len(l.Forms)) || !has(l.Margins, axes, len(l.Forms)) {
			return false
		}
	}
	forms := len(f.Amounts)
	return len(f.Settings) == mixtures && forms <= sources && has(f.Amounts, forms, mixtures) && (f.Lines != nil || has(f.Free, forms, mixtures))
}

// Scores returns −2 log of the evidence for each of several schemes that were fitted to one titration. Schemes may follow
// different lines, so only the positions that all of them have count. The score is infinite for a fit that is nil, or that found
// another kind of exchange than the first one that fits.
func Scores(all []*Findings) []float64 {
	type position struct {
		mixture     int
		first, last float64 // on those axes
	}
	comparable := slices.DeleteFunc(slices.Clone(all), func(f *Findings) bool { return f == nil })
	isSlow := comparable[max(slices.IndexFunc(comparable, func(f *Findings) bool { return f.Fits }), 0)].Lines == nil
	comparable = slices.DeleteFunc(comparable, func(f *Findings) bool { return (f.Lines == nil) != isSlow })
	positions := func(f *Findings, visit func(at position, cost float64)) {
		for _, l := range f.Lines {
			for i, n := range l.Mixtures {
				visit(position{n, l.Shifts[0][i], l.Shifts[len(l.Shifts)-1][i]}, l.Costs[i])
			}
		}
	}
	fits, scores := map[position]int{}, slices.Repeat([]float64{math.Inf(1)}, len(all))
	for _, f := range comparable {
		positions(f, func(at position, _ float64) { fits[at]++ })
	}
	for _, f := range comparable {
		score := f.Score
		positions(f, func(at position, cost float64) {
			if fits[at] == len(comparable) {
				score += cost
			}
		})
		scores[slices.Index(all, f)] = score
	}
	return scores
}

// findings takes the amounts of the sources, of which the first are the forms.
func (y *System) findings(p *fit.Posterior, a *mat.Dense) Findings {
	f := Findings{Constants: y.estimates(p), Unit: y.Conditions.Unit, Setting: "pH", Settings: y.settings()}
	if y.titrant >= 0 {
		f.Setting = fmt.Sprintf("total %s (%s)", y.Names[y.titrant], f.Unit)
	}
	if own, _ := (columns{System: y, species: y.seen()}).At(p.Values); math.Abs(mat.Max(a.ColView(0))/mat.Max(own.ColView(0))-1) > profile.Tolerated {
		f.Unit = "" // Other knowledge has set another.
	}
	for k := range y.seen() {
		f.Amounts = append(f.Amounts, mat.Col(nil, k, a))
	}
	return f
}

// estimates returns K or pKa for each step.
func (y *System) estimates(p *fit.Posterior) (all []kinetics.Estimate) {
	for i, step := range y.steps {
		e, unit := kinetics.Estimate{Step: y.Equation(step, "<->"), Name: fmt.Sprint("K", i+1)}, y.Conditions.Unit
		e.Value, e.Low, e.High = p.Interval(fit.Value(i), true)
		switch gained := len(step.Products) - len(step.Reactants); {
		case y.isAcid(step):
			e.Name, e.Value, e.Low, e.High = fmt.Sprint("pKa", i+1), -math.Log10(e.Value), -math.Log10(e.High), -math.Log10(e.Low)
		case gained == -1:
			e.Unit = "1/" + unit
		case gained == 1:
			e.Unit = unit
		}
		all = append(all, e)
	}
	return all
}

// remarks gives the dissociation constants. It warns of each constant whose interval is loose, as when the titration is saturated at once or never.
func (y *System) remarks(p *fit.Posterior) (found []finding.Finding) {
	const loose = 0.5 // decades to one side; on both they would leave the order of magnitude open
	priors := y.constants()
	for i, e := range y.estimates(p) {
		decades, centre := []float64{e.Low, e.Value, e.High}, -priors[i].Centre/math.Ln10
		advice := []string{"Add spectra at a higher pH", "Add spectra at a lower pH"}
		if step := y.steps[i]; !y.isAcid(step) {
			decades, centre = []float64{math.Log10(e.Low), math.Log10(e.Value), math.Log10(e.High)}, -centre
			if advice = []string{"Titrate a more dilute sample, or against a competitor", "Titrate to higher concentrations"}; len(step.Products) > len(step.Reactants) {
				slices.Reverse(advice)
			}
		}
		below, above := decades[1]-decades[0] > loose, decades[2]-decades[1] > loose
		switch {
		case above && (!below || decades[1] > centre+1):
			found = append(found, finding.OnlyAbove.New(e.Low).With(e.Name, e.Unit, advice[0]))
		case below && (!above || decades[1] < centre-1):
			found = append(found, finding.OnlyBelow.New(e.High).With(e.Name, e.Unit, advice[1]))
		case below:
			found = append(found, finding.NotMeasured.New().With(e.Name))
		case len(y.steps[i].Products) < len(y.steps[i].Reactants):
			found = append(found, finding.Dissociation.New(1/e.Value, 1/e.High, 1/e.Low).With(e.Name, y.Conditions.Unit))
		}
	}
	return found
}
