package bruker

import (
	"cmp"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/nmrbss/nmrbss/bss/internal/format/parameter"
	"github.com/nmrbss/nmrbss/bss/internal/format/source"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Acquisition is how an experiment was measured. TopSpin writes it to files in
// the experiment's folder, and again into a JCAMP-DX export.
type Acquisition struct {
	parameter.List                          // acqus
	File           func(name string) string // the text of a list such as vdlist, or ""
	Warn           func(format string, arguments ...any)
}

func acquisitionIn(s *source.Source, experiment string, acqus parameter.List) Acquisition {
	return Acquisition{List: acqus, Warn: s.Warn, File: func(name string) string {
		text, _ := s.Text(path.Join(experiment, name)) // most lists are absent
		return text
	}}
}

// Describe fills in the scans and gain of a set and, if it is a series, what varies along it.
func (a Acquisition) Describe(set *spectrum.Set) {
	for i := range set.Records {
		set.Records[i].Scans, set.Records[i].Gain = a.Int("NS"), max(a.Float("RG"), 0)
	}
	set.Series.PulseProgram = cmp.Or(strings.Clone(a.Text("PULPROG")), set.Series.PulseProgram)
	if set.Len() == 1 {
		return
	}
	for _, list := range lists {
		if text := a.File(list.file); strings.TrimSpace(text) != "" {
			a.applyList(set, list, text)
			return
		}
	}
}

// list is a file with a value for each row of a series.
type list struct {
	file     string
	variable spectrum.Variable
	units    map[string]float64 // by suffix
}

var lists = []list{
	{"difflist", spectrum.Gradient, map[string]float64{"": 0.01}}, // G/cm, with the shape's integral included
	{"vdlist", spectrum.Delay, map[string]float64{"": 1, "s": 1, "m": 1e-3, "ms": 1e-3, "u": 1e-6, "us": 1e-6, "n": 1e-9, "ns": 1e-9}},
	{"vclist", spectrum.Loops, map[string]float64{"": 1}},
}

func (a Acquisition) applyList(set *spectrum.Set, l list, text string) {
	var settings []float64
	for line := range strings.Lines(strings.ToLower(text)) {
		line, _, _ = strings.Cut(strings.ReplaceAll(line, "#", ";"), ";")
		for entry := range strings.FieldsSeq(line) {
			digits := strings.TrimRight(entry, "smun")
			unit, known := l.units[entry[len(digits):]]
			value, ok := parameter.Number(digits)
			switch {
			case known && digits == "" && len(settings) > 0: // "10 ms"
				settings[len(settings)-1] *= unit
			case known && ok:
				settings = append(settings, value*unit)
			default:
				a.Warn("%s was left out, as %.40q in it is not a number. Correct it to fit the series.", l.file, entry)
				return
			}
		}
	}
	if len(settings) < set.Len() {
		a.Warn("%s was left out, as it has %d values for %d spectra. Complete it to fit the series.", l.file, len(settings), set.Len())
		return
	}
	for i := range set.Records {
		set.Records[i].Setting = settings[i]
	}
	set.Series.Variable = l.variable
	if l.variable == spectrum.Gradient {
		set.Series.GradientPulse, set.Series.DiffusionTime = a.diffusionTimes()
	}
}

// diffusionTimes returns δ and Δ. The DOSY sequences keep them in p30, which is
// half of a bipolar pair, and d20. Those of the diff probes use other parameters.
func (a Acquisition) diffusionTimes() (pulse, diffusion float64) {
	program := strings.ToLower(a.Text("PULPROG"))
	if strings.HasPrefix(program, "diff") {
		return 0, 0
	}
	pulse = a.element("P", 30) * 1e-6
	if strings.Contains(program, "bp") || strings.Contains(program, "oneshot") {
		pulse *= 2
	}
	return pulse, a.element("D", 20)
}

// element returns an entry of an array that is written "(0..63) 1 2 3", or 0.
func (a Acquisition) element(name string, i int) float64 {
	_, values, _ := strings.Cut(a.Text(name), ")")
	fields := strings.Fields(values)
	if i >= len(fields) {
		return 0
	}
	value, _ := parameter.Number(fields[i])
	return max(value, 0)
}

// Place sets the frequency of 0 ppm and the carrier of a FID's axis. The
// reference is SF of the processing parameters, or 0 if there are none.
func (a Acquisition) Place(axis *spectrum.Axis, reference float64) {
	const plausible = 0.01
	observed := a.Float("SFO1")
	for _, mhz := range []float64{reference, a.Float("BF1"), observed} {
		if mhz > 0 && math.Abs(observed-mhz) < plausible*mhz {
			axis.MHz, axis.Carrier = mhz, (observed-mhz)/mhz*1e6
			return
		}
	}
}

// Scale returns 2 to the power of NC or NC_proc, which TopSpin divides out to fill its integers.
func (a Acquisition) Scale(exponent string) float64 { return math.Exp2(a.Float(exponent)) }

// The delays of the filters that came before GRPDLY, by firmware version (DSPFVS)
// and decimation, in units of 1/(2·DECIM) points. Westler and Abildgaard measured them in 1996.
var (
	decimations  = []int{2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048}
	filterDelays = map[int][]float64{
		10: {179, 201, 533, 709, 1097, 1449, 2225, 2929, 4481, 5889, 8993, 11809, 18017, 23649, 36065, 47329, 72161, 94689, 144353, 189409, 288737},
		11: {184, 219, 384, 602, 852, 1668, 2312, 3368, 4656, 6768, 9344, 13568, 18560, 27392, 36992, 55040, 73856, 110336, 147584, 220928, 295040},
		12: {184, 219, 384, 602, 852, 1668, 2292, 3368, 4616, 6768, 9264, 13568, 18560, 27392, 36992, 55040, 73856, 110336, 147584, 220928, 295040},
		13: {11, 17, 23, 35, 47, 71, 95, 143, 191, 287, 383, 575},
	}
)

// GroupDelay returns the points by which the digital filter delays a FID.
func (a Acquisition) GroupDelay() float64 {
	firmware, decimation := a.Int("DSPFVS"), a.Int("DECIM")
	delay := a.Float("GRPDLY")
	if a.Text("DIGMOD") == "0" { // the analogue filter
		return 0
	}
	if delay > 0 || decimation <= 1 {
		return max(delay, 0)
	}
	if i := slices.Index(decimations, decimation); i >= 0 && i < len(filterDelays[firmware]) {
		return filterDelays[firmware][i] / float64(2*decimation)
	}
	a.Warn("The delay of the digital filter is unknown for DSPFVS %d and DECIM %d, so the spectrum will need a large first-order phase. Process it in TopSpin.", firmware, decimation)
	return 0
}
