// Package data simulates NMR spectra of mixtures, together with the truth that
// a separation should find. Everything here is simulated: the peak lists are
// approximate, first-order, and no assignment to cite.
package data

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
)

// Multiplet is the first-order signal of equivalent nuclei.
type Multiplet struct {
	PPM       float64
	Nuclei    float64   // its area; negative for an inverted signal
	Couplings []float64 // in Hz, one for each coupled spin-½ partner
	Broad     float64   // Hz added to the line width, as by exchange
	Carbon    float64   // ppm of the attached ¹³C; 0 leaves it out of an HSQC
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

	// Each fault is a standard deviation from mixture to mixture.
	Shift       float64 // Hz, of each multiplet: shared in part by the mixture and the compound
	WidthSpread float64 // relative, of each mixture's line width
	AreaSpread  float64 // relative, of each multiplet's area
	Phase       float64 // degrees, of each mixture's zero-order phase
	Baseline    float64 // of a rolling baseline, relative to the tallest peak
}

const (
	defaultMHz       = 600
	defaultLineWidth = 1.2
	mostCouplings    = 12
	mostValues       = 1 << 29
)

// withDefaults fills in what was left at zero, and checks the rest.
func (e Experiment) withDefaults() (Experiment, error) {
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
	sizes := []float64{e.Axis.MHz, e.LineWidth, e.SNR, e.Shift, e.WidthSpread, e.AreaSpread, e.Phase, e.Baseline}
	if !finite(sizes...) || slices.Min(sizes) < 0 {
		return e, errors.New("a frequency, line width, SNR or fault is negative or not finite; give sizes of zero or more")
	}
	if err := bss.FromMatrix(e.Concentrations).Err(); err != nil {
		return e, errors.New("the concentrations are missing or not finite; give a row for each mixture and a column for each compound")
	}
	if _, columns := e.Concentrations.Dims(); columns != len(e.Compounds) {
		return e, fmt.Errorf("%d columns of concentrations for %d compounds; give a column for each", columns, len(e.Compounds))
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
		case !finite(m.PPM, m.Nuclei, m.Broad, m.Carbon) || !finite(m.Couplings...) || m.Broad < 0:
			return fmt.Errorf("multiplet %d has a value that is not finite, or a negative broadening; correct it", i+1)
		case m.Nuclei == 0:
			return fmt.Errorf("multiplet %d has no nuclei; set Nuclei to its number of protons", i+1)
		case len(m.Couplings) > mostCouplings:
			return fmt.Errorf("multiplet %d has %d couplings; keep the %d largest", i+1, len(m.Couplings), mostCouplings)
		}
	}
	return nil
}

func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}

// describe returns the line of history of the simulated mixtures.
func (e Experiment) describe() string {
	text := fmt.Sprintf("Simulated(%d compounds, LineWidth %g, Seed %d", len(e.Compounds), e.LineWidth, e.Seed)
	names := []string{"SNR", "Shift", "WidthSpread", "AreaSpread", "Phase", "Baseline"}
	for i, size := range []float64{e.SNR, e.Shift, e.WidthSpread, e.AreaSpread, e.Phase, e.Baseline} {
		if size != 0 {
			text += fmt.Sprintf(", %s %g", names[i], size)
		}
	}
	return text + ")"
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
