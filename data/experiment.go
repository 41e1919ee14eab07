// Package data simulates NMR spectra of mixtures, together with the truth that
// a separation should find. Everything here is simulated: the peak lists are
// approximate, and no assignment to cite.
//
// [Terpenes] and its like are ready-made sets. An [Experiment] describes one of
// your own, and a [Kind] draws one with the faults of measured spectra.
package data

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
)

// Multiplet is the signal of magnetically equivalent nuclei.
type Multiplet struct {
	PPM       float64
	Nuclei    float64   // its area; negative for an inverted signal
	Couplings []float64 // first-order, in Hz: one for each coupled spin-½ partner
	Broad     float64   // Hz added to the line width, as by exchange
	Carbon    float64   // ppm of the attached ¹³C; 0 leaves it out of an HSQC

	// Partners holds couplings that are solved exactly, at the axis's MHz: J in
	// Hz, by the index of the other multiplet in the compound. A pair need be
	// listed only once. Any Couplings split the resulting lines further.
	Partners map[int]float64

	Satellites  float64 // ¹J(CH) in Hz, to give it ¹³C satellites at natural abundance
	Titration   float64 // ppm that it moves for each unit of [Experiment.Progress]
	Association float64 // ppm that it moves for each unit of its compound's concentration above the mean
}

// Compound is a named peak list.
type Compound struct {
	Name       string
	Multiplets []Multiplet
}

// Experiment describes mixtures to simulate. Only Compounds and Concentrations
// are needed; a fault left at zero is absent.
type Experiment struct {
	Compounds      []Compound
	Concentrations mat.Matrix // a row for each mixture, a column for each compound

	Axis      bss.Axis // by default 32768 points from 10 to −1 ppm of ¹H at 600 MHz
	LineWidth float64  // full width at half height in Hz; by default 1.2
	SNR       float64  // the tallest peak over σ; 0 adds no noise
	Seed      uint64

	// Progress is each mixture's place in a titration or a reaction, such as the
	// fraction in the acid form. At 0 the multiplets lie at their PPM.
	Progress []float64

	// Processing acts on the noise too, and correlates it. Like Shim, it needs an evenly spaced axis.
	Broadening float64 // Hz, of an exponential window
	ZeroFill   float64 // the spectrum's points over the complex points acquired; up to 2 it changes nothing

	// Each fault is a standard deviation from mixture to mixture.
	Shift       float64 // Hz, of each multiplet: shared in part by the mixture and the compound
	WidthSpread float64 // relative, of each mixture's line width
	AreaSpread  float64 // relative, of each multiplet's area
	Phase       float64 // degrees, of each mixture's zero-order phase
	Baseline    float64 // of a rolling baseline, relative to the tallest peak
	Jitter      float64 // Hz, of each multiplet on its own
	Drift       float64 // Hz, of the field: all of a mixture's multiplets together
	Shim        float64 // Hz at the ends of the sample, of the errors of Z1 to Z4

	// These signals are no part of the truth. Their heights, relative to the
	// tallest peak, vary from 30 to 100 % of the one given.
	Humps float64 // a protein's envelope, in an amount of its own
	Water float64 // what suppression leaves at 4.7 ppm, in any phase

	Outlier Outlier

	err error // of the call that made it
}

// Outlier is what went wrong with one mixture alone. For an empty tube, give it concentrations of 0.
type Outlier struct {
	Mixture int     // its row of the concentrations, from 0
	Phase   float64 // degrees
	Shift   float64 // Hz, as from a wrong reference
	Spike   float64 // added to one point, relative to the tallest peak
}

// setting is a field of an Experiment that has a size of zero or more.
type setting struct {
	name string
	size float64
}

func (e Experiment) settings() []setting {
	return []setting{
		{"SNR", e.SNR}, {"Shift", e.Shift}, {"WidthSpread", e.WidthSpread}, {"AreaSpread", e.AreaSpread},
		{"Phase", e.Phase}, {"Baseline", e.Baseline}, {"Jitter", e.Jitter}, {"Drift", e.Drift}, {"Shim", e.Shim},
		{"Broadening", e.Broadening}, {"ZeroFill", e.ZeroFill}, {"Humps", e.Humps}, {"Water", e.Water},
	}
}

const (
	defaultMHz       = 600
	defaultLineWidth = 1.2
	mostCouplings    = 12
	mostValues       = 1 << 29
)

// withDefaults fills in what was left at zero, and checks the rest.
func (e Experiment) withDefaults() (Experiment, error) {
	if e.err != nil {
		return e, e.err
	}
	if len(e.Axis.Values) == 0 {
		e.Axis.Values = bss.PPMAxis(10, -1, 32768).Values
	}
	e.Axis.Unit = cmp.Or(e.Axis.Unit, bss.PPM)
	e.Axis.Nucleus = cmp.Or(e.Axis.Nucleus, "1H")
	e.Axis.MHz = cmp.Or(e.Axis.MHz, defaultMHz)
	e.LineWidth = cmp.Or(e.LineWidth, defaultLineWidth)
	if e.Axis.Unit != bss.PPM {
		return e, fmt.Errorf("the axis is in %s; give one in ppm, such as bss.PPMAxis(10, 0, 32768)", e.Axis.Unit)
	}
	for _, s := range append(e.settings(), setting{"the axis's MHz", e.Axis.MHz}, setting{"LineWidth", e.LineWidth}) {
		if !finite(s.size) || s.size < 0 {
			return e, fmt.Errorf("%s is %g, which is negative or not finite; give a size of zero or more", s.name, s.size)
		}
	}
	if err := bss.FromMatrix(e.Concentrations).Err(); err != nil {
		return e, errors.New("the concentrations are missing or not finite; give a row for each mixture and a column for each compound")
	}
	switch mixtures, columns := e.Concentrations.Dims(); {
	case columns != len(e.Compounds):
		return e, fmt.Errorf("%d columns of concentrations for %d compounds; give a column for each", columns, len(e.Compounds))
	case len(e.Progress) > 0 && len(e.Progress) != mixtures || !finite(e.Progress...):
		return e, fmt.Errorf("Progress has %d values for %d mixtures; give a finite one for each", len(e.Progress), mixtures)
	case e.Outlier.Mixture < 0 || e.Outlier.Mixture >= mixtures || !finite(e.Outlier.Phase, e.Outlier.Shift, e.Outlier.Spike):
		return e, fmt.Errorf("the Outlier is %+v; give it a Mixture from 0 to %d, and finite faults", e.Outlier, mixtures-1)
	}
	for _, compound := range e.Compounds {
		if err := compound.validate(); err != nil {
			return e, fmt.Errorf("compound %q: %w", compound.Name, err)
		}
	}
	return e, nil
}

func (c Compound) validate() error {
	if len(c.Multiplets) == 0 {
		return errors.New("it has no multiplets; give it at least one")
	}
	for i, m := range c.Multiplets {
		switch {
		case !finite(m.PPM, m.Nuclei, m.Broad, m.Carbon, m.Satellites, m.Titration, m.Association) || !finite(m.Couplings...) || m.Broad < 0:
			return fmt.Errorf("multiplet %d has a value that is not finite, or a negative broadening; correct it", i+1)
		case m.Nuclei == 0:
			return fmt.Errorf("multiplet %d has no nuclei; set Nuclei to its number of protons", i+1)
		case len(m.Couplings) > mostCouplings:
			return fmt.Errorf("multiplet %d has %d couplings; keep the %d largest", i+1, len(m.Couplings), mostCouplings)
		}
	}
	return c.validatePartners()
}

func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}

// describe returns the line of history of the simulated mixtures.
func (e Experiment) describe() string {
	parts := []string{fmt.Sprintf("%d compounds, LineWidth %g, Seed %d", len(e.Compounds), e.LineWidth, e.Seed)}
	for _, s := range e.settings() {
		if s.size != 0 {
			parts = append(parts, fmt.Sprintf("%s %g", s.name, s.size))
		}
	}
	if e.Outlier != (Outlier{}) {
		parts = append(parts, fmt.Sprintf("Outlier %+v", e.Outlier))
	}
	return "Simulated(" + strings.Join(parts, ", ") + ")"
}

// truth names the pure spectra and the concentrations.
func (e Experiment) truth(sources *bss.Dataset, mixtureNames []string) bss.Truth {
	names := make([]string, len(e.Compounds))
	columns := []bss.Column{bss.TextColumn("mixture", mixtureNames...)}
	for k, compound := range e.Compounds {
		names[k] = cmp.Or(compound.Name, fmt.Sprint("compound", k+1))
		columns = append(columns, bss.FloatColumn(names[k], mat.Col(nil, k, e.Concentrations)...))
	}
	return bss.Truth{Sources: sources.WithNames(names...), Concentrations: bss.NewTable("True concentrations", columns...)}
}

func failed(err error) (*bss.Dataset, bss.Truth) {
	d := bss.FailedDataset(fmt.Errorf("Simulate: %w", err))
	return d, bss.Truth{Sources: d}
}
