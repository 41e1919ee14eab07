package bss

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nmrbss/nmrbss/bss/internal/process"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

type calibrationFindings struct {
	Unit string `json:"unit"`
}

const moleFraction = "mole fraction"

// amountsTitle names the concentrations, with their unit.
func (r *Result) amountsTitle() string {
	switch c := r.findings.Calibration; {
	case c == nil:
		return "Relative concentrations"
	case c.Unit == moleFraction:
		return "Mole fractions"
	default:
		return "Concentrations (" + c.Unit + ")"
	}
}

// Protons gives, by the name of each source, the number of nuclei that its
// spectrum shows: not those that exchange away or lie in a region left out.
type Protons map[string]float64

// Calibrate returns the result in a unit such as "mM", from the known
// concentrations of a reference mixture. Each source needs a value above zero;
// several, from several mixtures, are fitted by a line through the origin.
// Each source becomes the spectrum of one unit.
func (r *Result) Calibrate(unit string, reference ...Amount) *Result {
	return r.calibrated("Calibrate", fmt.Sprintf("%q, %s", unit, joinAmounts(reference)), unit, func() (conversion, error) {
		if err := checkAmounts(reference); err != nil {
			return conversion{}, err
		}
		held, err := sortAmounts(reference, r.mixtures.Names(), r.sources.Names())
		if err == nil && held.others != nil {
			err = fmt.Errorf("%q is not among %s; name the sources with WithNames", held.others[0], someNames(r.sources.Names()))
		}
		if err != nil {
			return conversion{}, err
		}
		c := r.newConversion()
		for k := range c.bySource {
			if err := c.fitReference(r, k, held); err != nil {
				return c, err
			}
		}
		return c, nil
	})
}

// CalibrateByStandard returns the result in a unit such as "mM", from a source
// that is an internal standard of the same concentration in every mixture:
//
//	c = concentration · (area / protons) / (area / protons of the standard)
//
// That corrects each mixture for its dilution and receiver gain, and the
// result's mixtures are scaled to match.
func (r *Result) CalibrateByStandard(unit, standard string, concentration float64, protons Protons) *Result {
	arguments := fmt.Sprintf("%q, %q, %v, %s", unit, standard, concentration, protons.list())
	return r.calibrated("CalibrateByStandard", arguments, unit, func() (conversion, error) {
		if concentration <= 0 || !isFinite(concentration) {
			return conversion{}, fmt.Errorf("the standard's concentration is %v; give one above zero", concentration)
		}
		place, err := locateNames([]string{standard}, r.sources.Names())
		if err != nil {
			return conversion{}, fmt.Errorf("the standard %w; name the sources with WithNames", err)
		}
		c, err := r.perProton(protons)
		c.divisor = make([]float64, r.sources.Len())
		c.divisor[place[0]], c.divisorName = 1/concentration, fmt.Sprintf("%q", standard)
		return c, err
	})
}

// MoleFractions returns the result with each mixture's concentrations summing
// to 1, from each source's area over its number of protons. After a calibration
// in a molar unit, protons may be nil. The result's mixtures are scaled to match.
func (r *Result) MoleFractions(protons Protons) *Result {
	return r.calibrated("MoleFractions", protons.list(), moleFraction, func() (c conversion, err error) {
		if c = r.newConversion(); len(protons) > 0 || r.findings.Calibration == nil {
			c, err = r.perProton(protons)
		}
		c.divisor, c.divisorName = slices.Repeat([]float64{1}, r.sources.Len()), "any source"
		return c, err
	})
}

func (p Protons) list() string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(p)) {
		parts = append(parts, fmt.Sprintf("%q: %v", name, p[name]))
	}
	return "{" + strings.Join(parts, ", ") + "}"
}

// conversion takes concentrations to another unit.
type conversion struct {
	bySource []float64 // the factor of each column
	doubt    []float64 // its relative margin
	exact    [][2]int  // the entries that define it

	// Each row is then divided by its sum with these weights, if there are any.
	divisor     []float64
	divisorName string

	warnings []string
}

func (r *Result) newConversion() conversion {
	return conversion{bySource: slices.Repeat([]float64{1}, r.sources.Len()), doubt: make([]float64, r.sources.Len())}
}

// fitReference finds the factor of source k from its reference values.
func (c *conversion) fitReference(r *Result, k int, held heldAmounts) error {
	const poorFit = 0.1
	var given, found, margins []float64
	mixture, name := 0, r.sources.Records[k].Name
	for _, e := range held.ofKnown {
		if e.Source == k && e.Value > 0 {
			given, found, mixture = append(given, e.Value), append(found, r.amounts.At(e.Mixture, k)), e.Mixture
			if r.margins != nil {
				margins = append(margins, e.Value*r.margins.At(e.Mixture, k))
			}
		}
	}
	if given == nil {
		return fmt.Errorf("%q has no reference concentration above zero; give one for each source", name)
	}
	overlap := floats.Dot(given, found)
	if overlap <= 0 {
		return fmt.Errorf("%q was not found in %q; take a mixture that holds it as the reference", name, r.mixtures.set.Records[mixture].Name)
	}
	c.bySource[k], c.doubt[k] = floats.Dot(given, given)/overlap, floats.Norm(margins, 2)/overlap
	if len(given) == 1 {
		c.exact = append(c.exact, [2]int{mixture, k})
	}
	floats.Scale(c.bySource[k], found)
	if misfit := floats.Distance(given, found, 2) / floats.Norm(given, 2); misfit > poorFit {
		c.warnings = append(c.warnings, fmt.Sprintf("The reference concentrations of %q lie %.0f %% off a line through the origin. Check them.", name, 100*misfit))
	}
	if c.doubt[k] >= 1 {
		c.warnings = append(c.warnings, fmt.Sprintf("%q is barely detected in its reference, so its calibration is unsure. Take a mixture richer in it.", name))
	}
	return nil
}

// perProton returns the conversion to amounts that are proportional to moles.
func (r *Result) perProton(protons Protons) (conversion, error) {
	c, names := r.newConversion(), slices.Sorted(maps.Keys(protons))
	places, err := locateNames(r.sources.Names(), names)
	if err != nil {
		return c, fmt.Errorf("each source needs a proton count, but %w; add it, or name the sources with WithNames", err)
	}
	for k, place := range places {
		n, area := protons[names[place]], netArea(r.sources.Row(k))
		if n <= 0 || !isFinite(n) {
			return c, fmt.Errorf("%q has %v protons; give a number above zero", names[place], n)
		}
		if area <= 0 {
			return c, fmt.Errorf("the spectrum of %q has no positive area; correct its phase and baseline, or use Calibrate", names[place])
		}
		c.bySource[k] = area / n
	}
	if len(r.sources.Axes) > 1 {
		c.warnings = append(c.warnings, "The volumes of cross peaks are seldom proportional to proton counts. Calibrate with a reference mixture if you can.")
	}
	return c, nil
}

// netArea sums a spectrum above its floor. Noise that was clipped at zero has a
// mean, which over all the empty points can outweigh the peaks.
func netArea(spectrum []float64) float64 {
	var means []float64
	for block := range slices.Chunk(spectrum, min(max(len(spectrum)/64, 1), 256)) {
		means = append(means, stat.Mean(block, nil))
	}
	slices.Sort(means)
	noise := process.QuietLevel(spectrum)
	return floats.Sum(spectrum) - float64(len(spectrum))*min(max(means[len(means)/2], -noise), noise)
}

// calibrated returns a copy of the result in another unit.
func (r *Result) calibrated(caller, arguments, unit string, find func() (conversion, error)) *Result {
	if err := r.Err(); err != nil {
		return failedResult(err)
	}
	next := *r
	c, err := find()
	if err == nil && strings.TrimSpace(unit) == "" {
		err = errors.New(`the unit is blank; give one such as "mM"`)
	}
	if err == nil {
		err = c.apply(&next)
	}
	if err != nil {
		return failedResult(fmt.Errorf("%s: %w", caller, err))
	}
	next.findings.Calibration = &calibrationFindings{Unit: unit}
	next.description += "." + caller + "(" + arguments + ")"
	next.warnings = slices.Concat(r.warnings, c.warnings)
	return &next
}

// apply replaces the matrices of r, so that X ≈ A·S still holds.
func (c conversion) apply(r *Result) error {
	r.amounts = separate.ScaleColumns(r.amounts, c.bySource)
	if r.margins != nil {
		r.margins = separate.ScaleColumns(r.margins, c.bySource)
		r.margins.Apply(func(n, k int, margin float64) float64 {
			if slices.Contains(c.exact, [2]int{n, k}) {
				return 0
			}
			return math.Hypot(margin, c.doubt[k]*r.amounts.At(n, k))
		}, r.margins)
	}
	common := 1.0
	if c.divisor != nil {
		byMixture, err := c.divideRows(r)
		if err != nil {
			return err
		}
		// A root mean square of 1 leaves σ as it is.
		common = floats.Norm(byMixture, 2) / math.Sqrt(float64(len(byMixture)))
		floats.Scale(1/common, byMixture)
		mixtures := *r.mixtures
		mixtures.set = mixtures.set.WithValues(scaledRows(mixtures.set.Real, byMixture), scaledRows(mixtures.set.Imag, byMixture))
		r.mixtures, r.residual = &mixtures, scaledRows(r.residual, byMixture)
	}
	inverse := make([]float64, len(c.bySource))
	for k, factor := range c.bySource {
		inverse[k] = 1 / (factor * common)
	}
	r.sources = r.sources.WithValues(scaledRows(r.sources.Real, inverse), scaledRows(r.sources.Imag, inverse))
	if !isFinite(values(r.amounts)...) || !isFinite(values(r.margins)...) || !isFinite(r.sources.Real...) {
		return errors.New("the values overflow; choose a unit in which they are nearer to 1")
	}
	return nil
}

// divideRows divides in place, and returns the factor of each row. The margins
// follow to first order, with the errors of the sources taken as independent.
func (c conversion) divideRows(r *Result) ([]float64, error) {
	factors := make([]float64, r.mixtures.Len())
	for n := range factors {
		row := r.amounts.RawRowView(n)
		total := floats.Dot(row, c.divisor)
		if total <= 0 {
			return nil, fmt.Errorf("%q shows no trace of %s; leave that mixture out", r.mixtures.set.Records[n].Name, c.divisorName)
		}
		factors[n] = 1 / total
		floats.Scale(factors[n], row)
		if r.margins == nil {
			continue
		}
		before, terms := mat.Row(nil, n, r.margins), make([]float64, len(row))
		for k, share := range row {
			floats.ScaleTo(terms, -share, c.divisor)
			terms[k]++
			floats.Mul(terms, before)
			r.margins.Set(n, k, floats.Norm(terms, 2)/total)
		}
	}
	return factors, nil
}

// scaledRows returns a copy of a matrix's values with each row times its factor, or nil for nil.
func scaledRows(rows, factors []float64) []float64 {
	scaled, length := slices.Clone(rows), len(rows)/len(factors)
	for i, factor := range factors {
		floats.Scale(factor, scaled[i*length:(i+1)*length])
	}
	return scaled
}
