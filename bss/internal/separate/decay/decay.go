// Package decay is the columns of a series in which every source changes
// exponentially with one variable x, a diffusion weighting or a delay:
//
//	X[n, j] ≈ Σₖ a(xₙ; k) · S[k, j]
//
// Only the few parameters of the curves are unknown, and package fit finds them.
package decay

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// Curve is how one source changes: exp(−Rate·x), or 1 − Inversion·exp(−Rate·x)
// for a recovery, where x counts from the lowest setting of the series.
type Curve struct {
	Rate      float64 `json:"rate"`
	RateError float64 `json:"rateError"` // its standard error
	Inversion float64 `json:"inversion,omitempty"`

	// Spread is the variance of the logarithm of the rate, where that is log-normal about Rate, as a polymer's D is.
	Spread float64 `json:"spread,omitempty"`
	// Unevenness is the variance of the logarithm of the setting over the sample, as where the gradient falls off towards its ends.
	// It bends the curves of all sources alike. Rate is that for the mean setting.
	Unevenness float64 `json:"unevenness,omitempty"`
	// Convection is the square of the largest phase that flow gives the spins, for each unit of the setting.
	// Velocities that are spread evenly between two limits multiply the signal by sin(phase)/phase.
	Convection float64 `json:"convection,omitempty"`
}

// The points of Gauss's rule for the mean over a standard normal distribution.
var normalNodes, normalWeights = func() (nodes, weights [15]float64) {
	quad.Hermite{}.FixedLocations(nodes[:], weights[:], math.Inf(-1), math.Inf(1))
	floats.Scale(math.Sqrt2, nodes[:])
	floats.Scale(1/math.SqrtPi, weights[:])
	return nodes, weights
}()

// at returns the value of a curve at a setting, in a series that begins at the lowest.
func (c Curve) at(setting, lowest float64, recovery bool) float64 {
	fall := math.Exp(-c.Rate * (setting - lowest))
	if recovery {
		return 1 - c.Inversion*fall
	}
	if variance := c.Spread + c.Unevenness; variance > 0 {
		var now, first float64
		for i, z := range normalNodes {
			rate := c.Rate * math.Exp(math.Sqrt(variance)*z-c.Unevenness/2)
			now, first = now+normalWeights[i]*math.Exp(-rate*setting), first+normalWeights[i]*math.Exp(-rate*lowest)
		}
		fall = now / (first + math.SmallestNonzeroFloat64)
	}
	return fall * c.flow(setting) / c.flow(lowest)
}

// flow returns the factor that convection gives a spectrum, once that is upright.
func (c Curve) flow(setting float64) float64 {
	if phase := math.Sqrt(c.Convection * setting); phase > 0 {
		return math.Abs(math.Sin(phase)) / phase
	}
	return 1
}

// Series is the variable's value in each spectrum, and the shape of the curves.
type Series struct {
	Settings []float64 `json:"settings"`
	Recovery bool      `json:"recovery,omitempty"`
}

// parameters returns how many numbers describe one plain curve.
func (s Series) parameters() int {
	if s.Recovery {
		return 2
	}
	return 1
}

// mostSources leaves one setting to spare, for the standard errors.
func (s Series) mostSources() int {
	return len(slices.Compact(slices.Sorted(slices.Values(s.Settings)))) - 1 - s.parameters()
}

// Check reports whether the series is long enough for that many sources, or for one.
func (s Series) Check(sources int) error {
	most := s.mostSources()
	switch settings := most + 1 + s.parameters(); {
	case most < 1:
		return fmt.Errorf("a curve and its error need %d different settings, and the series has %d; add spectra, or check their list", 2+s.parameters(), settings)
	case sources > most:
		return fmt.Errorf("%d sources cannot be fitted to %d different settings; ask for at most %d, or add spectra", sources, settings, most)
	}
	return nil
}

func (s Series) span() float64 { return floats.Max(s.Settings) - floats.Min(s.Settings) }

// rates returns the slowest and the fastest that the settings can tell from 0 and from ∞.
func (s Series) rates() (slowest, fastest float64) {
	const unseen, gone = 1e-3, 10 // rate × setting, over the whole series and over its first step
	sorted := slices.Compact(slices.Sorted(slices.Values(s.Settings)))
	return unseen / s.span(), gone / (sorted[1] - sorted[0])
}

// Unmeasured returns the curve of a source that the series does not hold.
func (s Series) Unmeasured() Curve {
	slowest, _ := s.rates()
	return Curve{Rate: slowest, RateError: slowest}
}

// Profiles returns A: the value of each curve in each spectrum.
func (s Series) Profiles(curves []Curve) *mat.Dense {
	a, lowest := mat.NewDense(len(s.Settings), len(curves), nil), floats.Min(s.Settings)
	a.Apply(func(n, k int, _ float64) float64 { return curves[k].at(s.Settings[n], lowest, s.Recovery) }, a)
	return a
}

// Recovers reports whether the signal grows along the series, or falls through zero and grows again,
// as after saturation or inversion. A spectrum that is merely upside down does neither.
func Recovers(x *mat.Dense, settings []float64) bool {
	const regrown = 0.15 // of the first spectrum; less may be noise or an offset
	left, _ := separate.Leading(x, 1)
	signal := separate.Pick(mat.Col(nil, 0, left), separate.RisingOrder(settings))
	first, last, beforeLast := signal[0], signal[len(signal)-1], signal[len(signal)-2]
	return math.Abs(last) > math.Abs(first) || (last/first < -regrown && last/beforeLast > 1)
}

// UpsideDown returns the spectra of a decaying series whose peaks point the other way than most do. Each peak
// of the strongest spectrum has one vote, by its height over its surroundings, so that no solvent or baseline decides.
func UpsideDown(p separate.Problem, settings []float64) (turned []int) {
	const majority, surroundings = 2.0 / 3, 128 // of the votes; the part of the axis that lies between a peak and them
	strongest, floor := p.X.RawRowView(floats.MinIdx(settings)), separate.NoiseLength(1, p.Noise)
	reach, sizes := p.Shape[len(p.Shape)-1]/surroundings+1, make([]float64, len(strongest))
	height := func(x []float64, j int) float64 { return x[j] - (x[max(j-reach, 0)]+x[min(j+reach, len(x)-1)])/2 }
	for j, v := range strongest {
		sizes[j] = math.Abs(v)
	}
	tops := summits(sizes, p.Shape, 2*floor, floor)
	var upright []int
	for n := range settings {
		var against, votes float64
		for _, j := range tops {
			if own, first := height(p.X.RawRowView(n), j), height(strongest, j); min(math.Abs(own), math.Abs(first)) > floor {
				if votes++; own*first < 0 {
					against++
				}
			}
		}
		if against > majority*votes {
			turned = append(turned, n)
		} else if votes > 0 {
			upright = append(upright, n)
		}
	}
	if len(turned) > len(upright) {
		return upright
	}
	return turned
}
