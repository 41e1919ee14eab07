package bss

import (
	"errors"
	"fmt"
	"slices"
)

// Representation is the [Option] that chooses where [SCA] looks for clusters.
type Representation string

// The representations. Those of the FID are the paper's, and need 1D spectra:
// the FID is got back from them, with the carrier at the middle of the axis.
const (
	// MexicanHatOfSpectrum, the default, transforms the spectra at three scales
	// near the width of their lines.
	MexicanHatOfSpectrum Representation = "MexicanHatOfSpectrum"
	// MorletOfFID transforms the FIDs with the Morlet wavelet.
	MorletOfFID Representation = "MorletOfFID"
	// MexicanHatOfFID transforms the FIDs with the Mexican hat, whose band is wider.
	MexicanHatOfFID Representation = "MexicanHatOfFID"
)

// String returns the name of the constant.
func (r Representation) String() string { return string(r) }

func (r Representation) validate() error {
	if !slices.Contains([]Representation{MexicanHatOfSpectrum, MorletOfFID, MexicanHatOfFID}, r) {
		return errors.New("there is no such representation; use bss.MexicanHatOfSpectrum, bss.MorletOfFID or bss.MexicanHatOfFID")
	}
	return nil
}

// ScaleAt chooses the scales of [MorletOfFID] or [MexicanHatOfFID], each by the
// position, in ppm, that the wavelet is tuned to. Without it there is one
// scale, the one with the largest coefficient at the start of the FID.
func ScaleAt(ppm ...float64) Option { return scaleAtOption(slices.Clone(ppm)) }

type scaleAtOption []float64

func (s scaleAtOption) String() string { return call("ScaleAt", s...) }

func (s scaleAtOption) validate() error {
	if len(s) == 0 || !isFinite(s...) {
		return errors.New("give one or more finite positions in ppm")
	}
	return nil
}

// Dispersion sets the width, in radians, over which the clustering function of
// [SCA] gathers points. A smaller one tells closer concentration profiles apart,
// and finds more false ones. Without it, several are tried: see [Result.Dispersions].
func Dispersion(radians float64) Option { return dispersionOption(radians) }

type dispersionOption float64

func (d dispersionOption) String() string { return call("Dispersion", float64(d)) }

func (d dispersionOption) validate() error {
	if !(d >= 1e-4 && d <= 1) {
		return errors.New("a dispersion is an angle in radians; give one from 0.0001 to 1, such as 0.035")
	}
	return nil
}

// Recovery is the [Option] that chooses which spectra [SCA] separates once it
// has the concentrations. It does so by linear programming or, with a [Lambda]
// above 0, by ℓ1 least squares.
type Recovery string

// The recoveries of Kopriva et al. 2009, §2.4.
const (
	// RecoverReal, the default, separates the real parts. The sources are
	// non-negative unless the mixtures have negative peaks, as in APT.
	RecoverReal Recovery = "RecoverReal"
	// RecoverMagnitude separates magnitude spectra, which need no phasing but
	// add up only where the compounds do not overlap.
	RecoverMagnitude Recovery = "RecoverMagnitude"
	// RecoverComplex separates real and imaginary parts, and gives complex sources.
	RecoverComplex Recovery = "RecoverComplex"
)

// String returns the name of the constant.
func (r Recovery) String() string { return string(r) }

func (r Recovery) validate() error {
	if !slices.Contains([]Recovery{RecoverReal, RecoverMagnitude, RecoverComplex}, r) {
		return errors.New("there is no such recovery; use bss.RecoverReal, bss.RecoverMagnitude or bss.RecoverComplex")
	}
	return nil
}

type scaSettings struct {
	representation Representation
	scales         []float64 // ppm; nil for the paper's rule
	dispersion     float64   // 0 to try several
	recovery       Recovery
	lambda         float64
}

func takeSCA(o *options) scaSettings {
	s := scaSettings{representation: take(o, MexicanHatOfSpectrum)}
	s.scales, _ = takeIfGiven[scaleAtOption](o)
	dispersion, _ := takeIfGiven[dispersionOption](o)
	s.dispersion, s.recovery = float64(dispersion), take(o, RecoverReal)
	lambda := take(o, lambdaOption{0})
	s.lambda = lambda[0]
	switch {
	case o.err != nil:
	case len(lambda) > 1:
		o.err = fmt.Errorf("%s: sca takes one λ for all sources; give a single value", lambda)
	case s.scales != nil && s.representation == MexicanHatOfSpectrum:
		o.err = fmt.Errorf("%s would have no effect on %s; remove it, or add bss.MorletOfFID", scaleAtOption(s.scales), s.representation)
	}
	return s
}
