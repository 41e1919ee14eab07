// Package profile fits the concentration profiles, the columns of A, to features:
// linear measurements of the mixtures, which obey y = A·s as still spectra do, but
// hold few sources each. A feature that lacks a source lies on a face of A's cone, and so fixes that face.
package profile

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
)

// Place is where a feature lies, in units of the extent of a wide multiplet.
type Place struct {
	At    []float64 // along each axis
	Reach float64   // how far the feature sees
}

// Near reports whether two features could see one multiplet.
func (p Place) Near(q Place) bool {
	return floats.Distance(p.At, q.At, math.Inf(1)) < 1+p.Reach+q.Reach
}

// Kind is what a feature measures.
type Kind int

// The kinds. Only a Crest can hold a negative amount of a source.
const (
	Crest    Kind = iota // the curvature at the top of a line
	Integral             // the area between valleys
	kinds
)

// Feature is one measurement in every mixture.
type Feature struct {
	Kind  Kind
	Y     []float64
	Size  float64 // ‖Y‖
	Noise float64 // of each value
	Place Place

	// Misfit is how far its surroundings are from one pattern times one profile, relative
	// to Size. Moving peaks raise it, and so does overlap.
	Misfit   float64
	Impurity float64 // the part that movement does not explain, relative to that of a pure feature
	Slack    float64 // how negative an amount the background or an artefact could make, relative to Size
	Share    float64 // of all area
	Weight   float64 // below 1 if others repeat it

	Cell     int  // where it was measured
	Point    int  // of the spectra, at which that cell lies
	Resolved bool // it was measured with no more blur than a line's width
	Pure     bool // it is one compound's line
	Downward bool
}

// The relative errors of a measured area.
const (
	Repeatability   = 0.002 // between the best of spectra
	Reproducibility = 0.01  // between samples that were prepared separately
)

// SlightMisfit is the Misfit up to which a feature is reliable in any spectra.
const SlightMisfit = 0.05

// Tolerated is the relative error from which a result gets a warning. No fit should depend on it.
const Tolerated = 0.05

// NewFeature keeps y as the values, and negates them if their sum is negative.
func NewFeature(y []float64) Feature {
	if floats.Sum(y) < 0 {
		floats.Scale(-1, y)
	}
	return Feature{Y: y, Size: floats.Norm(y, 2), Weight: 1}
}

// Error returns the standard error of each of a feature's values, given the relative spread of a multiplet's area.
func (f *Feature) Error(gain float64) float64 {
	// A shift that gives the flanks of a Gaussian a misfit m changes its crest by m²/√2, and by a part of m where lines overlap.
	curved, linear := f.Misfit*f.Misfit/math.Sqrt2, 0.3*f.Misfit
	if f.Kind != Crest {
		linear = f.Misfit / 2
	}
	return math.Sqrt(f.Noise*f.Noise + f.Size*f.Size/float64(len(f.Y))*(gain*gain+linear*linear+curved*curved))
}

// Angle returns the error of a feature's direction, in radians.
func (f *Feature) Angle(gain float64) float64 {
	return f.Error(gain) * math.Sqrt(float64(len(f.Y))) / f.Size
}

// worstAngle is the Angle if all of a crest's misfit is an error.
func (f *Feature) worstAngle() float64 {
	if f.Kind == Crest {
		return math.Hypot(f.Angle(Repeatability), f.Misfit)
	}
	return f.Angle(Repeatability)
}

// isClean reports whether a feature is an integral that is no more misshapen than one compound's are.
func (f Feature) isClean() bool {
	const clean = 1.5 // times the impurity of the cleanest quarter
	return f.Kind == Integral && f.Impurity < clean
}

// With returns the evidence of other features.
func (e Evidence) With(features []Feature) Evidence {
	e.Features = features
	return e
}

// Pure returns the distinct lines that are one compound's, each with its full weight.
func Pure(features []Feature) []Feature {
	const widestAngle = 0.02 // radians; a line with a larger error cannot tell similar profiles apart
	pure := Distinct(slices.DeleteFunc(slices.Clone(features), func(f Feature) bool { return !f.Pure || f.worstAngle() > widestAngle }))
	for i := range pure {
		pure[i].Weight = 1
	}
	return pure
}

// Sine returns the sine of the angle between two features.
func Sine(f, g *Feature) float64 {
	cosine := floats.Dot(f.Y, g.Y) / (f.Size * g.Size)
	return math.Sqrt(max(1-cosine*cosine, 0))
}

// Trusted returns the features that can show a further source: those that are not much more misshapen than the best.
func Trusted(features []Feature) []Feature {
	const worse, best = 5, 0.1 // The limit is five times the misfit of the best tenth, plus a slight one.
	var misfits [kinds][]float64
	for _, f := range features {
		misfits[f.Kind] = append(misfits[f.Kind], f.Misfit)
	}
	var limits [kinds]float64
	for kind := range limits {
		limits[kind] = worse*dsp.Quantile(misfits[kind], best) + SlightMisfit
	}
	return slices.DeleteFunc(slices.Clone(features), func(f Feature) bool { return f.Misfit > limits[f.Kind] })
}

// Distinct returns the features that are independent evidence, the most precise
// first. The lines of a multiplet, seen at every resolution, count once.
func Distinct(features []Feature) (distinct []Feature) {
	const most = 160  // features, which bounds the work
	const spare = 40  // further clean integrals, if their profiles are new. A minor compound's are the least precise, and would be cut.
	const vague = 0.3 // radians; an error this large is about the angle between two compounds
	const often = 3   // the greatest total weight of the features that share a direction
	sorted := slices.Clone(features)
	slices.SortStableFunc(sorted, func(f, g Feature) int { return cmp.Compare(f.worstAngle(), g.worstAngle()) })
	for _, f := range sorted {
		angle := f.worstAngle()
		if len(distinct) == most+spare || (angle > vague && len(distinct) > often) {
			break
		}
		alike := func(g Feature) bool { return g.Kind == f.Kind && Sine(&f, &g) < 2*angle }
		if len(distinct) >= most && (!f.isClean() || slices.ContainsFunc(distinct[:most], alike)) {
			continue
		}
		if !slices.ContainsFunc(distinct, func(g Feature) bool { return g.Place.Near(f.Place) && alike(g) }) {
			distinct = append(distinct, f)
		}
	}
	// A direction may recur because several compounds share a group, so its total weight is limited.
	for i := range distinct {
		f, recurrences := &distinct[i], 0.0
		for j := range distinct {
			if Sine(f, &distinct[j]) < 2*math.Hypot(f.worstAngle(), 2*Repeatability) {
				recurrences += min(f.worstAngle()/distinct[j].worstAngle()*2, 1)
			}
		}
		f.Weight = min(often/recurrences, 1)
	}
	return distinct
}

// Turned returns an orthonormal basis of a span, in which its first column has equal entries.
func Turned(span *mat.Dense) *mat.Dense {
	_, size := span.Dims()
	turn := separate.Identity(size)
	turn.SetCol(0, slices.Repeat([]float64{1}, size))
	var basis mat.Dense
	basis.Mul(separate.Orthonormal(span), separate.Orthonormal(turn).T())
	return &basis
}

// Onto returns the features in the terms of an orthonormal basis.
func Onto(basis *mat.Dense, features []Feature) []Feature {
	features = slices.Clone(features)
	for j, f := range features {
		var y mat.VecDense
		y.MulVec(basis.T(), mat.NewVecDense(len(f.Y), f.Y))
		turned := NewFeature(y.RawVector().Data)
		features[j].Y, features[j].Size = turned.Y, turned.Size
	}
	return features
}
