package source

import (
	"fmt"
	"slices"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Records returns the blank records of as many spectra as a header claims.
func Records(n int) ([]spectrum.Record, error) {
	if n > MaxSpectra {
		return nil, fmt.Errorf("%d spectra are over the limit of %d; split the series", n, MaxSpectra)
	}
	return make([]spectrum.Record, n), nil
}

// TimeAxis returns the axis of a FID whose points are dwell seconds apart.
func TimeAxis(points int, dwell float64) spectrum.Axis {
	return spectrum.Axis{Values: spectrum.Linear(0, dwell*float64(points-1), points), Unit: spectrum.Second}
}

// DropEmptyRows cuts off the spectra of zeros with which a series was filled up.
func DropEmptyRows(set *spectrum.Set) {
	rows, points := set.Len(), set.Points()
	holdsSignal := func(values []float64) bool {
		return values != nil && slices.ContainsFunc(values[(rows-1)*points:rows*points], func(v float64) bool { return v != 0 })
	}
	for rows > 1 && !holdsSignal(set.Real) && !holdsSignal(set.Imag) {
		rows--
	}
	set.Real, set.Records = set.Real[:rows*points], set.Records[:rows]
	if set.Imag != nil {
		set.Imag = set.Imag[:rows*points]
	}
}

// Conjugate mirrors the spectrum of FIDs whose vendor counts frequency the other way.
func Conjugate(fids *spectrum.Set) {
	for i, v := range fids.Imag {
		fids.Imag[i] = -v
	}
}

// WarnOfNoCarrier says that a FID's shifts are counted from its carrier.
func (s *Source) WarnOfNoCarrier() {
	s.Warn("It does not give the carrier's shift, so the middle of the spectrum will be at 0 ppm. Reference it to a known peak.")
}
