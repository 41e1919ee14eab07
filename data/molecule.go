package data

import (
	"fmt"
	"slices"
)

// A fragment is a spin system that small molecules are made of. Its Partners count within it.
type fragment []Multiplet

func proton(ppm float64, partners map[int]float64) Multiplet {
	return Multiplet{PPM: ppm, Nuclei: 1, Partners: partners}
}

func (r draw) methyl() fragment  { return fragment{{PPM: r.uniform(0.9, 3.9), Nuclei: 3}} }
func (r draw) methine() fragment { return fragment{proton(r.uniform(5, 8.6), nil)} }

// ab is an isolated CH₂ whose protons differ.
func (r draw) ab() fragment {
	ppm := r.uniform(2.3, 4.3)
	return fragment{proton(ppm, map[int]float64{1: r.uniform(-17, -12)}), proton(ppm+r.uniform(0.02, 0.1), nil)}
}

// abx is CH₂–CH, as in aspartate.
func (r draw) abx() fragment {
	ppm := r.uniform(1.7, 3.2)
	return fragment{
		proton(ppm, map[int]float64{1: r.uniform(-16, -13), 2: r.uniform(3, 5)}),
		proton(ppm+r.uniform(0.02, 0.1), map[int]float64{2: r.uniform(7, 10)}),
		proton(r.uniform(3.6, 4.5), nil),
	}
}

// ethylidene is CH–CH₃, as in lactate.
func (r draw) ethylidene() fragment {
	return fragment{proton(r.uniform(3.5, 4.3), map[int]float64{1: r.uniform(6.5, 7.3)}), {PPM: r.uniform(1, 1.6), Nuclei: 3}}
}

// chain is CH₂–CH₂ with four close shifts.
func (r draw) chain() fragment {
	ppm := r.uniform(1.5, 2.6)
	next := func() float64 { ppm += r.uniform(0.015, 0.06); return ppm }
	vicinal := func() float64 { return r.uniform(5, 9) }
	return fragment{
		proton(next(), map[int]float64{1: -13, 2: vicinal(), 3: vicinal()}),
		proton(next(), map[int]float64{2: vicinal(), 3: vicinal()}),
		proton(next(), map[int]float64{3: -14}),
		proton(next(), nil),
	}
}

// ring is an ortho-disubstituted benzene.
func (r draw) ring() fragment {
	const meta = 1.5
	ppm := r.uniform(6.8, 7.7)
	near := func() float64 { return ppm + r.uniform(0, 0.15) }
	return fragment{
		proton(near(), map[int]float64{1: 8, 2: meta}),
		proton(near(), map[int]float64{2: 7.5, 3: meta}),
		proton(near(), map[int]float64{3: 8}),
		proton(near(), nil),
	}
}

// relaxed gives each fragment a natural width of its own.
func (r draw) relaxed(fragments ...fragment) []fragment {
	for _, f := range fragments {
		broad := r.uniform(0, 0.6)
		for i := range f {
			f[i].Broad = broad
		}
	}
	return fragments
}

// molecules returns unrelated compounds. Each has a singlet, which comes first, and two different coupled fragments.
func (r draw) molecules(n int) []Compound {
	singlets, coupled := []func() fragment{r.methyl, r.methyl, r.methine}, []func() fragment{r.ab, r.abx, r.ethylidene, r.chain, r.ring}
	compounds := make([]Compound, n)
	for k := range compounds {
		order := r.Perm(len(coupled))
		compounds[k] = join(k, r.relaxed(singlets[r.IntN(len(singlets))](), coupled[order[0]](), coupled[order[1]]()))
	}
	return compounds
}

// differences are how far each fragment's shift varies among relatives: a standard deviation in ppm.
type differences struct{ methyl, abx, chain, ring, ethylidene float64 }

// relatives returns compounds on one skeleton.
func (r draw) relatives(n int, d differences) []Compound {
	skeleton := r.relaxed(r.methyl(), r.abx(), r.chain(), r.ring(), r.ethylidene())
	compounds := make([]Compound, n)
	for k := range compounds {
		var own []fragment
		for i, spread := range []float64{d.methyl, d.abx, d.chain, d.ring, d.ethylidene} {
			moved, by := slices.Clone(skeleton[i]), spread*r.NormFloat64()
			for j := range moved {
				moved[j].PPM += by
			}
			own = append(own, moved)
		}
		compounds[k] = join(k, own)
	}
	return compounds
}

// join makes compound k of fragments.
func join(k int, fragments []fragment) Compound {
	c := Compound{Name: fmt.Sprint("compound", k+1)}
	for _, f := range fragments {
		first := len(c.Multiplets)
		for _, m := range f {
			partners := map[int]float64{}
			for other, j := range m.Partners {
				partners[first+other] = j
			}
			m.Partners = partners
			c.Multiplets = append(c.Multiplets, m)
		}
	}
	return c
}

// firstOrder turns Partners into Couplings.
func (c Compound) firstOrder() Compound {
	plain := slices.Clone(c.Multiplets)
	for a := range plain {
		plain[a].Partners = nil
		for b, other := range c.Multiplets {
			if j := c.coupling(a, b); j != 0 {
				plain[a].Couplings = slices.Concat(plain[a].Couplings, slices.Repeat([]float64{j}, int(other.Nuclei)))
			}
		}
	}
	return Compound{c.Name, plain}
}
