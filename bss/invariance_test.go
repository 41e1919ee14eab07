package bss_test

import (
	"flag"
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
	"github.com/nmrbss/nmrbss/data"
)

var invarianceSeeds = flag.Uint64("invariance-seeds", 1, "how many problems TestAnswersAreInvariant draws for each method")

// sameWithin is how far two answers may lie apart, as a share of the largest
// concentration, or of the tallest peak, of each source.
const sameWithin = 1e-6

// A layout is one way of storing the same spectra.
type layout struct {
	scale     float64
	reordered bool // the mixtures
	reversed  bool // every axis
	noAxes    bool
	cores     int
}

// rows returns the stored order of the mixtures.
func (l layout) rows(mixtures int) []int {
	order := make([]int, mixtures)
	for i := range order {
		if order[i] = i; l.reordered {
			order[i] = (2*mixtures - 2 - i) % mixtures
		}
	}
	return order
}

// store lays out the spectra. Weightings may be nil.
func (l layout) store(d *bss.Dataset, weightings []float64) *bss.Dataset {
	from, to, axes := d.Matrix(), d.Matrix(), d.Axes()
	var names []string
	var b []float64
	for i, row := range l.rows(d.Len()) {
		if floats.ScaleTo(to.RawRowView(i), l.scale, from.RawRowView(row)); l.reversed {
			slices.Reverse(to.RawRowView(i))
		}
		if names = append(names, d.Names()[row]); weightings != nil {
			b = append(b, weightings[row])
		}
	}
	for i, axis := range axes {
		if l.noAxes {
			axes[i] = bss.PPMAxis(0, float64(len(axis.Values)-1), len(axis.Values))
			axes[i].Unit = bss.Index
		} else if l.reversed {
			slices.Reverse(axis.Values)
		}
	}
	stored := bss.FromMatrix(to, axes...).WithNames(names...)
	if b != nil {
		return stored.WithDiffusion(b...)
	}
	return stored
}

// restore returns a result's Aᵀ and S as if the spectra had not been laid out anew.
func (l layout) restore(r *bss.Result) (amounts, sources *mat.Dense) {
	found := r.Concentrations().Matrix()
	amounts, sources = mat.DenseCopyOf(found.T()), r.Sources().Matrix()
	for i, row := range l.rows(r.Mixtures().Len()) {
		amounts.SetCol(row, found.RawRowView(i))
	}
	for k := range r.Sources().Len() {
		if floats.Scale(1/l.scale, sources.RawRowView(k)); l.reversed {
			slices.Reverse(sources.RawRowView(k))
		}
	}
	return amounts, sources
}

// rowsApart returns the largest difference in any row, over that row's largest value.
func rowsApart(want, got *mat.Dense) (apart float64) {
	for k := range want.RawMatrix().Rows {
		u, v := want.RawRowView(k), got.RawRowView(k)
		if distance := floats.Distance(u, v, math.Inf(1)); distance != 0 {
			apart = max(apart, distance/floats.Norm(u, math.Inf(1)))
		}
	}
	return apart
}

// smallExperiment draws five mixtures of three made-up compounds.
func smallExperiment(seed uint64) data.Experiment {
	rng := testkit.Random(seed)
	e := data.Experiment{Axis: bss.PPMAxis(3, 1, 1500), LineWidth: 3, SNR: 500, Seed: seed}
	e.Axis.MHz = 600
	for _, name := range []string{"a", "b", "c"} {
		compound := data.Compound{Name: name}
		for partners := range 4 {
			compound.Multiplets = append(compound.Multiplets, data.Multiplet{
				PPM: 1.1 + 1.8*rng.Float64(), Nuclei: 1 + 2*rng.Float64(), Couplings: slices.Repeat([]float64{7}, partners%3),
			})
		}
		e.Compounds = append(e.Compounds, compound)
	}
	a := mat.NewDense(5, 3, []float64{9, 2, 1, 3, 8, 2, 1, 3, 7, 5, 5, 1, 2, 1, 4})
	a.Apply(func(_, _ int, v float64) float64 { return v + rng.Float64() }, a)
	e.Concentrations = a
	return e
}

// A problem is spectra with the options that separate them.
type problem struct {
	name       string
	mixtures   *bss.Dataset
	weightings []float64
	known      *bss.Dataset
	options    []bss.Option
}

func (p problem) solve(l layout) *bss.Result {
	options := slices.Clip(p.options)
	if p.known != nil {
		alike := l
		alike.reordered = false
		options = append(options, bss.KnownSpectra(alike.store(p.known, nil)))
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(l.cores))
	return l.store(p.mixtures, p.weightings).Unmix(options...)
}

// briefly limits the methods that iterate for long.
func briefly(method bss.Method) []bss.Option {
	if slices.Contains(nmfFamily, method) {
		return []bss.Option{method, bss.MaxIterations(40)}
	}
	return []bss.Option{method}
}

func isDecayMethod(method bss.Method) bool { return method == bss.Decay || method == bss.DECRA }

// everyProblem has one for each method, and one for each other way through Auto.
func everyProblem(seed uint64) (problems []problem) {
	e := smallExperiment(seed)
	still, _ := e.Simulate()

	series, weightings := e, []float64{0, 4e8, 8e8, 12e8, 16e8, 20e8, 24e8, 28e8}
	decays := mat.NewDense(len(weightings), 3, nil)
	decays.Apply(func(i, k int, _ float64) float64 {
		return math.Exp(-weightings[i] * []float64{2e-10, 6e-10, 15e-10}[k])
	}, decays)
	series.Concentrations = decays
	diffusing, _ := series.Simulate()
	for _, method := range bss.Methods() {
		p := problem{name: method.String(), mixtures: still, options: briefly(method)}
		if isDecayMethod(method) {
			p.mixtures, p.weightings = diffusing, weightings
		}
		problems = append(problems, p)
	}

	faulty, flat := e, e
	faulty.Phase, faulty.Baseline = 2, 0.01
	unphased, _ := faulty.Simulate()
	e.Shift, e.WidthSpread = 2, 0.1
	shifted, truth := e.Simulate()
	flat.Axis.Values, flat.LineWidth, flat.Compounds = bss.PPMAxis(3, 1, 150).Values, 20, slices.Clone(e.Compounds)
	for k := range flat.Compounds {
		flat.Compounds[k].Multiplets = slices.Clone(flat.Compounds[k].Multiplets)
		for m := range flat.Compounds[k].Multiplets {
			flat.Compounds[k].Multiplets[m].Carbon = 18 + 10*float64(m) + 3*float64(k)
		}
	}
	maps, _ := flat.SimulateHSQC(bss.PPMAxis(60, 10, 24))
	return append(problems,
		problem{name: "auto with shifts", mixtures: shifted},
		problem{name: "auto with phase and baseline errors", mixtures: unphased},
		problem{name: "auto in 2D", mixtures: maps},
		problem{name: "wavelets in 2D", mixtures: maps, options: briefly(bss.PALMWavelet)},
		problem{name: "known spectra", mixtures: shifted, known: truth.Sources},
		problem{name: "known and unknown spectra", mixtures: still, known: truth.Sources.Preprocess(bss.Select("a")), options: []bss.Option{bss.Sources(3)}},
		problem{name: "random start", mixtures: still, options: append(briefly(bss.PALM), bss.RandomStart)},
		problem{name: "NNDSVD start", mixtures: still, options: append(briefly(bss.PALM), bss.NNDSVDStart)},
	)
}

func TestAnswersAreInvariant(t *testing.T) {
	usual, bare := layout{scale: 1, cores: 1}, layout{scale: 1, cores: 1, noAxes: true}
	changes := []struct {
		name     string
		from, to layout
		within   float64
	}{
		{"seven cores", usual, layout{scale: 1, cores: 7}, 0},
		{"reordered, times 1e-12", usual, layout{scale: 1e-12, cores: 1, reordered: true}, sameWithin},
		{"reversed, times 1e12", usual, layout{scale: 1e12, cores: 1, reversed: true}, sameWithin},
		{"reversed without axes", bare, layout{scale: 1, cores: 1, reversed: true, noAxes: true}, sameWithin},
	}
	for seed := range *invarianceSeeds {
		for _, p := range everyProblem(seed) {
			t.Run(fmt.Sprint(p.name, " ", seed), func(t *testing.T) {
				before := map[layout]*bss.Result{usual: p.solve(usual), bare: p.solve(bare)}
				for _, change := range changes {
					want, got := before[change.from], p.solve(change.to)
					if want.Err() != nil || got.Err() != nil || want.Method() != got.Method() || want.Sources().Len() != got.Sources().Len() {
						t.Errorf("%s:\n%v\nbecomes\n%v", change.name, want, got)
						continue
					}
					wantA, wantS := change.from.restore(want)
					gotA, gotS := change.to.restore(got)
					inA, inS := rowsApart(wantA, gotA), rowsApart(wantS, gotS)
					if !(max(inA, inS) <= change.within) {
						t.Errorf("%s: the concentrations move by %.1e and the sources by %.1e", change.name, inA, inS)
					}
				}
			})
		}
	}
}
