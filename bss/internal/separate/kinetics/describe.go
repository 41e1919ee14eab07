package kinetics

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/nmrbss/nmrbss/bss/internal/finding"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/fit"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// describe says what was fitted beside the constants, and which of those the data leave open.
func (m *Model) describe() (found []finding.Finding) {
	for k, source := range m.sources {
		if len(source) > 1 {
			found = append(found, finding.OneSource.New().Of(k))
		}
	}
	if m.anchor >= 0 {
		found = append(found, finding.StartsAtOne.New().With(m.Scheme.Species[m.anchor].Name))
	}
	for _, r := range m.runs {
		for k, s := range r.start {
			if s.unknown >= 0 {
				found = append(found, finding.StartingAmount.New(m.Interval(fit.Value(s.unknown), false)).With(m.Scheme.Species[k].Name, r.Name))
			}
		}
		if delay, half := m.Values[r.delay], m.HalfWidth(fit.Value(r.delay)); math.Abs(delay) > max(half, usualDelay) {
			found = append(found, finding.StartTime.New(-delay*r.tick, half*r.tick).With(r.Name))
		}
		if gain := r.gain.in(m.Values); math.Abs(gain-1) > profile.Tolerated {
			found = append(found, finding.RunGain.New(gain).With(r.Name))
		}
	}
	return slices.Concat(found, m.rivals(), m.looseConstants())
}

// nameOf words a constant or a starting amount, with its run if others have their own.
func (d *design) nameOf(u int) string {
	var name string
	var users []string
	for _, r := range d.runs {
		if i := slices.Index(r.constants, slot{unknown: u}); i >= 0 {
			name, users = d.Steps[i].Constant, append(users, r.Name)
		} else if k := slices.Index(r.start, slot{unknown: u}); k >= 0 {
			name, users = d.Species[k].Name, append(users, r.Name)
		}
	}
	if len(users) == 1 && len(d.runs) > 1 {
		return name + of(users[0])
	}
	return name
}

func (d *design) isConstant(u int) bool {
	_, is := d.steps[u]
	return is
}

// rivals warns of the best other values that fit as well.
func (m *Model) rivals() []finding.Finding {
	for _, rival := range m.Rivals {
		differing := m.Differ(rival, m.Values)
		var values []string
		for _, u := range differing {
			values = append(values, fmt.Sprintf("%s = %.3g", m.nameOf(u), math.Exp(rival[u])))
		}
		if values == nil {
			continue
		}
		if u, v := differing[0], differing[len(differing)-1]; len(differing) == 2 && m.isConstant(u) && m.isConstant(v) && (rival[u]-rival[v])*(m.Values[u]-m.Values[v]) < 0 {
			return []finding.Finding{finding.Exchangeable.New().With(m.nameOf(u), m.nameOf(v), strings.Join(values, " and "))}
		}
		return []finding.Finding{finding.OtherValues.New().With(strings.Join(values, ", "))}
	}
	return nil
}

// looseConstants warns of those whose interval is wide, and says what is known of pairs of them.
func (m *Model) looseConstants() (found []finding.Finding) {
	loose := slices.DeleteFunc(separate.Indices(len(m.Values)), func(u int) bool {
		_, low, high := m.Interval(fit.Value(u), true)
		return !m.isConstant(u) || m.HalfWidth(fit.Value(u)) <= fit.Linear || math.Log(high/low) <= 2*fit.Linear
	})
	for len(loose) > 0 {
		u := loose[0]
		_, low, high := m.Interval(fit.Value(u), true)
		warning := finding.LooseRate.New(low, high).With(m.nameOf(u))
		loose = loose[1:]
		for i, v := range loose {
			if pair, fixed := m.combination(u, v); fixed {
				warning, loose = pair, slices.Delete(loose, i, i+1)
				break
			}
		}
		found = append(found, warning)
	}
	return found
}

// combination looks for a sum, ratio or product of two loose constants that the data fix.
func (m *Model) combination(u, v int) (found finding.Finding, fixed bool) {
	sameOrder := len(m.Steps[m.steps[u]].Reactants) == len(m.Steps[m.steps[v]].Reactants)
	for _, c := range []struct {
		sign string
		of   fit.Quantity
	}{
		{"+", func(values []float64) float64 { return math.Log(math.Exp(values[u]) + math.Exp(values[v])) }},
		{"/", func(values []float64) float64 { return values[u] - values[v] }},
		{"·", func(values []float64) float64 { return values[u] + values[v] }},
	} {
		if value, low, high := m.Interval(c.of, false); math.Log(high/low) < 2*fit.Linear && (sameOrder || c.sign != "+") {
			return finding.LoosePair.New(value, low, high).With(m.nameOf(u), m.nameOf(v), c.sign), true
		}
	}
	return found, false
}
