package data

import (
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
)

// AminoAcids returns simulated ¹H spectra of two mixtures of three amino-acid
// derivatives, and their truth. See [AminoAcidExperiment].
func AminoAcids() (*bss.Dataset, bss.Truth) { return AminoAcidExperiment().Simulate() }

// AminoAcidsCarbon returns the mixtures of [AminoAcids] as simulated ¹³C spectra.
func AminoAcidsCarbon() (*bss.Dataset, bss.Truth) { return AminoAcidCarbonExperiment().Simulate() }

// AminoAcidExperiment describes the ¹H spectra of Kopriva et al. 2009, §3.2, from
// the shifts and couplings printed there. The concentrations are in mM, from the
// paper's masses in 600 µL. [Experiment.SimulateFID] gives the FIDs.
func AminoAcidExperiment() Experiment {
	amide := func(ppm float64) Multiplet { return Multiplet{PPM: ppm, Nuclei: 1, Broad: 5} }
	e := aminoAcidMixtures(
		[]Multiplet{
			protons(9, 1.31, 28.1), protons(9, 1.48, 27.2),
			protons(1, 2.74, 36.8, 13.8, 10.4), protons(1, 2.95, 36.8, 13.8, 4.3), protons(1, 4.08, 55.5, 10.4, 8.9, 4.3),
			protons(1, 6.81, 0, 8.9), amide(7.01), amide(7.38),
			protons(2, 7.07, 120.8, 8.4), protons(2, 7.28, 130.1, 8.4),
		},
		append(phenyl(7.25),
			protons(9, 1.30, 28.1),
			protons(1, 2.74, 37.5, 13.6, 10.3), protons(1, 2.96, 37.5, 13.6, 4.1), protons(1, 4.10, 55.5, 10.3, 8.7, 4.1),
			protons(1, 6.78, 0, 8.7), amide(7.01), amide(7.36),
		),
		append(phenyl(7.246),
			protons(9, 1.29, 28.1),
			protons(1, 2.72, 37.5, 13.6, 10.3), protons(1, 2.93, 37.5, 13.6, 4.2), protons(1, 4.14, 55.5, 10.3, 9.1, 4.2),
			protons(1, 3.12, 73.0, 2.4, 2.4), protons(2, 3.87, 28.0, 5.2, 2.4),
			protons(1, 6.90, 0, 9.1), protons(1, 8.38, 0, 5.2, 5.2),
		),
	)
	e.Axis, e.SNR = bss.PPMAxis(10, -1, 32768), 20000
	e.Axis.MHz = 600.13
	return e
}

// phenyl stands in for the multiplet that the paper gives only as "7.25 (m, 5H)".
func phenyl(ppm float64) []Multiplet {
	return []Multiplet{protons(2, ppm+0.012, 127.9, 7.5, 7.5), protons(2, ppm+0.003, 129.1, 7.5, 1.4), protons(1, ppm-0.06, 126.1, 7.5, 7.5, 1.4, 1.4)}
}

// AminoAcidCarbonExperiment describes the decoupled ¹³C spectra of the mixtures
// of [AminoAcidExperiment]. The paper prints shifts to 0.1 ppm, at which many
// coincide; the second decimal is made up, and parts those by a few Hz.
func AminoAcidCarbonExperiment() Experiment {
	carbons := func(n, ppm float64) Multiplet { return Multiplet{PPM: ppm, Nuclei: n} }
	e := aminoAcidMixtures(
		[]Multiplet{
			carbons(3, 27.2), carbons(3, 28.07), carbons(1, 36.8), carbons(1, 55.46), carbons(1, 77.93), carbons(1, 82.9), carbons(2, 120.8),
			carbons(2, 130.1), carbons(1, 135.9), carbons(1, 149.1), carbons(1, 151.3), carbons(1, 155.17), carbons(1, 173.5),
		},
		// The paper repeats the tyrosine's 149.1 and 151.3 ppm here; one Boc carbonyl is meant.
		[]Multiplet{
			carbons(3, 28.13), carbons(1, 37.53), carbons(1, 55.54), carbons(1, 77.87), carbons(1, 126.08), carbons(2, 127.92),
			carbons(2, 129.1), carbons(1, 138.3), carbons(1, 155.2), carbons(1, 173.6),
		},
		[]Multiplet{
			carbons(1, 28.0), carbons(3, 28.10), carbons(1, 37.47), carbons(1, 55.50), carbons(1, 73.0), carbons(1, 77.90), carbons(1, 81.0),
			carbons(1, 126.13), carbons(2, 127.87), carbons(2, 129.2), carbons(1, 138.0), carbons(1, 155.23), carbons(1, 171.4),
		},
	)
	e.Axis, e.LineWidth, e.SNR = bss.PPMAxis(190, 10, 65536), 2, 3000
	e.Axis.Nucleus, e.Axis.MHz = "13C", 150.90
	return e
}

func aminoAcidMixtures(tyrosine, phenylalanine, propargyl []Multiplet) Experiment {
	const millilitres = 0.6
	gramsPerMole := []float64{380.44, 264.32, 302.37}
	amounts := mat.NewDense(2, 3, []float64{20, 20, 7, 10, 25, 15}) // mg
	amounts.Apply(func(_, k int, mg float64) float64 { return 1000 * mg / gramsPerMole[k] / millilitres }, amounts)
	return Experiment{
		Compounds:      []Compound{{"Boc2-Tyr-NH2", tyrosine}, {"Boc-Phe-NH2", phenylalanine}, {"Boc-Phe-propargylamide", propargyl}},
		Concentrations: amounts,
		Seed:           1,
	}
}
