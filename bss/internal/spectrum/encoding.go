package spectrum

import "math"

// Encoding is what a diffusion sequence adds to δ and Δ. The zero value is one
// echo between two plain gradients, on the detected nucleus.
type Encoding struct {
	BipolarGap float64 // τ in s, between the halves of a bipolar pair
	DoubleEcho bool    // two echoes share Δ, as in convection compensation
	TimeCubed  float64 // δ² times the effective Δ in s³, if the sequence has worked it out
	Gamma      float64 // γ in rad/(s·T) of the nucleus that the gradients act on
	Quanta     int     // its coherence order
	Evened     bool    // the spectra are corrected for uneven gradients
}

// gyromagneticRatios are in rad/(s·T).
var gyromagneticRatios = map[string]float64{
	"1H": 267.52219e6, "2H": 41.0663e6, "7Li": 103.977e6, "11B": 85.847e6, "13C": 67.2828e6, "15N": -27.126e6,
	"19F": 251.815e6, "23Na": 70.808e6, "27Al": 69.763e6, "29Si": -53.19e6, "31P": 108.394e6,
}

// Gamma returns the gyromagnetic ratio of a nucleus in rad/(s·T), or 0.
func Gamma(nucleus string) float64 { return gyromagneticRatios[nucleus] }

// NucleusOf returns the nucleus that has this gyromagnetic ratio, of either sign, or "".
func NucleusOf(gamma float64) string {
	const tolerance = 0.005 // ²³Na and ²⁷Al, the closest two, differ by 1.5 %
	for nucleus, own := range gyromagneticRatios {
		if math.Abs(math.Abs(gamma/own)-1) < tolerance {
			return nucleus
		}
	}
	return ""
}
