package known

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
)

// view is one mixture at one scale.
type view struct {
	*scale
	unread     patch // the mixture, until read has reduced it
	data       patch
	background []patch // the splines, and the dispersion that a phase error adds
	signal     patch   // the data above the baseline
	envelope   patch   // the height of the signal around each cell
	residual   patch
	weights    patch
	searched   []searchResult // of each multiplet
	placements []placement    // of each multiplet

	// The residual is the ground less what is fitted. Each is kept until what it was worked out from changes.
	ground, fitted patch     // the data less the rests; and the background with the multiplets, which follows it in memory
	runs           []box     // where they hold; nil has them worked out anew
	restAmounts    []float64 // of the ground
	parameters     []float64 // the values and the anchors of what is fitted

	leastNoise float64
	noise      float64 // of a cell
	misfit     float64 // the typical residual under a peak, as a share of the envelope
	bestMisfit float64 // the same where the model fits best

	// Work space.
	scratch, quiet, underPeaks []float64
	fourier                    *dsp.Filterer
}

func newView(s *scale) *view {
	size := s.frame.size()
	both := make([]float64, 2*size)
	return &view{
		scale: s, residual: newPatch(s.frame), weights: newPatch(s.frame), placements: make([]placement, len(s.templates)),
		searched: make([]searchResult, len(s.templates)),
		ground:   patch{s.frame, both[:size]}, fitted: patch{s.frame, both[size:]},
	}
}

// show makes it the view of a mixture, and forgets any other.
func (v *view) show(x patch, noise float64) {
	v.unread, v.runs = x, nil
	v.leastNoise, v.misfit, v.bestMisfit = noise*v.noiseGain(), 0, 0
	v.noise = v.leastNoise
	clear(v.searched)
}

// read sets the data and the background, the first time. A series needs only some of the scales.
func (v *view) read() {
	if v.unread.values == nil {
		return
	}
	v.reduceTo(v.data.reuse(v.frame), v.unread)
	v.unread = patch{}
	clear(v.residual.values)
	clear(v.weights.values)
	if v.baseline != nil {
		v.background = append(append(v.background[:0], v.baseline...), v.dispersion())
	}
}

// outline sets the signal and its envelope, by the baseline as it is now.
func (f *model) outline(v *view) {
	v.read()
	signal := v.signal.copyOf(v.data)
	for j, spline := range v.baseline {
		signal.add(-f.values[f.background(j)], spline)
	}
	const sampled = 1024 // cells, which place a quartile within a twentieth of the noise
	v.quiet = v.quiet[:0]
	for i, stride := 0, len(signal.values)/sampled|1; i < len(signal.values); i += stride {
		v.quiet = append(v.quiet, signal.values[i])
	}
	floats.AddConst(-dsp.Select(v.quiet, 0.25), signal.values)
	v.envelope.copyOf(signal).envelop(2 * v.blur[along] / float64(v.step[along]))
}

// envelop replaces p by |p|, falling no faster than by a factor e over a length along each row.
func (p patch) envelop(length float64) {
	for row := range slices.Chunk(p.values, p.columns) {
		kernel.Envelop(row, math.Exp(-1/length))
	}
}

// dispersion returns the Hilbert transform of the data, which are 1D.
func (v *view) dispersion() patch {
	if v.fourier == nil {
		v.fourier = dsp.NewFilterer(v.padded)
	}
	v.fourier.Transform(v.data.values)
	return patch{v.frame, v.fourier.Filter(v.hilbert)[:v.frame.columns]}
}

// reweigh gives each cell the inverse of its variance. That is the noise, the
// misfit that any peak of its height has, and the residual around it, so that
// a stretch with an impurity loses its weight as a whole.
func (v *view) reweigh(leastMisfit, share float64) {
	const clearOfNoise = 30 // keeps tails and baseline out of the estimate of the misfit
	around := dsp.Bell(2 * v.blur[along] / float64(v.step[along]))
	quiet, underPeaks := v.quiet[:0], v.underPeaks[:0]
	for _, run := range v.watched {
		envelope, data, residual, local := v.envelope.line(run, 0), v.data.line(run, 0), v.residual.line(run, 0), v.weights.line(run, 0)
		signal := v.signal.line(run, 0)
		v.scratch = sized(v.scratch, len(local)+len(around))
		clear(v.scratch)
		kernel.Times(v.scratch[len(around)/2:][:len(local)], residual, residual)
		kernel.Filter(local, v.scratch, around, 1)
		for j := 0; j < len(local); j += 3 {
			if j%9 == 0 && data[j] != 0 {
				quiet = append(quiet, local[j])
			}
			if min(math.Abs(signal[j]), math.Abs(signal[j]-residual[j])) > max(envelope[j]/2, clearOfNoise*v.noise) {
				underPeaks = append(underPeaks, math.Sqrt(local[j])/envelope[j])
			}
		}
	}
	v.noise = max(v.leastNoise, math.Sqrt(dsp.Select(quiet, 0.3)))
	v.misfit = max(leastMisfit, dsp.Select(underPeaks, 0.4))
	v.bestMisfit = dsp.Select(underPeaks, 0.1)
	v.quiet, v.underPeaks = quiet, underPeaks
	for _, run := range v.watched {
		kernel.InverseVariances(v.weights.line(run, 0), v.envelope.line(run, 0), v.misfit, v.noise*v.noise, 2*share/v.cellsPerValue())
	}
}

// cost returns the weighted sum of squared residuals.
func (v *view) cost() (sum float64) {
	for _, run := range v.watched {
		residual := v.residual.line(run, 0)
		v.scratch = sized(v.scratch, len(residual))
		kernel.Times(v.scratch, residual, residual)
		sum += kernel.Dot(v.scratch, v.weights.line(run, 0))
	}
	return sum
}
