package bss

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// GradientPulses is the timing that turns a gradient strength g into a diffusion
// weighting, by the equation of Stejskal and Tanner:
//
//	b = (p·γ·g·δ)² · (Δ − δ/3 − τ/2)
//
// A field left at zero takes the value that the files gave, or its default.
type GradientPulses struct {
	Length        float64 // δ in s, both halves of a bipolar pair together
	DiffusionTime float64 // Δ in s
	BipolarGap    float64 // τ in s, between the halves of a bipolar pair
	Quanta        int     // p, the coherence order of MaxQ-DOSY; by default 1
	Gamma         float64 // γ in rad/(s·T); by default that of the detected nucleus, or of ¹H
}

// gyromagneticRatios are in rad/(s·T).
var gyromagneticRatios = map[string]float64{
	"1H": 267.52219e6, "2H": 41.0663e6, "7Li": 103.977e6, "11B": 85.847e6, "13C": 67.2828e6, "15N": -27.126e6,
	"19F": 251.815e6, "23Na": 70.808e6, "27Al": 69.763e6, "29Si": -53.19e6, "31P": 108.394e6,
}

// WithGradientPulses turns the spectra's gradient strengths into diffusion weightings.
func (d *Dataset) WithGradientPulses(p GradientPulses) *Dataset {
	return d.relabelled(fmt.Sprintf("WithGradientPulses(%+v)", p), "WithGradientPulses", func(set *spectrum.Set) error {
		recorded := recordedPulses(set)
		p.Length, p.DiffusionTime = cmp.Or(p.Length, recorded.Length), cmp.Or(p.DiffusionTime, recorded.DiffusionTime)
		b, err := p.weightings(set)
		if err != nil {
			return err
		}
		set.Series.GradientPulse, set.Series.DiffusionTime = p.Length, p.DiffusionTime
		return setSettings(set, spectrum.Diffusion, b)
	})
}

func recordedPulses(set *spectrum.Set) GradientPulses {
	return GradientPulses{Length: set.Series.GradientPulse, DiffusionTime: set.Series.DiffusionTime}
}

// weightings returns b for each spectrum of a gradient series.
func (p GradientPulses) weightings(set *spectrum.Set) ([]float64, error) {
	nucleus := cmp.Or(set.Direct().Nucleus, "1H")
	gamma := cmp.Or(p.Gamma, gyromagneticRatios[nucleus])
	switch {
	case set.Series.Variable != spectrum.Gradient:
		return nil, errors.New("the spectra carry no gradient strengths; give them first, with WithGradients")
	case p.Length == 0 || p.DiffusionTime == 0:
		return nil, errors.New("the gradients' length δ and the diffusion time Δ are not known; give both with WithGradientPulses, or give b itself")
	case !isFinite(p.Length, p.DiffusionTime, p.BipolarGap, p.Gamma) || min(p.Length, p.BipolarGap) < 0 || p.Length+p.BipolarGap > p.DiffusionTime || p.Length > 1:
		return nil, fmt.Errorf("gradients of δ = %g s and τ = %g s do not suit a diffusion time of Δ = %g s; give all three in seconds", p.Length, p.BipolarGap, p.DiffusionTime)
	case gamma == 0:
		return nil, fmt.Errorf("γ of %q is not known; give it as Gamma to WithGradientPulses", nucleus)
	}
	b := settingsOf(set)
	for i, g := range b {
		q := float64(cmp.Or(p.Quanta, 1)) * gamma * g * p.Length
		b[i] = q * q * (p.DiffusionTime - p.Length/3 - p.BipolarGap/2)
	}
	return b, nil
}
