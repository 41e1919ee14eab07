package grid

import (
	"math/bits"
	"regexp"
	"strings"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

var (
	realHeading      = regexp.MustCompile(`(?i)(^|[^\pL])(re|real)( part)?($|[^\pL])`)
	imaginaryHeading = regexp.MustCompile(`(?i)(^|[^\pL])(im|imag|imaginary)( part)?($|[^\pL])`)
)

// pairParts makes complex spectra of those that are real and imaginary parts in turn.
func pairParts(set *spectrum.Set, warn Warn) *spectrum.Set {
	var re, im []int
	var names []string
	for i := 0; i+1 < set.Len(); i += 2 {
		first, second := set.Records[i].Name, set.Records[i+1].Name
		name := nameOfPart(realHeading, first)
		if realHeading.MatchString(first) && imaginaryHeading.MatchString(second) && name == nameOfPart(imaginaryHeading, second) {
			re, im, names = append(re, i), append(im, i+1), append(names, name)
		}
	}
	if set.Len() == 2 && set.Records[0].Name == "" && set.Records[1].Name == "" && len(set.Axes) == 1 && isAnalytic(set.Row(0), set.Row(1)) {
		warn("Its two columns were read as the real and imaginary parts of one spectrum, as one is the other's dispersion. If they are two spectra, give them headings.")
		re, im, names = []int{0}, []int{1}, []string{""}
	}
	if 2*len(re) != set.Len() {
		return set
	}
	paired := set.Pick(re)
	paired.Imag = set.Pick(im).Real
	for i, name := range names {
		paired.Records[i].Name = name
	}
	return paired
}

// nameOfPart returns "a" for "a_real" and "Re(a)".
func nameOfPart(part *regexp.Regexp, heading string) string {
	return strings.Trim(part.ReplaceAllString(heading, " "), " _-.()[]")
}

// isAnalytic reports whether re + i·im comes from a FID, which exists on one side
// of time zero only. Two real spectra give as much on the one side as on the other.
func isAnalytic(re, im []float64) bool {
	const fewest, share = 32, 0.9
	if len(re) < fewest {
		return false
	}
	n, last := 1<<bits.Len(uint(len(re)-1)), len(re)-1
	z := make([]complex128, n)
	for j := range re {
		z[j] = complex(re[j]-(re[0]+re[last])/2, im[j]-(im[0]+im[last])/2)
	}
	var sides [2]float64
	for k, v := range fourier.CoefficientsRadix2(z) {
		if k > 1 && k < n-1 { // the first are mostly baseline
			sides[2*k/n] += real(v)*real(v) + imag(v)*imag(v)
		}
	}
	return max(sides[0], sides[1]) > share*(sides[0]+sides[1])
}
