package data

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// leastNuisance is the smallest amount of a nuisance in a mixture, relative to the most.
const leastNuisance = 0.3

// addNuisances adds the signals that belong to no compound.
func (e Experiment) addNuisances(x *mat.Dense, tallest float64) {
	mixtures, points := x.Dims()
	r := draw{e.random(nuisanceStream, 0)}
	if e.Outlier.Spike != 0 {
		x.RawRowView(e.Outlier.Mixture)[r.IntN(points)] += e.Outlier.Spike * tallest
	}
	if e.Humps != 0 {
		protein := e.protein(r)
		for n := range mixtures {
			floats.AddScaled(x.RawRowView(n), e.Humps*tallest*r.uniform(leastNuisance, 1), protein)
		}
	}
	for n := 0; n < mixtures && e.Water != 0; n++ {
		e.addWater(x.RawRowView(n), e.Water*tallest, r)
	}
}

// lineOf returns the state of a single line of that height.
func lineOf(height, width float64) state {
	return state{amount: height * math.Pi * width / 2, width: width, lines: singlet}
}

// protein returns an envelope of lines 30 to 300 Hz wide, a quarter of them aromatic or amide, with a height of 1.
func (e Experiment) protein(r draw) []float64 {
	const humps = 32
	// The tops follow the axis, so that the envelope has its height whichever part of it is seen.
	axis, points := e.Axis, len(e.Axis.Values)
	axis.Values = append(make([]float64, 0, points+humps), axis.Values...)
	for i := range humps {
		ppm := r.uniform(0.7, 4.5)
		if i%4 == 0 {
			ppm = r.uniform(6.6, 8.6)
		}
		axis.Values = append(axis.Values, ppm)
	}
	envelope := make([]float64, len(axis.Values))
	for _, ppm := range axis.Values[points:] {
		addMultiplet(envelope, axis, Multiplet{PPM: ppm, Nuclei: 1}, lineOf(1, r.uniform(30, 300)+e.Broadening))
	}
	floats.Scale(1/floats.Max(envelope), envelope)
	return envelope[:points]
}

// addWater adds a narrow, a middling and a broad line, each with a place and a phase of its own.
func (e Experiment) addWater(spectrum []float64, height float64, r draw) {
	const ppm, wander = 4.7, 3 // the latter in Hz
	for _, part := range []struct{ height, width float64 }{{1, 5}, {0.5, 15}, {0.1, 60}} {
		s := lineOf(height*part.height*r.uniform(leastNuisance, 1), part.width+e.Broadening)
		s.shift, s.phase = wander*r.NormFloat64(), r.uniform(0, 2*math.Pi)
		addMultiplet(spectrum, e.Axis, Multiplet{PPM: ppm, Nuclei: 1}, s)
	}
}
