package survey

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// mostPerScale bounds the features kept at one scale.
const mostPerScale = 4000

// scales returns the filters' scales: below the line width to resolve overlaps,
// and above it to lift weak and broad lines out of the noise.
func (s *Survey) scales() []float64 {
	const finest = 0.7
	scales := []float64{max(s.Width()/6, finest)}
	for scales[len(scales)-1] < 2*s.Width() {
		scales = append(scales, 2.8*scales[len(scales)-1])
	}
	return scales
}

func (s *Survey) measureCurvature(ctx context.Context) error {
	var (
		filters []filter
		lengths [][]float64
	)
	for _, scale := range s.scales() {
		if err := ctx.Err(); err != nil {
			return err
		}
		if f := newFilter(scale, s.Line()); f.perLine > 0 {
			lengths = append(lengths, f.lengths(s.X))
			f.measureNoise(s, lengths[len(lengths)-1])
			filters = append(filters, f)
		}
	}
	s.Signal = make([]bool, s.X.RawMatrix().Cols)
	own := s.ownNoise(filters)
	var blocks []*mat.Dense
	for i, f := range filters {
		independent := f.noise
		f.noise = max(f.noise, min(f.clutter, 2*math.Sqrt(f.scale)*own))
		if block := s.addScale(f, lengths[i], independent); block != nil {
			blocks = append(blocks, block)
		}
	}
	if len(blocks) == 0 {
		return ErrNoPeaks
	}
	s.curvature.Y, s.Noise = sideBySide(blocks), max(s.Noise, own)
	return nil
}

// ownNoise returns the level of noise that the sources carry themselves, as when
// measured spectra are mixed by computation, or 0. It adds no dimension, but
// fills the baseline at every scale, where crowded peaks would fade at the finest.
func (s *Survey) ownNoise(filters []filter) float64 {
	if len(filters) < 2 || filters[0].clutter < 1.5*filters[0].noise || filters[1].clutter > 3.5*filters[0].clutter {
		return 0
	}
	// In separately measured mixtures, what fills the baseline spans many dimensions.
	if rank := separate.Rank(s.X, s.Noise); rank == s.Mixtures() || rank > profile.MostSources {
		return 0
	}
	return filters[0].clutter
}

// addScale records what one filter finds, and returns its features, or nil.
func (s *Survey) addScale(f filter, lengths []float64, independent float64) *mat.Dense {
	s.wideNoise = f.noise
	floor := separate.NoiseLength(s.Mixtures(), f.noise)
	samples := separate.StrongColumns(lengths, floor, mostPerScale)
	if len(samples) == 0 {
		return nil
	}
	s.markSignal(f, lengths, floor)
	reach := int(math.Ceil(math.Hypot(1.5*f.scale, s.Width()/2) / float64(f.stride)))
	for _, sample := range samples {
		s.curvature.Noise = append(s.curvature.Noise, f.noise)
		s.curvature.Independent = append(s.curvature.Independent, independent)
		s.curvature.Places = append(s.curvature.Places, s.Place(f.centre(sample)))
		s.envelopes = append(s.envelopes, slices.Max(lengths[max(sample-reach, 0):min(sample+reach+1, len(lengths))]))
	}
	if f.scale <= max(s.Width(), 2) {
		s.findPeaks(f, lengths)
	}
	return f.columns(s.X, samples)
}

// Curvature returns the second derivatives as features. A distortion of the
// lines adds an error in proportion to the whole line, even where it crosses zero.
func (s *Survey) Curvature(distortion float64) profile.Features {
	f := s.curvature
	f.Noise, f.Independent = slices.Clone(f.Noise), slices.Clone(f.Independent)
	for j, envelope := range s.envelopes {
		extra := distortion * envelope / math.Sqrt(float64(s.Mixtures()))
		f.Noise[j], f.Independent[j] = math.Hypot(f.Noise[j], extra), math.Hypot(f.Independent[j], extra)
	}
	return f
}

// markSignal marks the points under strong samples. A wide filter sees a narrow
// line from afar, so it marks only peaks that the finer ones have missed.
func (s *Survey) markSignal(f filter, lengths []float64, floor float64) {
	known := slices.Clone(s.Signal)
	reach := int(1.5*f.scale + s.Width())
	for sample, length := range lengths {
		if length <= floor {
			continue
		}
		centre := f.centre(sample)
		if f.scale > 2*s.Width() && slices.Contains(known[centre-len(f.taps)/2:][:len(f.taps)], true) {
			continue
		}
		first := centre - centre%f.line
		for j := max(centre-reach, first); j <= min(centre+reach, first+f.line-1); j++ {
			s.Signal[j] = true
		}
	}
}

func sideBySide(blocks []*mat.Dense) *mat.Dense {
	var values []float64
	rows, _ := blocks[0].Dims()
	for n := range rows {
		for _, block := range blocks {
			values = append(values, block.RawRowView(n)...)
		}
	}
	return mat.NewDense(rows, len(values)/rows, values)
}
