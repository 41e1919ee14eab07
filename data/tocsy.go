package data

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
)

// TerpenesTOCSY returns the mixtures of [Terpenes] as simulated TOCSY spectra of 256 × 1024 points.
func TerpenesTOCSY() (*bss.Dataset, bss.Truth) {
	e := TerpeneExperiment()
	e.Axis, e.LineWidth, e.SNR = bss.PPMAxis(6.5, 0, 1024), 9, 10000
	return e.SimulateTOCSY(256)
}

// SimulateTOCSY returns TOCSY spectra of the mixtures, with their diagonal. F1
// has that many points over the range of the experiment's axis, and peaks as in
// [Experiment.SimulateHSQC]. Two multiplets of a compound count as coupled if they
// are Partners or list the same coupling, and magnetisation spreads along such
// links: a sketch of isotropic mixing, not a spin simulation. It has no satellites.
func (e Experiment) SimulateTOCSY(points int) (*bss.Dataset, bss.Truth) {
	e, err := e.withDefaults()
	if err != nil {
		return failed(err)
	}
	if points < 2 || points > mostValues/len(e.Axis.Values) {
		return failed(fmt.Errorf("F1 cannot have %d points; give a number such as 256", points))
	}
	f1 := e.Axis
	f1.Values = bss.PPMAxis(e.Axis.Values[0], e.Axis.Values[len(e.Axis.Values)-1], points).Values

	// A TOCSY has no use for Carbon, which here numbers the multiplets for the painter.
	var origins [][]origin
	e.Compounds = slices.Clone(e.Compounds)
	for k, compound := range e.Compounds {
		e.Compounds[k].Multiplets = slices.Clone(compound.Multiplets)
		for j, from := range compound.mixing() {
			e.Compounds[k].Multiplets[j].Carbon = float64(len(origins))
			origins = append(origins, from)
		}
	}
	return e.simulate([]bss.Axis{f1, e.Axis}, func(spectrum []float64, m Multiplet, s state) {
		for _, from := range origins[int(m.Carbon)] {
			part := s
			part.amount *= from.share
			addCrossPeak(spectrum, f1, from.ppm, e.Axis, m, part)
		}
	})
}

// origin is where a share of a multiplet's detected magnetisation was before mixing.
type origin struct{ ppm, share float64 }

// mixing returns the origins of each multiplet. Coupled nuclei exchange
// magnetisation at a rate that grows with J², which keeps its sum.
func (c Compound) mixing() [][]origin {
	const ratePerHz2, faintest = 0.008, 1e-3
	n := len(c.Multiplets)
	rates := mat.NewDense(n, n, nil)
	for i, m := range c.Multiplets {
		for j, partner := range c.Multiplets {
			if coupling := max(sharedCoupling(m, partner), math.Abs(c.coupling(i, j))); i != j {
				rate := ratePerHz2 * coupling * coupling * math.Abs(partner.Nuclei)
				rates.Set(i, j, rate)
				rates.Set(i, i, rates.At(i, i)-rate)
			}
		}
	}
	var shares mat.Dense
	shares.Exp(rates)
	origins := make([][]origin, n)
	for i := range origins {
		for j, partner := range c.Multiplets {
			if share := shares.At(i, j); share > faintest {
				origins[i] = append(origins[i], origin{partner.PPM, share})
			}
		}
	}
	return origins
}

// sharedCoupling returns the largest coupling that both list, or 0.
func sharedCoupling(a, b Multiplet) (largest float64) {
	for _, j := range a.Couplings {
		if slices.Contains(b.Couplings, j) {
			largest = max(largest, math.Abs(j))
		}
	}
	return largest
}
