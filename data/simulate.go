package data

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
)

// Simulate returns 1D spectra of the mixtures, with Lorentzian lines. The true
// sources are free of noise and faults, for a concentration of 1.
func (e Experiment) Simulate() (*bss.Dataset, bss.Truth) {
	e, err := e.withDefaults()
	if err != nil {
		return failed(err)
	}
	return e.simulate([]bss.Axis{e.Axis}, func(spectrum []float64, m Multiplet, s state) {
		addMultiplet(spectrum, e.Axis, m, s)
	})
}

// state is how one multiplet appears in one spectrum.
type state struct {
	amount float64
	shift  float64 // Hz
	width  float64 // Hz
	phase  float64 // radians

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
	sources := mat.NewDense(len(e.Compounds), points, nil)
	for k, compound := range e.Compounds {
		for _, m := range compound.Multiplets {
			paint(sources.RawRowView(k), m, state{amount: 1, width: e.LineWidth})
		}
	}
	rng := rand.New(rand.NewPCG(e.Seed, 0))
	x := mat.NewDense(mixtures, points, nil)
	if e.Shift == 0 && e.WidthSpread == 0 && e.AreaSpread == 0 && e.Phase == 0 {
		x.Mul(e.Concentrations, sources)
	} else {
		for n := range mixtures {
			e.paintMixture(x.RawRowView(n), mat.Row(nil, n, e.Concentrations), paint, rng)
		}
	}
	e.addBaselineAndNoise(x, rng)
	dataset := bss.FromMatrix(x, axes...).WithHistory(e.describe())
	truth := e.truth(bss.FromMatrix(sources, axes...).WithHistory("Simulated pure spectra"), dataset.Names())
	for _, err := range []error{dataset.Err(), truth.Sources.Err(), truth.Concentrations.Err()} {
		if err != nil {
			return failed(err)
		}
	}
	return dataset, truth
}

// paintMixture draws one mixture's faults and adds its multiplets.
func (e Experiment) paintMixture(spectrum, amounts []float64, paint painter, rng *rand.Rand) {
	// The mixture, the compound and the multiplet each give a third of a shift's variance.
	part := func() float64 { return e.Shift / math.Sqrt(3) * rng.NormFloat64() }
	s := state{width: e.LineWidth * math.Exp(e.WidthSpread*rng.NormFloat64()), phase: e.Phase * math.Pi / 180 * rng.NormFloat64()}
	ofMixture := part()
	for k, compound := range e.Compounds {
		ofCompound := part()
		for _, m := range compound.Multiplets {
			s.shift, s.indirectShift = ofMixture+ofCompound+part(), e.Shift*rng.NormFloat64()
			if s.amount = amounts[k] * math.Exp(e.AreaSpread*rng.NormFloat64()); s.amount != 0 {
				paint(spectrum, m, s)
			}
		}
	}
}

func (e Experiment) addBaselineAndNoise(x *mat.Dense, rng *rand.Rand) {
	const harmonics = 4
	tallest := floats.Norm(x.RawMatrix().Data, math.Inf(1))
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
		row := x.RawRowView(n)
		for j := range row {
			row[j] += baseline[j%len(ppm)]
			if e.SNR > 0 {
				row[j] += tallest / e.SNR * rng.NormFloat64()
			}
		}
	}
}

// offsets returns the position of each line in Hz from the centre. The lines are equally strong.
func (m Multiplet) offsets() []float64 {
	offsets := []float64{0}
	for _, j := range m.Couplings {
		split := make([]float64, 0, 2*len(offsets))
		for _, offset := range offsets {
			split = append(split, offset-j/2, offset+j/2)
		}
		offsets = split
	}
	return offsets
}

// addMultiplet adds Lorentzian lines whose area over Hz is amount × nuclei.
func addMultiplet(spectrum []float64, axis bss.Axis, m Multiplet, s state) {
	offsets, half := m.offsets(), (s.width+m.Broad)/2
	sin, cos := math.Sincos(s.phase)
	line := func(hz float64) float64 { return (half*cos + hz*sin) / (half*half + hz*hz) }
	// From this far away the splitting changes a tail by less than 0.2 %.
	far := 40 * (floats.Max(offsets) + half)
	height := s.amount * m.Nuclei / math.Pi
	for j, ppm := range axis.Values {
		hz := (ppm-m.PPM)*axis.MHz - s.shift
		if math.Abs(hz) > far {
			spectrum[j] += height * line(hz)
			continue
		}
		var sum float64
		for _, offset := range offsets {
			sum += line(hz - offset)
		}
		spectrum[j] += height * sum / float64(len(offsets))
	}
}
