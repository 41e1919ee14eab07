package jcamp

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/nmrbss/nmrbss/bss/internal/format/bruker"
	"github.com/nmrbss/nmrbss/bss/internal/format/parameter"
	"github.com/nmrbss/nmrbss/bss/internal/format/source"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

var units = map[string]spectrum.Unit{
	"HZ": spectrum.Hertz, "HERTZ": spectrum.Hertz, "PPM": spectrum.PPM,
	"SECONDS": spectrum.Second, "SECOND": spectrum.Second, "SEC": spectrum.Second, "S": spectrum.Second,
}

// knownUnit finds a unit among the words of its label, such as "D (PPM)". It is "" if there is none.
func (v variable) knownUnit() spectrum.Unit {
	for word := range strings.FieldsFuncSeq(v.unit, func(r rune) bool { return r < 'A' || r > 'Z' }) {
		if unit := units[word]; unit != "" && (word != "S" || v.unit == word || strings.Contains(v.unit, "(S")) {
			return unit
		}
	}
	return ""
}

// axis returns the axis of a dimension, counted from the direct one, in ppm if it can.
func (b *block) axis(s *source.Source, v variable, positions []float64, dimension int) spectrum.Axis {
	own := b.dimension(dimension)
	axis := spectrum.Axis{Values: positions, Unit: cmp.Or(v.knownUnit(), spectrum.Index), Nucleus: v.nucleus}
	if v.knownUnit() == "" {
		s.Warn("The unit of its axis, %.40q, is not ppm, Hz or seconds, so its positions have none. Give them one with WithAxes.", v.unit)
	}
	if dimension == 0 {
		axis.Nucleus = cmp.Or(b.observedNucleus(), axis.Nucleus)
	}
	axis.Nucleus = cmp.Or(axis.Nucleus, parameter.Nucleus(own.Text("AXNUC")), parameter.Nucleus(own.Text("NUC1")))
	axis.MHz = max(cmp.Or(own.Float("SF"), b.observedMHz(dimension, axis.Nucleus)), 0)
	if axis.Unit != spectrum.Hertz {
		return axis
	}
	if axis.MHz == 0 {
		s.Warn("It does not give the spectrometer's frequency, so the axis stays in Hz.")
		return axis
	}
	hertz, ppm, isReferenced := b.reference(positions, dimension)
	if !isReferenced && slices.Min(positions) == 0 && b.header.Text("ORIGIN") != "nmrbss" {
		s.Warn("Its axis ends at 0 Hz and it names no reference, so all shifts may be off by a constant. Reference it to a known peak.")
	}
	axis.Unit, axis.Values = spectrum.PPM, make([]float64, len(positions))
	for i, position := range positions {
		axis.Values[i] = ppm + (position-hertz)/axis.MHz
	}
	return axis
}

// reference returns a position in Hz and its shift.
func (b *block) reference(positions []float64, dimension int) (hertz, ppm float64, ok bool) {
	own := b.dimension(dimension)
	if own.Has("OFFSET") {
		return slices.Max(positions), own.Float("OFFSET"), true
	}
	if point, ppm, ok := b.shiftReference(); ok && dimension == 0 && point <= len(positions) {
		return positions[point-1], ppm, true
	}
	if own.Has("REFERENCE_POINT") && slices.Min(positions) == 0 { // or else it is in the positions already
		return own.Float("REFERENCE_POINT"), 0, true
	}
	return 0, 0, false
}

// shiftReference reads "INTERNAL, CDCl3, 1, 15.47": a point, counted from 1, and its shift.
func (b *block) shiftReference() (point int, ppm float64, ok bool) {
	text := b.header.Text(".SHIFT REFERENCE")
	last := strings.Count(text, ",") // the compound's name may have commas
	number, isPoint := parameter.Number(entry(text, max(last-1, 0)))
	ppm, isShift := parameter.Number(entry(text, last))
	isBlank := number <= 1 && ppm == 0
	return max(parameter.Count(math.Round(number)), 1), ppm, last >= 3 && isPoint && isShift && !isBlank
}

func (b *block) observedNucleus() string { return parameter.Nucleus(b.header.Text(".OBSERVE NUCLEUS")) }

// frequencyRatios are IUPAC's Ξ: the frequency of 0 ppm, as a percentage of that of ¹H.
var frequencyRatios = map[string]float64{
	"1H": 100, "2H": 15.350609, "7Li": 38.863797, "11B": 32.083974, "13C": 25.145020, "15N": 10.136767,
	"19F": 94.094011, "27Al": 26.056859, "29Si": 19.867187, "31P": 40.480742,
}

// observedMHz returns the frequency of a dimension, or 0. The standard gives only that of the direct one.
func (b *block) observedMHz(dimension int, nucleus string) float64 {
	observed, _ := parameter.Number(entry(b.header.Text(".OBSERVE FREQUENCY"), 0))
	direct := b.observedNucleus()
	if dimension == 0 || (nucleus != "" && nucleus == direct) {
		return observed
	}
	if acqu2s := bruker.ParseParameters(b.files["acqu2s"]); dimension == 1 && acqu2s.Has("SFO1") && parameter.Nucleus(acqu2s.Text("NUC1")) == nucleus {
		return acqu2s.Float("SFO1")
	}
	if frequencyRatios[direct] == 0 {
		return 0
	}
	return observed * frequencyRatios[nucleus] / frequencyRatios[direct]
}

// placeFID gives the time axis its carrier.
func (b *block) placeFID(s *source.Source, axis *spectrum.Axis, acquisition bruker.Acquisition) {
	own, observed := b.dimension(0), b.observedMHz(0, "")
	point, ppm, isReferenced := b.shiftReference()
	width := 1 / (axis.Spacing() * axis.MHz) // in ppm
	switch {
	case acquisition.Has("SFO1"):
		acquisition.Place(axis, own.Float("SF"))
	case own.Float("SF") > 0 && observed > 0 && observed != own.Float("SF"):
		axis.Carrier = (observed - axis.MHz) / axis.MHz * 1e6
	case isReferenced && point == 1 && !math.IsInf(width, 0):
		axis.Carrier = ppm - width/2
	default:
		s.WarnOfNoCarrier()
	}
}
