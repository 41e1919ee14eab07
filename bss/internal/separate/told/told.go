// Package told fits A to what the user knows. It begins from the free fit, gives the user's names to its
// columns, turns each kind of knowledge into columns or penalties of package fit, and says where the spectra contradict it.
// All its matrices have the mixtures in their own order and scale.
package told

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/finding"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/fit"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/separate/shape"
)

// Knowledge is what the user knows of the amounts. Its parts combine freely.
type Knowledge struct {
	Model     Model // may be nil
	Compounds []Compound
	Others    shape.Trend // of the sources that are no Compound
	Closure   bool        // the sources that vary keep their total
	Runs      [][]int     // the mixtures of each, in the order along which trends and curves run
	RunNames  []string
}

// Empty reports whether nothing is known.
func (k Knowledge) Empty() bool {
	return k.Model == nil && k.Compounds == nil && k.Others == shape.Any && !k.Closure
}

// Compound is a source that the user has named, with what is known of it.
type Compound struct {
	Name string
	shape.Shape
	Peaks []Peak
}

// Peak is a range of the direct axis that holds one compound alone.
type Peak struct {
	Low, High       float64
	fit.Measurement // its area in each mixture

	Uniform bool // all its parts were found to change in the same proportions
}

// Middle returns the position by which a finding refers to the range.
func (p Peak) Middle() float64 { return (p.Low + p.High) / 2 }

// A Model states columns of A by a few constants, as rate equations and decays do.
type Model interface {
	// Species returns the names of the columns that the model names itself.
	Species() []string
	// Fit finds the curves. The problem of the start holds the penalties of all other knowledge.
	Fit(start Start) (*Curves, error)
}

// Start is the free fit, from which a told one begins.
type Start struct {
	fit.Problem // without a View, the columns are those of a library's fit, and cannot turn
	Columns     []Column
	Dimensions  int // that the columns span
	Sources     int // the number that the user asked for, or 0
}

// Column is one profile of the free fit.
type Column struct {
	Name   string // may be empty
	Values []float64
	Error  float64 // of a value, if the column had unit length
	InUnit bool    // the values are multiples of a known spectrum

	Peaks    []Peak
	Constant bool // within each run
}

// Allowed returns the angle by which its errors may turn a column.
func (c Column) Allowed() float64 { return separate.NoiseLength(len(c.Values), c.Error) }

// Measurement returns the column with its errors.
func (c Column) Measurement() fit.Measurement {
	return fit.Measurement{Values: c.Values, Errors: slices.Repeat([]float64{c.Error * floats.Norm(c.Values, 2)}, len(c.Values))}
}

// Matrix returns the values of some columns, and their names.
func Matrix(columns []Column) (a *mat.Dense, names []string) {
	a = mat.NewDense(len(columns[0].Values), len(columns), nil)
	for k, c := range columns {
		a.SetCol(k, c.Values)
		names = append(names, c.Name)
	}
	return a, names
}

// Curves is the fit of a model.
type Curves struct {
	*fit.Posterior
	Noun     string    // by which a finding calls the model
	Score    float64   // −2 log of the evidence, by which schemes compare
	Common   int       // the first columns, which share one unit
	Relative bool      // the user gave no amount, so that unit is arbitrary
	Held     []Column  // the last columns, which the model took over from the free fit
	Constant *Constant // nil unless the model can have a constant source

	// Describe says what the curves leave open. It is called once the posterior has its misfit.
	Describe func() []finding.Finding
}

// Constant is what stays the same while the species of a model change.
type Constant struct {
	Profile   []float64
	Column    int // in A, or −1 if the features need none
	Standards []Standard
	Shared    bool // constant signal that is no standard's is a part of each species
}

// Add gives more ranges to the standard of that name, which may be new, and returns it.
func (c *Constant) Add(name string, ranges ...Peak) *Standard {
	i := slices.IndexFunc(c.Standards, func(s Standard) bool { return s.Name == name })
	if i < 0 {
		i, c.Standards = len(c.Standards), append(c.Standards, Standard{Name: name})
	}
	c.Standards[i].Ranges = append(c.Standards[i].Ranges, ranges...)
	return &c.Standards[i]
}

// Standard names the constant peaks whose tops lie in some ranges.
type Standard struct {
	Name      string
	Ranges    []Peak
	TakesRest bool // it also has the constant peaks in no standard's range
}

// Fit is A as the knowledge and the spectra together give it.
type Fit struct {
	Columns  []Column // in the unit of the knowledge, or else with a highest amount of 1
	Curves   *Curves  // nil without a model
	Findings []finding.Finding

	knowledge Knowledge
	free      []Column // before they were named
	ambiguous []string // the names that several columns suit alike
}

// Solve fits the columns to the knowledge.
func Solve(start Start, k Knowledge) (f *Fit, err error) {
	f = &Fit{knowledge: k, free: start.Columns}
	if start.Columns, err = f.name(start); err != nil {
		return nil, err
	}
	start.Penalties = append(start.Penalties, f.penalties(start.Columns)...)
	if k.Model == nil {
		err = f.fitFree(start)
	} else {
		err = f.fitCurves(start)
	}
	if err != nil {
		return nil, err
	}
	f.checkPeaks()
	for k, c := range f.Columns {
		if slices.Contains(f.ambiguous, c.Name) {
			f.say(finding.AmbiguousName.New().Of(k))
		}
	}
	return f, start.Context.Err()
}

func (f *Fit) say(findings ...finding.Finding) { f.Findings = append(f.Findings, findings...) }

// Compound returns what is known of the source with that name. One that the user has not described has the trend of the others.
func (f *Fit) Compound(name string) Compound {
	if i := slices.IndexFunc(f.knowledge.Compounds, func(c Compound) bool { return c.Name == name }); i >= 0 {
		return f.knowledge.Compounds[i]
	}
	return Compound{Name: name, Shape: shape.Shape{Trend: f.knowledge.Others}}
}

// penalties returns those of the shapes, the named peaks and the known spectra.
func (f *Fit) penalties(columns []Column) (penalties []fit.Penalty) {
	errors := map[string]float64{"": 0}
	for _, c := range columns {
		errors[""] = max(errors[""], c.Error)
		if c.Name != "" {
			errors[c.Name] = c.Error
		}
		if c.InUnit && f.knowledge.Model != nil {
			penalties = append(penalties, fit.Of(c.Name, c.Measurement().Misses))
		}
	}
	for _, c := range f.knowledge.Compounds {
		for _, peak := range c.Peaks {
			penalties = append(penalties, fit.Of(c.Name, peak.Misses))
		}
	}
	return append(penalties, func(a *mat.Dense, names []string) (misses []float64) {
		for k, name := range names {
			if c := f.Compound(name); !c.IsFree() {
				own, named := errors[name]
				if !named { // A species that the free fit did not name is as uncertain as the worst of its columns.
					own = errors[""]
				}
				misses = append(misses, f.shapeMisses(c, mat.Col(nil, k, a), own)...)
			}
		}
		return misses
	})
}

// shapeMisses returns how far a column with that error lies from a compound's shape, in standard errors.
// Amounts that were weighed out have errors of their own.
func (f *Fit) shapeMisses(c Compound, column []float64, standardError float64) []float64 {
	if _, weighed := c.Unit(column); weighed {
		standardError = math.Hypot(standardError, profile.Reproducibility/math.Sqrt(float64(len(column))))
	}
	misses := c.Misses(column, f.knowledge.Runs)
	return floats.ScaleTo(misses, 1/standardError, misses)
}

// checkPeaks warns of each named peak that does not follow its source.
func (f *Fit) checkPeaks() {
	for k, c := range f.Columns {
		for _, peak := range f.Compound(c.Name).Peaks {
			if angle, worst := apart(peak.Values, c.Values); angle-peak.column().Allowed() > profile.Tolerated {
				f.say(finding.PeakDisagrees.New(angle).Of(k).In(worst).At(peak.Middle()))
			}
		}
	}
}

func (p Peak) column() Column {
	return Column{Values: p.Values, Error: floats.Norm(p.Errors, 2) / math.Sqrt(float64(len(p.Errors))) / floats.Norm(p.Values, 2)}
}

// apart returns the sine between two profiles, and the mixture in which they differ most.
func apart(u, v []float64) (sine float64, worst int) {
	left := floats.AddScaledTo(make([]float64, len(u)), u, -floats.Dot(u, v)/floats.Dot(v, v), v)
	return separate.Sine(u, v), floats.MaxIdx(floats.MulTo(left, left, left))
}
