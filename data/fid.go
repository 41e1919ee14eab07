package data

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
)

// SimulateFID returns the complex FIDs of the mixtures, with as many points as
// the Axis and the spectral width that spans it. SNR is that of their Fourier
// transforms. The true sources are spectra, as from [Experiment.Simulate].
// A FID has no Baseline, Humps, Water or Spike, and is not yet processed.
func (e Experiment) SimulateFID() (*bss.Dataset, bss.Truth) {
	e, err := e.withDefaults()
	if err != nil {
		return failed(err)
	}
	points := len(e.Axis.Values)
	low, high := floats.Min(e.Axis.Values), floats.Max(e.Axis.Values)
	switch {
	case e.Baseline != 0:
		return failed(errors.New("a FID has no baseline; set Baseline to 0, or use Simulate"))
	case e.Humps != 0 || e.Water != 0 || e.Outlier.Spike != 0:
		return failed(errors.New("Humps, Water and a Spike are added to spectra, not to FIDs; set them to 0, or use Simulate"))
	case e.Broadening != 0 || e.ZeroFill != 0:
		return failed(errors.New("a FID is not yet processed; set Broadening and ZeroFill to 0, and apply them with Preprocess"))
	case low == high:
		return failed(fmt.Errorf("the axis stays at %g ppm, so the FID has no spectral width; give a range", low))
	}
	quiet := e
	quiet.SNR = 0
	spectra, truth := quiet.Simulate()
	if spectra.Err() != nil {
		return spectra, truth
	}
	dwell := float64(points-1) / float64(points) / ((high - low) * e.Axis.MHz)
	times := bss.Axis{Values: make([]float64, points), Unit: bss.Seconds, Nucleus: e.Axis.Nucleus, MHz: e.Axis.MHz, Carrier: (low + high) / 2}
	floats.Span(times.Values, 0, dwell*float64(points-1))

	// The transform of a·exp(−πWt) is a/(πW·dwell) tall, and Simulate's line is 2a/(πW).
	var sigma float64
	if e.SNR > 0 {
		sigma = floats.Norm(spectra.Matrix().RawMatrix().Data, math.Inf(1)) / (2 * dwell) / e.SNR / math.Sqrt(float64(points))
	}
	fids := mat.NewCDense(spectra.Len(), points, nil)
	faults, noise := e.random(faultStream, 0), e.random(fidNoiseStream, 0)
	for n := range spectra.Len() {
		fid := fids.RawCMatrix().Data[n*points : (n+1)*points]
		err := e.paintMixture(nil, n, withSatellites(e.Axis.MHz, func(_ []float64, m Multiplet, s state) {
			if m.PPM >= low && m.PPM <= high { // The spectrometer's filter stops the rest.
				addDecay(fid, times, m, s)
			}
		}), faults)
		if err != nil {
			return failed(err)
		}
		e.shimOf(n).dephase(fid, dwell)
		for j := range fid {
			fid[j] += complex(sigma*noise.NormFloat64(), sigma*noise.NormFloat64())
		}
	}
	return bss.FromComplexMatrix(fids, times).WithHistory(e.describe()), truth
}

// addDecay adds the signal of one multiplet, which starts at amount × nuclei.
func addDecay(fid []complex128, times bss.Axis, m Multiplet, s state) {
	lines, ways := m.split(s.lines)
	for _, l := range lines {
		hz := (m.PPM-times.Carrier)*times.MHz + s.shift + l.offset
		step := cmplx.Exp(complex(-math.Pi*(s.width+m.Broad)*times.Values[1], 2*math.Pi*hz*times.Values[1]))
		value := cmplx.Rect(s.amount*m.Nuclei*l.share/ways, s.phase)
		for j := 0; j < len(fid) && math.Abs(real(value))+math.Abs(imag(value)) > 1e-200; j++ {
			fid[j] += value
			value *= step
		}
	}
}
