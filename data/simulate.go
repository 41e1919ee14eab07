package data

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
)

// Simulate returns 1D spectra of the mixtures. The true sources are processed
// alike, but have Lorentzian lines, no noise, no faults and a concentration of 1.
func (e Experiment) Simulate() (*bss.Dataset, bss.Truth) {
	e, err := e.withDefaults()
	if err != nil {
		return failed(err)
	}
	return e.simulate([]bss.Axis{e.Axis}, withSatellites(e.Axis.MHz, func(spectrum []float64, m Multiplet, s state) {
		addMultiplet(spectrum, e.Axis, m, s)
	}))
}

// state is how one multiplet appears in one spectrum.
type state struct {
	amount float64
	shift  float64 // Hz
	width  float64 // Hz
	phase  float64 // radians
	lines  []line  // before any first-order splitting

	indirectShift float64 // Hz, along F1 of a 2D spectrum
}

// A painter adds one multiplet to a spectrum.
type painter func(spectrum []float64, m Multiplet, s state)

func (e Experiment) simulate(axes []bss.Axis, paint painter) (*bss.Dataset, bss.Truth) {
	mixtures, _ := e.Concentrations.Dims()
	points := 1
	for _, axis := range axes {
		points *= len(axis.Values)
	}
	if max(mixtures, len(e.Compounds))*points > mostValues {
		return failed(fmt.Errorf("%d spectra of %d points exceed %d values; use fewer points", mixtures, points, mostValues))
	}
	if len(axes) > 1 && (e.Humps != 0 || e.Water != 0) {
		return failed(errors.New("Humps and Water are simulated only in 1D; set them to 0"))
	}
	faults := e.random(faultStream, 0)
	sources, x, err := e.paintAll(points, paint, faults)
	if err != nil {
		return failed(err)
	}
	filter, err := e.newFilter()
	if err != nil {
		return failed(err)
	}
	for k := range e.Compounds {
		filter.apply(sources.RawRowView(k), nil)
	}
	for n := range mixtures {
		filter.apply(x.RawRowView(n), e.shimOf(n))
	}
	tallest := floats.Norm(x.RawMatrix().Data, math.Inf(1))
	e.addNuisances(x, tallest)
	e.addBaselineAndNoise(x, tallest, filter, faults)
	dataset := bss.FromMatrix(x, axes...).WithHistory(e.describe())
	truth := e.truth(bss.FromMatrix(sources, axes...).WithHistory("Simulated pure spectra"), dataset.Names())
	for _, err := range []error{dataset.Err(), truth.Sources.Err(), truth.Concentrations.Err()} {
		if err != nil {
			return failed(err)
		}
	}
	return dataset, truth
}

// Each stream of random numbers serves its own faults, so that adding one leaves the others as they were.
const (
	faultStream = iota
	fidNoiseStream
	moveStream
	shimStream
	nuisanceStream
	kindStream
)

func (e Experiment) random(stream, mixture int) *rand.Rand {
	return rand.New(rand.NewPCG(e.Seed, uint64(mixture)<<8|uint64(stream)))
}

// paintAll returns the pure spectra, and the mixtures with the faults of their multiplets.
func (e Experiment) paintAll(points int, paint painter, rng *rand.Rand) (sources, x *mat.Dense, err error) {
	sources = mat.NewDense(len(e.Compounds), points, nil)
	for k, compound := range e.Compounds {
		ideal := slices.Repeat([]state{{amount: 1, width: e.LineWidth}}, len(compound.Multiplets))
		if err := compound.paint(sources.RawRowView(k), e.Axis.MHz, ideal, paint); err != nil {
			return nil, nil, err
		}
	}
	mixtures, _ := e.Concentrations.Dims()
	x = mat.NewDense(mixtures, points, nil)
	if e.isLinear() {
		x.Mul(e.Concentrations, sources)
		return sources, x, nil
	}
	for n := range mixtures {
		if err := e.paintMixture(x.RawRowView(n), n, paint, rng); err != nil {
			return nil, nil, err
		}
	}
	return sources, x, nil
}

// isLinear reports whether each multiplet looks the same in every mixture, shims apart.
func (e Experiment) isLinear() bool {
	associates := slices.ContainsFunc(e.Compounds, func(c Compound) bool {
		return slices.ContainsFunc(c.Multiplets, func(m Multiplet) bool { return m.Association != 0 })
	})
	return max(e.Shift, e.WidthSpread, e.AreaSpread, e.Phase, e.Jitter, e.Drift) == 0 &&
		e.Outlier.Phase == 0 && e.Outlier.Shift == 0 && len(e.Progress) == 0 && !associates
}

// paintMixture draws the faults of mixture n and adds its multiplets.
func (e Experiment) paintMixture(spectrum []float64, n int, paint painter, rng *rand.Rand) error {
	// The mixture, the compound and the multiplet each give a third of a Shift's variance.
	part := func() float64 { return e.Shift / math.Sqrt(3) * rng.NormFloat64() }
	s := state{width: e.LineWidth * math.Exp(e.WidthSpread*rng.NormFloat64()), phase: e.Phase * math.Pi / 180 * rng.NormFloat64()}
	ofMixture, moves := part(), e.random(moveStream, n)
	ofMixture += e.Drift * moves.NormFloat64()
	if n == e.Outlier.Mixture {
		ofMixture, s.phase = ofMixture+e.Outlier.Shift, s.phase+e.Outlier.Phase*math.Pi/180
	}
	var progress float64
	if len(e.Progress) > 0 {
		progress = e.Progress[n]
	}
	for k, compound := range e.Compounds {
		amounts := mat.Col(nil, k, e.Concentrations)
		excess := amounts[n] - floats.Sum(amounts)/float64(len(amounts))
		ofCompound, states := part(), make([]state, len(compound.Multiplets))
		for i, m := range compound.Multiplets {
			s.shift, s.indirectShift = ofMixture+ofCompound+part(), e.Shift*rng.NormFloat64()
			s.shift += e.Jitter*moves.NormFloat64() + (m.Titration*progress+m.Association*excess)*e.Axis.MHz
			s.amount = amounts[n] * math.Exp(e.AreaSpread*rng.NormFloat64())
			states[i] = s
		}
		if err := compound.paint(spectrum, e.Axis.MHz, states, paint); err != nil {
			return err
		}
	}
	return nil
}

func (e Experiment) addBaselineAndNoise(x *mat.Dense, tallest float64, filter *filter, rng *rand.Rand) {
	const harmonics = 4
	ppm := e.Axis.Values
	span := max(floats.Max(ppm)-floats.Min(ppm), math.SmallestNonzeroFloat64)
	mixtures, _ := x.Dims()
	for n := range mixtures {
		baseline := make([]float64, len(ppm))
		for h := 0; h < harmonics && e.Baseline > 0; h++ {
			height, phase := e.Baseline*tallest*math.Sqrt(2.0/harmonics)*rng.NormFloat64(), 2*math.Pi*rng.Float64()
			for j, at := range ppm {
				baseline[j] += height * math.Cos(math.Pi*float64(h)*at/span+phase)
			}
		}
		for trace := range slices.Chunk(x.RawRowView(n), len(ppm)) {
			floats.Add(trace, baseline)
			if e.SNR > 0 {
				for j, v := range filter.noise(len(trace), rng) {
					trace[j] += tallest / e.SNR * v
				}
			}
		}
	}
}
