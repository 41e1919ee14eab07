package sca

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

func TestTransformIsTheIntegralOfEquation4(t *testing.T) {
	const n, offset, shift = 512, 40.0, 100
	// A FID with two lines above the carrier, and its spectrum.
	fid := func(t float64) complex128 {
		return cmplx.Rect(1, 2*math.Pi*35.5*t/n) + cmplx.Rect(2, 1+2*math.Pi*47.5*t/n)
	}
	f := FIDs{Real: mat.NewDense(1, n, nil), Imaginary: mat.NewDense(1, n, nil)}
	for j := range n {
		f.Places = append(f.Places, j)
	}
	f.Real.Set(0, 291, 1) // the carrier is at 255.5
	f.Real.Set(0, 303, 2*math.Cos(1))
	f.Imaginary.Set(0, 303, 2*math.Sin(1))
	for name, c := range map[string]struct {
		wavelet Wavelet
		omega   float64
		shape   func(t float64) float64
	}{
		"Morlet":      {Morlet, 5, func(t float64) float64 { return math.Cos(5*t) * math.Exp(-t*t/2) }},
		"Mexican hat": {MexicanHat, math.Sqrt2, func(t float64) float64 { return (1 - t*t) * math.Exp(-t*t/2) }},
	} {
		scale, got := c.omega*n/(2*math.Pi*offset), f.Transform(c.wavelet, f.Centre()+offset)
		var ratios []complex128
		for b := shift; b < shift+20; b++ {
			var want complex128
			for t := -200.0; t < 400; t++ {
				want += fid(t) * complex(c.shape((t-float64(b))/scale), 0)
			}
			ratios = append(ratios, complex(got.Even.At(0, b), got.Odd.At(0, b))/want)
			if ratio := ratios[len(ratios)-1]; cmplx.Abs(ratio/ratios[0]-1) > 1e-6 || real(ratio) <= 0 {
				t.Fatalf("%s: the ratio to the integral goes from %v to %v", name, ratios[0], ratio)
			}
		}
	}
}

func TestBestScaleIsAtTheStrongestLine(t *testing.T) {
	f := FIDs{Real: mat.NewDense(1, 1001, nil)}
	for j := range 1001 {
		f.Places = append(f.Places, j)
	}
	f.Real.Set(0, 200, 5)
	f.Real.Set(0, 800, 1)
	if got := f.BestScale(Morlet); math.Abs(got-200) > 20 {
		t.Errorf("tuned to %v, want about 200", got)
	}
}

func TestDensityIsEquation11(t *testing.T) {
	cloud := Cloud{{1, 0}, {math.Cos(0.1), math.Sin(0.1)}}
	want := 1 + math.Exp(-math.Pow(math.Sin(0.1), 2)/(2*0.05*0.05))
	if got := cloud.Density([]float64{1, 0}, 0.05); math.Abs(got-want) > 1e-12 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestNegentropy(t *testing.T) {
	// A Bernoulli variable has cumulants pq(1 − 2p) and pq(1 − 6pq).
	const p, pq = 0.25, 0.25 * 0.75
	const third, fourth = pq * (1 - 2*p), pq * (1 - 6*pq)
	want := third*third/12 + fourth*fourth/48
	if got := Negentropy([]float64{7, 7, 8, 7}); math.Abs(got-want) > 1e-12 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestCountsAndFindsRandomSources(t *testing.T) {
	const noise, halfWidth = 5e-4, 2
	for seed, a := range []*mat.Dense{
		mat.NewDense(2, 2, []float64{1, 0.4, 0, 1}),
		mat.NewDense(2, 4, []float64{1, 0.9, 0.6, 0.2, 0.2, 0.6, 0.9, 1}),
		mat.NewDense(3, 5, []float64{1, 0.2, 0.2, 0.8, 0.1, 0.2, 1, 0.3, 0.8, 0.9, 0.3, 0.1, 1, 0.7, 0.8}),
	} {
		rng := testkit.Random(uint64(seed))
		mixtures, sources := a.Dims()
		x := testkit.Mix(rng, a, testkit.Peaks(rng, sources, 4096, 6, halfWidth), noise)
		scales, _ := OfSpectra(t.Context(), x, noise, halfWidth)
		trials, chosen, err := Estimate(t.Context(), separate.Problem{X: x, Noise: noise}, mixtures, NewCloud(scales, noise), Dispersions())
		if err != nil {
			t.Fatal(err)
		}
		if got := trials[chosen]; got.Sources != sources || testkit.WorstAngle(a, got.A) > 0.005 || floats.Min(got.A.RawMatrix().Data) < 0 {
			t.Errorf("%d × %d: found %d sources, off by %v rad", mixtures, sources, got.Sources, testkit.WorstAngle(a, got.A))
		}
	}
}
