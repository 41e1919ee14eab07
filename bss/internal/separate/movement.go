package separate

import (
	"cmp"
	"slices"
)

// Movement is how the lines of each mixture differ from those of the sources, in the units of the axes.
type Movement struct {
	Multiplets []Multiplet `json:"multiplets"`
	Broadening []float64   `json:"broadening"` // by mixture, at half height along the direct axis
}

// Multiplet is a group of one source's lines that moves as a whole.
type Multiplet struct {
	Source int         `json:"source"`
	Centre []float64   `json:"centre"` // by axis
	Shifts [][]float64 `json:"shifts"` // by axis and mixture
}

// Renumbered returns the movement, or nil for nil, for sources of which the k-th was order[k].
func (m *Movement) Renumbered(order []int) *Movement {
	if m == nil {
		return nil
	}
	next := &Movement{slices.Clone(m.Multiplets), m.Broadening}
	for i, multiplet := range m.Multiplets {
		next.Multiplets[i].Source = slices.Index(order, multiplet.Source)
	}
	slices.SortStableFunc(next.Multiplets, func(a, b Multiplet) int { return cmp.Or(a.Source-b.Source, slices.Compare(b.Centre, a.Centre)) })
	return next
}
