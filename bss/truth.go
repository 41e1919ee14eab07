package bss

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Truth is what a separation should find. Either field may be nil.
type Truth struct {
	// Sources holds the spectrum of each pure compound, by name. It must cover
	// the points of the result, and is cut to them by their positions.
	Sources *Dataset

	// Concentrations has a first column of mixture names, then a numeric
	// column for each compound. Rows and columns are matched by name, in any
	// letter case. Rows of other mixtures are passed over.
	Concentrations *Table
}

// reference is a Truth laid out like a result: same mixtures, same points.
type reference struct {
	compounds []string
	spectra   *spectrum.Set // nil if unknown
	amounts   *mat.Dense    // mixtures × compounds; nil if unknown
	notes     []string
}

func (t Truth) referenceFor(r *Result) (ref reference, err error) {
	if t.Sources == nil && t.Concentrations == nil {
		return ref, errors.New("the truth is empty; give its Sources, its Concentrations or both")
	}
	if t.Concentrations != nil {
		if ref.compounds, ref.amounts, err = trueAmounts(t.Concentrations, r.mixtures.Names()); err != nil {
			return ref, fmt.Errorf("true concentrations: %w", err)
		}
	}
	if t.Sources != nil {
		if err := ref.addSpectra(t.Sources, r.sources.Axes); err != nil {
			return ref, fmt.Errorf("true spectra: %w", err)
		}
	}
	return ref, ref.dropAbsent()
}

// trueAmounts reads the rows of the given mixtures.
func trueAmounts(table *Table, mixtures []string) (compounds []string, amounts *mat.Dense, err error) {
	if err := table.Err(); err != nil {
		return nil, nil, err
	}
	columns := table.Columns()
	if len(columns) < 2 {
		return nil, nil, errors.New("the table has one column; give the mixtures' names, then a column for each compound")
	}
	rows, err := locateNames(mixtures, columns[0].Texts())
	if err != nil {
		return nil, nil, fmt.Errorf("the first column must name each mixture, but %w; rename the rows, or the mixtures with WithNames", err)
	}
	amounts = mat.NewDense(len(rows), len(columns)-1, nil)
	for k, column := range columns[1:] {
		if column.Kind() == Text {
			return nil, nil, fmt.Errorf("column %q holds text; give only numbers after the first column", column.Name())
		}
		values := column.Floats()
		for i, row := range rows {
			if v := values[row]; v < 0 || !isFinite(v) {
				return nil, nil, fmt.Errorf("%q is %v in %q; give a finite concentration of 0 or more", column.Name(), v, mixtures[i])
			}
			amounts.Set(i, k, values[row])
		}
		compounds = append(compounds, column.Name())
	}
	return compounds, amounts, nil
}

// addSpectra puts the true spectra on the axes, in the order of any compounds already known.
func (ref *reference) addSpectra(sources *Dataset, axes []spectrum.Axis) error {
	if err := sources.Err(); err != nil {
		return err
	}
	set, interpolated, err := onResultAxes(sources.set, axes)
	if err != nil {
		return err
	}
	if interpolated {
		ref.notes = append(ref.notes, "The true spectra lie on other points than the result, so they were interpolated, which can lower SDR and SAR.")
	}
	if ref.compounds != nil {
		order, err := locateNames(ref.compounds, set.Names())
		if err == nil {
			_, err = locateNames(set.Names(), ref.compounds)
		}
		if err != nil {
			return fmt.Errorf("they must name the same compounds as the true concentrations, but %w; rename them with WithNames", err)
		}
		set = set.Pick(order)
	} else {
		ref.compounds = set.Names()
	}
	ref.spectra = set
	return nil
}

// dropAbsent leaves out the compounds that no method could find.
func (ref *reference) dropAbsent() error {
	var kept []int
	var names []string
	for k, name := range ref.compounds {
		switch {
		case ref.amounts != nil && mat.Max(ref.amounts.ColView(k)) == 0:
			ref.notes = append(ref.notes, fmt.Sprintf("%q is in none of the mixtures, so it is not scored.", name))
		case ref.spectra != nil && floats.Norm(ref.spectra.Row(k), 1) == 0:
			ref.notes = append(ref.notes, fmt.Sprintf("%q has no signal at the result's points, so it is not scored.", name))
		default:
			kept, names = append(kept, k), append(names, name)
		}
	}
	if len(kept) == 0 {
		return errors.New("every true compound is zero in these mixtures or at these points; check that the truth belongs to them")
	}
	if ref.spectra != nil && len(kept) < len(ref.compounds) {
		ref.spectra = ref.spectra.Pick(kept)
	}
	if ref.amounts != nil {
		ref.amounts = separate.PickColumns(ref.amounts, kept)
	}
	ref.compounds = names
	return nil
}

// locateNames finds each wanted name among others: as it is spelled or, failing
// that, in any letter case and without surrounding spaces.
func locateNames(wanted, among []string) ([]int, error) {
	places := make([]int, 0, len(wanted))
	for _, name := range wanted {
		var exact, alike []int
		for i, other := range among {
			if other == name {
				exact = append(exact, i)
			} else if strings.EqualFold(strings.TrimSpace(other), strings.TrimSpace(name)) {
				alike = append(alike, i)
			}
		}
		if exact != nil {
			alike = exact
		}
		switch {
		case len(alike) == 0:
			return nil, fmt.Errorf("%q is not among %s", name, someNames(among))
		case len(alike) > 1 || slices.Contains(places, alike[0]):
			return nil, fmt.Errorf("%q is ambiguous among %s", name, someNames(among))
		}
		places = append(places, alike[0])
	}
	return places, nil
}

// someNames quotes the first few names for a message.
func someNames(names []string) string {
	const most = 8
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, fmt.Sprintf("%q", name))
	}
	switch {
	case len(names) == 0:
		return "the names, as there are none"
	case len(names) > most:
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(names)-most)
	}
	return strings.Join(quoted, ", ")
}
