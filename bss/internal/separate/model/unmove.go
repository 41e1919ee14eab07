package model

import (
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// Unmoved returns the features that the spectra would have if no multiplet had moved, or none if none has.
func (found *Sources) Unmoved() profile.Evidence {
	s := *found.fit.Spectra
	if len(found.moving()) == 0 {
		return profile.Evidence{}
	}
	found.unmove(s.Stack, 1, true)
	defer found.unmove(s.Stack, -1, true)
	s.buildPyramid()
	return s.Features()
}

// unmove puts each multiplet back at its mean place and width, with or without its gains. A sign of −1 undoes that.
func (found *Sources) unmove(s dsp.Stack, sign float64, gains bool) {
	for _, p := range found.moving() {
		all, values := p.whole(), make([]float64, p.Size)
		parts, change := complexRows(len(p.multiplets), len(all.Cells)), make([]complex128, len(all.Cells))
		for n := range s.Len() {
			p.placed(parts, change, all, n)
			for f, cell := range all.Cells {
				change[f] -= p.observed[n][cell]
				for _, m := range p.multiplets {
					amount := p.a.At(n, m.source)
					if gains {
						amount *= m.gains[n]
					}
					change[f] += complex(amount, 0) * m.coefficients[cell]
				}
			}
			p.Paste(s.RawRowView(n), sign, p.Invert(values, all, change))
		}
	}
}
