package bss

import (
	"fmt"
	"slices"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/known"
)

// heldAmounts are the user's amounts, located in the concentrations.
type heldAmounts struct {
	ofKnown  []known.Entry   // of the compounds that have a source already
	others   []string        // the names of the rest
	ofOthers [][]known.Entry // for each of those
}

func sortAmounts(amounts []Amount, mixtures, compounds []string) (held heldAmounts, err error) {
	names, seen := slices.Clone(compounds), make(map[[2]int]bool)
	for _, a := range amounts {
		row, err := locateNames([]string{a.Mixture}, mixtures)
		if err != nil {
			return held, fmt.Errorf("the mixture %w; correct the name", err)
		}
		column, err := locateNames([]string{a.Compound}, names)
		if err != nil {
			column, names = []int{len(names)}, append(names, a.Compound)
			held.others, held.ofOthers = append(held.others, a.Compound), append(held.ofOthers, nil)
		}
		e := known.Entry{Mixture: row[0], Source: column[0], Value: a.Value}
		if seen[[2]int{e.Mixture, e.Source}] {
			return held, fmt.Errorf("%q in %q is given twice; keep one value", a.Compound, a.Mixture)
		}
		seen[[2]int{e.Mixture, e.Source}] = true
		if other := e.Source - len(compounds); other >= 0 {
			held.ofOthers[other] = append(held.ofOthers[other], e)
		} else {
			held.ofKnown = append(held.ofKnown, e)
		}
	}
	return held, nil
}

// impose holds the other compounds' amounts in a blind solution, and returns
// the names of its sources. Those that nothing is known of are numbered after
// the prefix, avoiding the names that are taken. Fixed profiles are only scaled.
func (h heldAmounts) impose(s *separate.Solution, prefix string, taken []string, fixed bool) ([]string, error) {
	const poorFit = 0.1
	_, sources := s.A.Dims()
	if len(h.others) > sources {
		return nil, fmt.Errorf("concentrations are given for %s, but %s found; check the names, or raise Sources",
			someNames(h.others), count(sources, "source was", "sources were"))
	}
	matches, err := known.Hold(s, h.ofOthers, fixed)
	if err != nil {
		return nil, err
	}
	names := make([]string, sources)
	for c, match := range matches {
		name := h.others[c]
		switch {
		case match.Ambiguous:
			s.Warnings = append(s.Warnings, fmt.Sprintf("The concentrations given for %q fit more than one source, so they were not used, and no source has that name. "+
				"Give its concentration in more mixtures, or one that lacks it.", name))
			continue
		case match.Misfit > poorFit:
			s.Warnings = append(s.Warnings, fmt.Sprintf("The concentrations given for %q are %.0f %% from those of the nearest source found blindly. "+
				"Check them, and look at its spectrum.", name, 100*match.Misfit))
		}
		names[match.Source] = name
	}
	number := 0
	for k := range names {
		for names[k] == "" {
			number++
			if name := fmt.Sprint(prefix, number); !slices.Contains(taken, name) && !slices.Contains(h.others, name) {
				names[k] = name
			}
		}
	}
	return names, nil
}
