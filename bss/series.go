package bss

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// variableWords is how tables, messages and axes speak of a variable.
type variableWords struct {
	variable      spectrum.Variable
	heading, unit string
}

var variables = []variableWords{
	{spectrum.Diffusion, "b", "s/m²"},
	{spectrum.Gradient, "gradient", "T/m"},
	{spectrum.Delay, "delay", "s"},
	{spectrum.Loops, "loops", ""},
	{spectrum.Time, "time", "s"},
}

func wordsFor(variable spectrum.Variable) variableWords {
	for _, words := range variables {
		if words.variable == variable {
			return words
		}
	}
	return variableWords{variable: variable, heading: string(variable)}
}

// label is the heading with its unit: "delay (s)".
func (w variableWords) label() string {
	if w.unit == "" {
		return w.heading
	}
	return w.heading + " (" + w.unit + ")"
}

// WithDiffusion gives each spectrum its diffusion weighting b, in s/m², so that
// a compound's signal falls as exp(−b·D). In another unit, D comes out in its reciprocal.
func (d *Dataset) WithDiffusion(b ...float64) *Dataset {
	return d.withSettings("WithDiffusion", spectrum.Diffusion, b)
}

// WithGradients gives each spectrum its gradient strength in T/m (100 G/cm), with
// the pulse's shape factor included. Unless the files gave δ and Δ, follow it
// with [Dataset.WithGradientPulses].
func (d *Dataset) WithGradients(strengths ...float64) *Dataset {
	return d.withSettings("WithGradients", spectrum.Gradient, strengths)
}

// WithDelays gives each spectrum its relaxation delay, in seconds: the recovery
// time, the total echo time or the length of the spin lock.
func (d *Dataset) WithDelays(seconds ...float64) *Dataset {
	return d.withSettings("WithDelays", spectrum.Delay, seconds)
}

// WithTimes gives each spectrum of a reaction its time, in seconds.
func (d *Dataset) WithTimes(seconds ...float64) *Dataset {
	return d.withSettings("WithTimes", spectrum.Time, seconds)
}

// WithLoopTime turns the loop counts of an echo train into delays, given the
// length of one loop in seconds: 2τ and a pulse for CPMG, 4τ and three for PROJECT.
func (d *Dataset) WithLoopTime(seconds float64) *Dataset {
	return d.relabelled(call("WithLoopTime", seconds), "WithLoopTime", func(set *spectrum.Set) error {
		if set.Series.Variable != spectrum.Loops {
			return errors.New("the spectra carry no loop counts; give their delays with WithDelays")
		}
		if !(seconds > 0) || !isFinite(seconds) {
			return fmt.Errorf("a loop cannot take %v s; give its length in seconds", seconds)
		}
		delays := settingsOf(set)
		for i := range delays {
			delays[i] *= seconds
		}
		return setSettings(set, spectrum.Delay, delays)
	})
}

// WithSeries reads what varies from a table. Its first column names the
// spectra, in any order. One other column is headed b, gradient, delay, loops or
// time. A unit may follow, as in "delay (ms)" or "gradient (G/cm)", and is
// converted; without one it is s/m², T/m or s. Times such as 2025-03-01 14:05:00 count from the first.
func (d *Dataset) WithSeries(table *Table) *Dataset {
	if err := cmp.Or(d.Err(), table.Err()); err != nil {
		return FailedDataset(err)
	}
	variable, values, err := readSeries(table, d.Names())
	if err != nil {
		return FailedDataset(fmt.Errorf("WithSeries: table %q: %w", table.Title(), err))
	}
	step := "WithSeries(" + call(wordsFor(variable).heading, values...) + ")"
	return d.relabelled(step, fmt.Sprintf("WithSeries: table %q", table.Title()), func(set *spectrum.Set) error { return setSettings(set, variable, values) })
}

var (
	secondsIn = map[string]float64{"s": 1, "sec": 1, "seconds": 1, "ms": 1e-3, "us": 1e-6, "min": 60, "minutes": 60, "h": 3600, "hours": 3600}

	// seriesUnits turn the units that a heading may name into those of the variable.
	seriesUnits = map[spectrum.Variable]map[string]float64{
		spectrum.Diffusion: {"s/m2": 1, "s/cm2": 1e4, "s/mm2": 1e6, "ms/um2": 1e9},
		spectrum.Gradient:  {"t/m": 1, "mt/m": 1e-3, "g/cm": 1e-2, "g/mm": 0.1},
		spectrum.Delay:     secondsIn,
		spectrum.Time:      secondsIn,
	}
	headingWithUnit = regexp.MustCompile(`^(\pL+)(?:[\s\pZ_/,(\[]+(.*?)[\s\pZ)\]]*)?$`)
	plainUnit       = strings.NewReplacer("²", "2", "^", "", "µ", "u", "μ", "u", " ", "")
)

// seriesHeading returns the variable that a heading names, and the factor of its unit.
func seriesHeading(heading string) (variable spectrum.Variable, factor float64) {
	match := headingWithUnit.FindStringSubmatch(strings.ToLower(strings.TrimSpace(heading)))
	for _, words := range variables {
		if match == nil || match[1] != words.heading {
			continue
		}
		if match[2] == "" {
			return words.variable, 1
		}
		return words.variable, seriesUnits[words.variable][plainUnit.Replace(match[2])]
	}
	return "", 0
}

func readSeries(table *Table, names []string) (variable spectrum.Variable, values []float64, err error) {
	var found []Column
	var headings []string
	for _, column := range table.columns {
		headings = append(headings, column.name)
		if _, factor := seriesHeading(column.name); factor > 0 {
			found = append(found, column)
		}
	}
	if len(found) != 1 {
		return "", nil, fmt.Errorf("beside the names of the spectra, exactly one column must be headed b (s/m², s/cm², s/mm²), gradient (T/m, mT/m, G/cm), loops, "+
			"or delay or time (µs, ms, s, min, h), but the headings are %q; rename it, and convert other units", headings)
	}
	variable, factor := seriesHeading(found[0].name)
	if found[0].kind != Text {
		values = floats.ScaleTo(make([]float64, table.Len()), factor, found[0].Floats())
	} else if values = secondsSinceFirst(found[0].texts); values == nil || variable != spectrum.Time {
		return "", nil, fmt.Errorf("column %q holds text or empty cells; give a plain number for each spectrum", found[0].name)
	}
	rows, err := rowsOf(table, names)
	if err != nil {
		return "", nil, err
	}
	if table.Len() > len(names) {
		return "", nil, fmt.Errorf("it has %d rows for %s; remove the other rows, or open the spectra that are missing", table.Len(), count(len(names), "spectrum", "spectra"))
	}
	return variable, pick(values, rows), nil
}

// secondsSinceFirst reads dates with times of day. It is nil if a text is none.
func secondsSinceFirst(texts []string) (seconds []float64) {
	var moments []time.Time
	for _, text := range texts {
		if len(text) == len(time.DateOnly) {
			text += " 00:00:00"
		}
		moment, err := time.Parse(time.DateTime, strings.Replace(text, "T", " ", 1))
		if err != nil {
			return nil
		}
		moments = append(moments, moment)
	}
	for _, moment := range moments {
		seconds = append(seconds, moment.Sub(slices.MinFunc(moments, time.Time.Compare)).Seconds())
	}
	return seconds
}

// rowsOf finds each spectrum in the first column of a table that names them all.
func rowsOf(table *Table, names []string) ([]int, error) {
	var first error
	for i, column := range table.columns {
		if i > 0 && column.kind != Text {
			continue
		}
		rows, err := locateNames(names, column.Texts())
		if err == nil {
			return rows, nil
		}
		first = cmp.Or(first, err)
	}
	return nil, fmt.Errorf("the first column must name each spectrum once, but %w; add or rename rows, or rename the spectra with WithNames", first)
}

func pick[T any](values []T, indices []int) []T {
	picked := make([]T, len(indices))
	for i, index := range indices {
		picked[i] = values[index]
	}
	return picked
}

// Series returns a row for each spectrum with what varies between them: the
// setting, b where gradients give it, and the class.
func (d *Dataset) Series() *Table {
	if err := d.Err(); err != nil {
		return FailedTable(err)
	}
	columns := []Column{TextColumn("mixture", d.Names()...)}
	if variable := d.set.Series.Variable; variable != "" {
		columns = append(columns, FloatColumn(wordsFor(variable).label(), settingsOf(d.set)...))
	}
	if b, err := recordedPulses(d.set).weightings(d.set); err == nil {
		columns = append(columns, FloatColumn(wordsFor(spectrum.Diffusion).label(), b...))
	}
	if classes := classesOf(d.set); slices.Max(classes) != "" {
		columns = append(columns, TextColumn("class", classes...))
	}
	return NewTable("What varies between the spectra", columns...)
}

func (d *Dataset) withSettings(caller string, variable spectrum.Variable, values []float64) *Dataset {
	return d.relabelled(call(caller, values...), caller, func(set *spectrum.Set) error { return setSettings(set, variable, values) })
}

// relabelled lets change write to a copy of the set's records and series.
func (d *Dataset) relabelled(step, caller string, change func(*spectrum.Set) error) *Dataset {
	if err := d.Err(); err != nil {
		return FailedDataset(err)
	}
	next, set := d.derive(step), *d.set
	set.Records = slices.Clone(set.Records)
	if err := change(&set); err != nil {
		return FailedDataset(fmt.Errorf("%s: %w", caller, err))
	}
	next.set = &set
	return next
}

func setSettings(set *spectrum.Set, variable spectrum.Variable, values []float64) error {
	if len(values) != set.Len() {
		return fmt.Errorf("%s for %s; give one for each, in their order", count(len(values), "value", "values"), count(set.Len(), "spectrum", "spectra"))
	}
	for i, v := range values {
		if !isFinite(v) || (v < 0 && variable != spectrum.Time && variable != spectrum.Gradient) {
			return fmt.Errorf("%s is %v for %q; give a finite value of 0 or more", wordsFor(variable).heading, v, set.Records[i].Name)
		}
		set.Records[i].Setting = v
	}
	if variable != spectrum.Gradient { // the gradients' timing has no part in these
		set.Series = spectrum.Series{PulseProgram: set.Series.PulseProgram, Encoding: spectrum.Encoding{Evened: set.Series.Encoding.Evened}}
	}
	set.Series.Variable = variable
	return nil
}

func settingsOf(set *spectrum.Set) []float64 {
	settings := make([]float64, set.Len())
	for i, record := range set.Records {
		settings[i] = record.Setting
	}
	return settings
}
