package data

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
)

// RandomExperiment draws a problem from the whole range that Unmix is meant
// for: 1 to 12 made-up compounds, 2 to 200 mixtures and 4096 to 131072 points,
// with any of shifts up to 0.05 ppm, phase errors, a rolling baseline, absent
// compounds, a compound at 1 % and a solvent, which is one of the compounds.
func RandomExperiment(seed uint64) Experiment {
	r := draw{rand.New(rand.NewPCG(seed, 1))}
	mixtures, sources := r.size()
	points := 4096 << r.IntN(6)
	for mixtures*points > 200*32768 {
		points /= 2
	}
	e := Experiment{Axis: bss.PPMAxis(10, -1, points), Seed: seed}
	if r.chance(0.5) {
		slices.Reverse(e.Axis.Values)
	}
	e.LineWidth = max(r.logUniform(0.8, 2.5), 2*11*defaultMHz/float64(points))
	for k := range sources {
		e.Compounds = append(e.Compounds, r.compound(fmt.Sprint("compound", k+1)))
	}
	amounts := r.concentrations(mixtures, sources)
	e.Concentrations, e.SNR = amounts, r.logUniform(1e3, 3e4)
	if sources > 1 && r.chance(0.25) {
		e.Compounds[0].Name, e.SNR = "minor", 10*e.SNR
		for n := range mixtures {
			amounts.Set(n, 0, amounts.At(n, 0)/100)
		}
	}
	if sources > 1 && r.chance(0.25) {
		e.Compounds[1], e.SNR = Compound{"solvent", []Multiplet{{PPM: r.uniform(1.5, 7.5), Nuclei: 1}}}, 3*e.SNR
		for n := range mixtures {
			amounts.Set(n, 1, 20*r.uniform(0.9, 1.1))
		}
	}
	r.addFaults(&e)
	return e
}

type draw struct{ *rand.Rand }

func (r draw) chance(probability float64) bool   { return r.Float64() < probability }
func (r draw) uniform(low, high float64) float64 { return low + (high-low)*r.Float64() }

func (r draw) logUniform(low, high float64) float64 {
	return math.Exp(r.uniform(math.Log(low), math.Log(high)))
}

// size has fewer mixtures than compounds in 1 case of 20, and as many in 1 of 10.
func (r draw) size() (mixtures, sources int) {
	switch kind := r.Float64(); {
	case kind < 0.05:
		mixtures = 2 + r.IntN(2)
		return mixtures, mixtures + 1 + r.IntN(2)
	case kind < 0.15:
		sources = 2 + r.IntN(11)
		return sources, sources
	}
	sources = 1 + r.IntN(12)
	return sources + int(r.logUniform(1, float64(201-sources))), sources
}

// compound has 3 to 10 multiplets, most of them in the crowded aliphatic range.
func (r draw) compound(name string) Compound {
	c := Compound{Name: name}
	for range 3 + r.IntN(8) {
		m := Multiplet{PPM: r.uniform(0.7, 4.3), Nuclei: []float64{1, 1, 2, 2, 3}[r.IntN(5)]}
		if r.chance(0.4) {
			m.PPM = r.uniform(4.3, 9)
		}
		for range r.IntN(4) {
			m.Couplings = append(m.Couplings, r.uniform(1, 13))
		}
		c.Multiplets = append(c.Multiplets, m)
	}
	return c
}

func (r draw) concentrations(mixtures, sources int) *mat.Dense {
	a, absences := mat.NewDense(mixtures, sources, nil), sources > 1 && r.chance(0.3)
	for n := range mixtures {
		for k := range sources {
			// No mixture is empty, and no compound is missing from all.
			if !absences || k == n%sources || n == k%mixtures || r.chance(0.75) {
				a.Set(n, k, r.uniform(0.1, 1))
			}
		}
	}
	return a
}

func (r draw) addFaults(e *Experiment) {
	if r.chance(0.5) {
		// The largest shifts are 2.5 standard deviations.
		e.Shift = r.logUniform(0.001, 0.05) * defaultMHz / 2.5
		e.WidthSpread, e.AreaSpread = r.uniform(0, 0.15), r.uniform(0, 0.02)
	}
	if r.chance(0.3) {
		e.Phase = r.uniform(0.3, 3)
	}
	if r.chance(0.3) {
		e.Baseline = r.logUniform(3, 100) / e.SNR
	}
}
