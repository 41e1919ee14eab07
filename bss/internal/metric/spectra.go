package metric

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// MaxDecibels bounds the ratios, above and below, near the precision of float64.
const MaxDecibels = 300

// Quality scores one estimated spectrum. The ratios are in dB.
type Quality struct {
	SDR, SIR, SAR float64
	Correlation   float64 // Pearson's
}

// Worst is the quality of a compound that was not found.
var Worst = Quality{SDR: -MaxDecibels, SIR: -MaxDecibels, SAR: -MaxDecibels}

// Spectra scores each true spectrum's partner among the estimates. It splits
// the estimate into the target (its projection on that true spectrum), the
// interference (the rest of its projection on all of them) and the artefacts:
//
//	SDR = ‖target‖² / ‖interference + artefacts‖²
//	SIR = ‖target‖² / ‖interference‖²
//	SAR = ‖target + interference‖² / ‖artefacts‖²
func Spectra(truth, estimate mat.Matrix, partners []int) []Quality {
	s, z := unitRows(truth), unitRows(estimate)
	overlaps := separate.Cross(s, z)
	var gram mat.SVD
	var weights mat.Dense
	gram.Factorize(separate.Cross(s, s), mat.SVDThin)
	gram.SolveTo(&weights, overlaps, gram.Rank(negligible))

	qualities := make([]Quality, len(partners))
	parallel.For(len(partners), func(k int) {
		qualities[k] = Worst
		if j := partners[k]; j != Unmatched {
			qualities[k] = quality(s, k, z.RawRowView(j), overlaps.At(k, j), mat.Col(nil, j, &weights))
		}
	})
	return qualities
}

// quality scores an estimate of row k of s, given its projection on that row and on all rows.
func quality(s *mat.Dense, k int, estimate []float64, gain float64, weights []float64) Quality {
	explained := make([]float64, len(estimate))
	for i, weight := range weights {
		floats.AddScaled(explained, weight, s.RawRowView(i))
	}
	var distortion, interference, artefacts float64
	for i, v := range s.RawRowView(k) {
		leak, rest := explained[i]-gain*v, estimate[i]-explained[i]
		distortion += (leak + rest) * (leak + rest)
		interference += leak * leak
		artefacts += rest * rest
	}
	q := Quality{
		SDR: decibels(gain*gain, distortion),
		SIR: decibels(gain*gain, interference),
		SAR: decibels(floats.Dot(explained, explained), artefacts),
	}
	if r := stat.Correlation(s.RawRowView(k), estimate, nil); !math.IsNaN(r) {
		q.Correlation = min(max(r, -1), 1)
	}
	return q
}

// decibels compares two energies of a spectrum of unit norm.
func decibels(signal, fault float64) float64 {
	if signal < negligible*negligible {
		return -MaxDecibels
	}
	return min(10*math.Log10(signal/fault), MaxDecibels)
}

// Mean averages qualities. The ratios have no mean if a compound was not found.
func Mean(qualities []Quality, foundAll bool) Quality {
	sdr, sir, sar, correlation := Columns(qualities)
	mean := Worst
	if foundAll {
		mean.SDR, mean.SIR, mean.SAR = stat.Mean(sdr, nil), stat.Mean(sir, nil), stat.Mean(sar, nil)
	}
	mean.Correlation = stat.Mean(correlation, nil)
	return mean
}

// Columns lists each field of the qualities.
func Columns(qualities []Quality) (sdr, sir, sar, correlation []float64) {
	for _, q := range qualities {
		sdr, sir, sar, correlation = append(sdr, q.SDR), append(sir, q.SIR), append(sar, q.SAR), append(correlation, q.Correlation)
	}
	return sdr, sir, sar, correlation
}

// SignalToNoise returns the energy of a spectrum's signal over that of its noise, in dB.
func SignalToNoise(spectrum []float64, noise float64) float64 {
	length := floats.Norm(spectrum, 2)
	if length == 0 {
		return -MaxDecibels
	}
	ratio := max(length/noise*(length/noise)/float64(len(spectrum))-1, 0)
	return min(max(10*math.Log10(ratio), -MaxDecibels), MaxDecibels)
}
