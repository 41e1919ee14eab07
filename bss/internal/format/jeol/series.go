package jeol

import (
	"cmp"
	"encoding/binary"
	"math"
	"strings"

	"github.com/nmrbss/nmrbss/bss/internal/format/parameter"
	"github.com/nmrbss/nmrbss/bss/internal/format/source"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// describeSeries gives the rows of an array their settings, from the ruler of its second axis.
func (h header) describeSeries(s *source.Source, set *spectrum.Set, content []byte, p parameters) {
	program, settings := set.Series.PulseProgram, h.ruler(content, set.Len())
	base, scale := h.rulerUnit()
	for i := range settings {
		if settings[i] *= scale; !(math.Abs(settings[i]) <= math.MaxFloat64) {
			settings = nil
			break
		}
	}
	switch {
	case settings != nil && base == second && parameter.IsRelaxation(program):
		set.SetSeries(spectrum.Delay, settings)
	case settings != nil && base == tesla:
		set.SetSeries(spectrum.Gradient, settings)
		series := &set.Series
		series.GradientPulse, series.DiffusionTime = p.Float("delta"), cmp.Or(p.Float("delta_large"), p.Float("diffusion_time"))
		series.Encoding = spectrum.Encoding{BipolarGap: p.Float("dtau"), DoubleEcho: strings.Contains(program, "dste")}
		s.Warn("δ was taken as delta (%.4g ms) and Δ as delta_large or diffusion_time (%.4g ms), but JEOL's sequences differ. Check them and the gradients' shape against %q, and correct them with WithGradientPulses.",
			1e3*series.GradientPulse, 1e3*series.DiffusionTime, program)
	default:
		s.Warn("What varies between its rows is neither a relaxation delay nor a gradient in T/m, and was left out. Give it with WithSeries.")
	}
}

// ruler returns the settings of the valid rows: evenly spaced, or from a list. It is nil if the list is damaged.
func (h header) ruler(content []byte, rows int) []float64 {
	if h.Listed[0]&0x0f == 0 {
		return spectrum.Linear(h.Start[1], h.Stop[1], rows)
	}
	skipped := 8 * int64(h.FirstValid[1])
	start, length := int64(h.ListStart[1])+skipped, 8*int64(rows)
	if skipped+length > int64(h.ListLength[1]) || start+length > int64(len(content)) {
		return nil
	}
	// The header repeats the first setting, which shows the byte order of the list.
	settings := make([]float64, rows)
	for _, order := range []binary.ByteOrder{binary.BigEndian, binary.LittleEndian} {
		_, err := binary.Decode(content[start:], order, settings)
		last := math.Abs(settings[rows-1])
		isPlausible := last == 0 || (last > 1e-12 && last < 1e12) // for a first setting of 0, which reads alike both ways
		if err == nil && isPlausible && math.Abs(settings[0]-h.Start[1]) <= 1e-6*math.Abs(h.Start[1]) {
			return settings
		}
	}
	return nil
}

// rulerUnit returns the leading unit of the second axis, and the factor that
// takes its prefixes out. A unit such as T/m is stored as a product of powers.
func (h header) rulerUnit() (base uint8, scale float64) {
	place := int(h.UnitPlace[1])
	if place < 1 || place > len(h.Compound) {
		return h.Unit[1].Base, prefixFactor(h.Unit[1].Prefix)
	}
	compound := h.Compound[place-1]
	scale = math.Pow10(int(compound.Exponent))
	for _, u := range compound.Units {
		power := int8(u.Prefix<<4) >> 4
		if scale *= math.Pow(prefixFactor(u.Prefix), float64(power)); power == 1 {
			base = cmp.Or(base, u.Base)
		}
	}
	return base, scale
}
