package bss

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/nmrbss/nmrbss/bss/internal/metric"
)

func (e *Evaluation) hasIndices() bool { return e.Err() == nil && e.gain != nil }
func (e *Evaluation) hasErrors() bool  { return e.Err() == nil && e.errors != nil }
func (e *Evaluation) hasSpectra() bool { return e.Err() == nil && e.qualities != nil }
func (e *Evaluation) hasSIR() bool     { return e.hasSpectra() && len(e.qualities) > 1 }
func (e *Evaluation) foundAll() bool   { return !slices.Contains(e.partners, metric.Unmatched) }

// Amari returns the Amari index of the concentrations, with columns of unit
// norm: 0 is perfect. It is 1, the worst, if it cannot be computed.
func (e *Evaluation) Amari() float64 {
	if !e.hasIndices() {
		return 1
	}
	return metric.Amari(e.gain)
}

// Comon returns Comon's index of the concentrations: 0 is perfect. It has no
// upper bound, and is math.MaxFloat64 if it cannot be computed.
func (e *Evaluation) Comon() float64 {
	if !e.hasIndices() {
		return math.MaxFloat64
	}
	return metric.Comon(e.gain)
}

// ConcentrationError returns the mean size, in per cent, of the
// [Evaluation.ConcentrationErrors] where the true concentration is not zero.
// It is math.MaxFloat64 if it cannot be computed.
func (e *Evaluation) ConcentrationError() float64 {
	if !e.hasErrors() {
		return math.MaxFloat64
	}
	return e.meanError(0, len(e.partners))
}

// SDR returns the mean signal-to-distortion ratio, in dB: the true spectrum in
// a source, over all else in it. The ratios allow a gain as the only change to
// a spectrum. They lie within ±300, and are −300 if they cannot be computed.
func (e *Evaluation) SDR() float64 { return e.meanQuality().SDR }

// SIR returns the mean signal-to-interference ratio, in dB: the true spectrum
// in a source, over the other compounds' in it. See [Evaluation.SDR].
func (e *Evaluation) SIR() float64 {
	if !e.hasSIR() {
		return metric.Worst.SIR
	}
	return e.meanQuality().SIR
}

// SAR returns the mean signal-to-artefacts ratio, in dB: all true spectra in a
// source, over the noise and artefacts in it. See [Evaluation.SDR].
func (e *Evaluation) SAR() float64 { return e.meanQuality().SAR }

// Correlation returns the mean Pearson correlation of the sources with the true
// spectra: 1 is perfect. It is 0 if it cannot be computed.
func (e *Evaluation) Correlation() float64 { return e.meanQuality().Correlation }

func (e *Evaluation) meanQuality() metric.Quality {
	if !e.hasSpectra() {
		return metric.Worst
	}
	return metric.Mean(e.qualities, e.foundAll())
}

// meanError is that of compounds [first, end).
func (e *Evaluation) meanError(first, end int) float64 {
	return stat.Mean(metric.ErrorSizes(e.truth.amounts, e.errors, first, end), nil)
}

// Scores returns a row for each true compound: the source matched to it, and
// those of its scores that the truth allows.
func (e *Evaluation) Scores() *Table {
	if err := e.Err(); err != nil {
		return FailedTable(err)
	}
	sources := slices.Repeat([]string{"(not found)"}, len(e.partners))
	for k, j := range e.partners {
		if j != metric.Unmatched {
			sources[k] = e.result.sources.Records[j].Name
		}
	}
	columns := []Column{TextColumn("compound", e.truth.compounds...), TextColumn("source", sources...)}
	if e.hasSpectra() {
		sdr, sir, sar, correlation := metric.Columns(e.qualities)
		columns = append(columns, FloatColumn("SDR (dB)", sdr...))
		if e.hasSIR() {
			columns = append(columns, FloatColumn("SIR (dB)", sir...))
		}
		columns = append(columns, FloatColumn("SAR (dB)", sar...), FloatColumn("correlation", correlation...))
	}
	if e.hasErrors() {
		means := make([]float64, len(e.partners))
		for k := range means {
			means[k] = e.meanError(k, k+1)
		}
		columns = append(columns, FloatColumn("concentration error (%)", means...))
	}
	return NewTable("Scores", columns...)
}

// ConcentrationErrors returns 100·(estimate − truth)/truth for each mixture and
// compound, once each compound's estimates are scaled to the sum of its true
// concentrations. Where the truth is 0, it divides by the compound's largest.
func (e *Evaluation) ConcentrationErrors() *Table {
	if err := e.needErrors("ConcentrationErrors"); err != nil {
		return FailedTable(err)
	}
	return matrixTable("Concentration errors (%)", TextColumn("mixture", e.result.mixtures.Names()...), e.truth.compounds, e.errors)
}

func (e *Evaluation) needErrors(caller string) error {
	if err := e.Err(); err != nil || e.hasErrors() {
		return err
	}
	return errors.New(caller + ": the true concentrations of at least two mixtures are needed; give them in Truth.Concentrations")
}

// String gives the scores that could be computed, and the notes.
func (e *Evaluation) String() string {
	if err := e.Err(); err != nil {
		return "error: " + err.Error()
	}
	lines := []string{fmt.Sprintf("%s against %s", count(e.result.sources.Len(), "source", "sources"),
		count(len(e.partners), "true compound", "true compounds"))}
	if e.hasErrors() {
		line := fmt.Sprintf("concentrations: mean error %.3g %%", e.ConcentrationError())
		if e.hasIndices() {
			line += fmt.Sprintf(", Amari %.3g, Comon %.3g", e.Amari(), e.Comon())
		}
		lines = append(lines, line)
	}
	if e.hasSpectra() {
		line := fmt.Sprintf("spectra: mean correlation %.4f", e.Correlation())
		if e.foundAll() {
			line += fmt.Sprintf(", SDR %.1f dB, SAR %.1f dB", e.SDR(), e.SAR())
		}
		if e.foundAll() && e.hasSIR() {
			line += fmt.Sprintf(", SIR %.1f dB", e.SIR())
		}
		lines = append(lines, line)
	}
	return strings.Join(append(lines, e.notes...), "\n")
}
