package bss

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Select keeps the spectra with these names, in this order.
func Select(names ...string) Step {
	names = slices.Clone(names)
	return Step{description: callWithNames("Select", names), apply: func(d *Dataset) error {
		chosen, err := d.findSpectra(names)
		if err == nil {
			d.set = d.set.Pick(chosen)
		}
		return err
	}}
}

// Omit removes the spectra with these names.
func Omit(names ...string) Step {
	names = slices.Clone(names)
	return Step{description: callWithNames("Omit", names), apply: func(d *Dataset) error {
		omitted, err := d.findSpectra(names)
		if err != nil {
			return err
		}
		kept := slices.DeleteFunc(spectrum.Indices(d.Len()), func(i int) bool { return slices.Contains(omitted, i) })
		if len(kept) == 0 {
			return errors.New("no spectrum would remain; omit fewer")
		}
		d.set = d.set.Pick(kept)
		return nil
	}}
}

func callWithNames(step string, names []string) string { return step + "(" + quotedList(names) + ")" }

func quotedList(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = strconv.Quote(name)
	}
	return strings.Join(quoted, ", ")
}

func (d *Dataset) findSpectra(names []string) ([]int, error) {
	const listed = 8
	known := d.Names()
	choices := quotedList(known[:min(len(known), listed)])
	if len(known) > listed {
		choices += " and the others that Names lists"
	}
	if len(names) == 0 {
		return nil, fmt.Errorf("no name is given; choose from %s", choices)
	}
	indices := make([]int, len(names))
	for i, name := range names {
		if indices[i] = slices.Index(known, name); indices[i] < 0 {
			return nil, fmt.Errorf("no spectrum is called %q; choose from %s", name, choices)
		}
		if slices.Contains(indices[:i], indices[i]) {
			return nil, fmt.Errorf("%q appears twice; name each spectrum once", name)
		}
	}
	return indices, nil
}
