package process

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Phase turns a spectrum by Zero + First·x radians, where x runs from 0 at the
// highest position on the axis to 1 at the lowest.
type Phase struct{ Zero, First float64 }

func (p Phase) at(x float64) float64 { return p.Zero + p.First*x }

// fractions returns the x of [Phase] for each point.
func fractions(axis spectrum.Axis) []float64 {
	high, low, x := floats.Max(axis.Values), floats.Min(axis.Values), make([]float64, axis.Len())
	for j, v := range axis.Values {
		if high > low {
			x[j] = (high - v) / (high - low)
		}
	}
	return x
}

// Turn applies a phase to each complex spectrum, along the direct axis.
func Turn(set *spectrum.Set, phases []Phase) *spectrum.Set {
	next, x, points := blank(set, set.Points()), fractions(set.Direct()), set.Points()
	parallel.For(set.Len(), func(i int) {
		for j := i * points; j < (i+1)*points; j++ {
			sin, cos := math.Sincos(phases[i].at(x[j%len(x)]))
			next.Real[j], next.Imag[j] = set.Real[j]*cos-set.Imag[j]*sin, set.Real[j]*sin+set.Imag[j]*cos
		}
	})
	return next
}

// FindPhase returns the one phase that suits all the complex 1D spectra of a
// set. It reports false if they hold no peak.
//
// It works as a spectroscopist does. The tops of the peaks give a rough phase,
// which is then refined until the baseline runs level through each of them.
// Neither stage depends on the signs of the peaks.
func FindPhase(set *spectrum.Set) (Phase, bool) {
	var tops []top
	var stretches []stretch
	for _, i := range strongest(set, 4) {
		levels := pyramid(complexRow(set, i), set.Direct())
		tops, stretches = append(tops, topsOf(levels)...), append(stretches, stretchesOf(levels)...)
	}
	if len(tops) == 0 {
		return Phase{}, false
	}
	phase := levelBaseline(stretches, phaseOfTops(tops), tops)
	if pointsDown(Turn(set, slices.Repeat([]Phase{phase}, set.Len()))) {
		phase.Zero += math.Pi
	}
	phase.Zero = math.Remainder(phase.Zero, 2*math.Pi)
	return phase, true
}

// strongest returns the spectra of greatest norm.
func strongest(set *spectrum.Set, most int) []int {
	order, norms, points := make([]int, set.Len()), make([]float64, set.Len()), set.Points()
	for i := range order {
		order[i], norms[i] = i, math.Hypot(floats.Norm(set.Row(i), 2), floats.Norm(set.Imag[i*points:(i+1)*points], 2))
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(norms[b], norms[a]) })
	return order[:min(most, len(order))]
}

// pointsDown reports whether most of the signal is negative in the spectrum that
// ought to be upright: of those that have not died away, the last of the series.
func pointsDown(set *spectrum.Set) bool {
	balances := make([]float64, set.Len())
	for i := range balances {
		balances[i] = balance(set.Row(i))
	}
	upright, alive := -1, floats.Norm(balances, math.Inf(1))/4
	for i, record := range set.Records {
		if math.Abs(balances[i]) >= alive && (upright < 0 || record.Setting >= set.Records[upright].Setting) {
			upright = i
		}
	}
	return balances[upright] < 0
}

// balance sums the signed roots of what stands out of the local median. The
// root keeps one tall solvent peak from outweighing all the others.
func balance(values []float64) (sum float64) {
	threshold := max(4*QuietLevel(values), 2e-3*floats.Norm(values, math.Inf(1)))
	for block := range slices.Chunk(values, max(len(values)/8, 16)) {
		level := Median(slices.Clone(block))
		for _, v := range block {
			sum += math.Copysign(math.Sqrt(max(math.Abs(v-level)-threshold, 0)), v-level)
		}
	}
	return sum
}
