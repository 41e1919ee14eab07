package auto

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/process"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/survey"
)

// equalizeNoise scales the mixtures to one noise level, if theirs differ, and
// returns what each was divided by.
func equalizeNoise(p *separate.Problem) []float64 {
	mixtures, _ := p.X.Dims()
	levels := make([]float64, mixtures)
	parallel.For(mixtures, func(n int) { levels[n] = process.QuietLevel(p.X.RawRowView(n)) })
	pooled := floats.Norm(levels, 2) / math.Sqrt(float64(mixtures))
	// Levels far above σ are signal: the spectra have no quiet stretch.
	if slices.Max(levels) < 1.25*slices.Min(levels) || slices.Min(levels) <= pooled/30 || pooled > 1.5*p.Noise {
		return nil
	}
	floats.Scale(1/pooled, levels)
	p.X = mat.DenseCopyOf(p.X)
	for n, level := range levels {
		floats.Scale(1/level, p.X.RawRowView(n))
	}
	return levels
}

// condition removes the phase errors and baselines that the quiet points
// reveal, and says what it did. Clean spectra come back untouched.
func condition(ctx context.Context, s *survey.Survey) (*survey.Survey, []string, error) {
	b := fitBackground(s)
	if b == nil {
		return s, nil, nil
	}
	var notes []string
	rolls := b.baselineSize > max(s.Noise, b.tailSize)/2
	if rolls {
		notes = append(notes, fmt.Sprintf("A rolling baseline of about %.2g σ was subtracted.", b.baselineSize/s.Noise))
	}
	phased, err := correctPhase(ctx, s, b)
	switch {
	case err != nil:
		return nil, nil, err
	case phased != nil:
		return phased, append(notes, fmt.Sprintf("Phase errors of up to %.1f° were corrected.", b.largestPhase()*180/math.Pi)), nil
	case rolls:
		flat := *s // curvature is blind to the baseline, so the rest of the survey holds
		flat.X = b.subtract(s.X)
		return &flat, notes, nil
	}
	return s, nil, nil
}

// correctPhase returns the survey of the mixtures without their phase errors
// and baselines, or nil if the evidence for such errors is weak.
func correctPhase(ctx context.Context, s *survey.Survey, b *background) (*survey.Survey, error) {
	const smallest, largest = 0.05 * math.Pi / 180, 20 * math.Pi / 180
	if phase := b.largestPhase(); phase < smallest || phase > largest || b.phaseEvidence < 1.05 {
		return nil, nil
	}
	turned := b.subtract(s.X)
	parallel.For(s.Mixtures(), func(n int) { rotate(turned.RawRowView(n), b.phases[n]) })
	phased, err := survey.New(ctx, separate.Problem{X: turned, Shape: s.Shape, Noise: s.Noise})
	if err != nil {
		return nil, err
	}
	// The peaks confirm it by becoming alike. If they move they cannot, and the tails must be plain.
	before, after := s.Distortion(), phased.Distortion()
	if after > 1.2*before || (after >= before/2 && b.phaseEvidence < 1.5) {
		return nil, nil
	}
	if again := fitBackground(phased); again != nil {
		phased.X = again.subtract(turned)
	}
	phased.Inexact = max(0.15*b.largestPhase(), 0.004)
	return phased, nil
}

// largestPhase returns the largest phase error at the centre of a spectrum, in radians.
func (b *background) largestPhase() float64 {
	var largest float64
	for _, phase := range b.phases {
		largest = max(largest, math.Abs(phase[0]))
	}
	return largest
}

// rotate undoes a linear phase error in place. The Hilbert transform supplies the missing imaginary part.
func rotate(spectrum []float64, phase [2]float64) {
	size := 1
	for size < 2*len(spectrum) {
		size *= 2
	}
	fft, padded := fourier.NewFFT(size), make([]float64, size)
	copy(padded, spectrum)
	coefficients := fft.Coefficients(nil, padded)
	for i := range coefficients {
		coefficients[i] *= complex(0, -1/float64(size))
	}
	coefficients[0], coefficients[size/2] = 0, 0
	dispersion := fft.Sequence(padded, coefficients)
	for j, v := range spectrum {
		// The fit measured tan φ, since the peaks' areas had shrunk by cos φ.
		tangent := phase[0] + phase[1]*offCentre(float64(j), len(spectrum))
		spectrum[j] = (v - tangent*dispersion[j]) / math.Sqrt(1+tangent*tangent)
	}
}
