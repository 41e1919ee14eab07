// Package parameter holds the named values that accompany a spectrometer's data.
package parameter

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// List maps names to values as they were written. As in JCAMP-DX, names that
// differ only in case, blanks, hyphens, slashes and underscores are the same.
type List map[string]string

// Key returns the spelling under which a name is kept.
func Key(name string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(" \t-/_", r) {
			return -1
		}
		return unicode.ToUpper(r)
	}, name)
}

// Set keeps a value.
func (l List) Set(name, value string) { l[Key(name)] = value }

// Text returns a value, or "" if it is absent.
func (l List) Text(name string) string { return l[Key(name)] }

// Has reports whether a value is a finite number.
func (l List) Has(name string) bool {
	_, ok := Number(l.Text(name))
	return ok
}

// Float returns a value, or 0 unless it is a finite number.
func (l List) Float(name string) float64 {
	value, _ := Number(l.Text(name))
	return value
}

// Int returns a value as a count, or 0 if it is none.
func (l List) Int(name string) int { return Count(l.Float(name)) }

// Count returns a number as a count, or 0 if it is negative or absurd.
func Count(value float64) int {
	if value >= 0 && value <= math.MaxInt32 {
		return int(value)
	}
	return 0
}

// Number parses a finite number, or returns 0 and false.
func Number(text string) (float64, bool) {
	value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, false
	}
	return value, true
}

// Nucleus spells ^1H, <1H>, H1 and Proton as 1H. It returns "" for what names no nucleus.
func Nucleus(name string) string {
	name = strings.ToLower(strings.Trim(name, " \t\x00^<>\""))
	if short, ok := spelledOut[strings.TrimRight(name, "0123456789")]; ok {
		return short
	}
	element := strings.TrimFunc(name, unicode.IsDigit)
	mass := strings.Replace(name, element, "", 1)
	if element == "" || len(element) > 2 || mass == "" || strings.TrimFunc(element, unicode.IsLetter) != "" {
		return ""
	}
	return mass + strings.ToUpper(element[:1]) + element[1:]
}

var spelledOut = map[string]string{
	"proton": "1H", "hn": "1H", "deuterium": "2H", "carbon": "13C",
	"fluorine": "19F", "sodium": "23Na", "silicon": "29Si", "phosphorus": "31P",
}

// Decibels turns a gain in dB into a factor of amplitude.
func Decibels(gain float64) float64 {
	const widest = 200
	if math.Abs(gain) > widest {
		return 0
	}
	return math.Pow(10, gain/20)
}

var correlation = regexp.MustCompile(`(?i)cosy|hmbc|hmqc|hsqc|hetcor|jres|oesy|mlev|dipsi|tocsy|inad|qf|trosy|coloc|hxco|\binv[4i]`)

// IsCorrelation reports whether a pulse program's name is that of a true 2D
// experiment. The rows of others are spectra in their own right.
func IsCorrelation(program string) bool { return correlation.MatchString(program) }

var (
	diffusion  = regexp.MustCompile(`(?i)(^|[^a-z])(d?ste|led|diff)|(ste|led)(bp|gp)|bpp|dosy|oneshot|pgs[et]`)
	relaxation = regexp.MustCompile(`(?i)t1|t2|cpmg|recov|satrec|project|double_pulse`)
)

// IsDiffusion reports whether a pulse program's name is that of a diffusion experiment.
func IsDiffusion(program string) bool { return diffusion.MatchString(program) }

// IsRelaxation reports whether a pulse program's name is that of a relaxation experiment.
func IsRelaxation(program string) bool { return relaxation.MatchString(program) }
