package bss

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

func processed(t testing.TB, d *Dataset, steps ...Step) *Dataset {
	t.Helper()
	if d = d.Preprocess(steps...); d.Err() != nil {
		t.Fatal(d.Err())
	}
	return d
}

// ringing returns FIDs at 100 MHz over 10 ppm about 5 ppm, each a multiple of
// lines 2 Hz wide at the given shifts, which start after a delay in points.
func ringing(points, delay int, amounts []complex128, shifts ...float64) *Dataset {
	const dwell = 1e-3
	rng, fids := testkit.Random(1), mat.NewCDense(len(amounts), points, nil)
	for i, amount := range amounts {
		for j := range points {
			v := complex(rng.NormFloat64(), rng.NormFloat64()) * 1e-5
			for _, shift := range shifts {
				if t := float64(j-delay) * dwell; t >= 0 {
					v += amount * cmplx.Exp(complex(-2*math.Pi*t, 2*math.Pi*(shift-5)*100*t))
				}
			}
			fids.Set(i, j, v)
		}
	}
	d := FromComplexMatrix(fids, Axis{Values: spectrum.Linear(0, float64(points-1)*dwell, points), Unit: Seconds, MHz: 100, Carrier: 5})
	for i := range amounts {
		d.set.Records[i].GroupDelay = float64(delay)
	}
	return d
}

func TestFourierTransformGivesTheLorentzian(t *testing.T) {
	// 2003 is prime, and 2025 is odd.
	for _, c := range []struct{ points, delay, fill int }{{2048, 0, 1}, {2003, 0, 2}, {2025, 0, 1}, {2048, 70, 2}} {
		d := processed(t, ringing(c.points, c.delay, []complex128{1}, 7.3), ApodizeExponential(1), ZeroFill(c.fill), FourierTransform())
		offset := 0.0
		if c.delay > 0 {
			offset = 0.5 // of an abrupt start, which a real filter rounds off
		}
		for j, ppm := range d.set.Direct().Values {
			want := 1000*real(1/complex(3*math.Pi, 2*math.Pi*100*(ppm-7.3))) + offset
			if math.Abs(d.set.Real[j]-want) > 0.01 {
				t.Fatalf("%v: %g at %g ppm, want %g", c, d.set.Real[j], ppm, want)
			}
		}
	}
}

func TestWindowsHaveTheirWidths(t *testing.T) {
	flat := FromMatrix(testkit.Fill(1, 101, func() float64 { return 1 }), Axis{Values: spectrum.Linear(0, 1, 101), Unit: Seconds})
	// A Gaussian of width w in frequency halves at t = 2·ln 2/(π·w).
	for _, step := range []Step{ApodizeCosine(), ApodizeGaussian(4 * math.Ln2 / math.Pi), ApodizeExponential(2 * math.Ln2 / math.Pi)} {
		if got := processed(t, flat, step).set.Real; got[0] != 1 || math.Abs(got[50]-0.5) > 1e-12 {
			t.Errorf("%s starts at %g and is %g halfway", step, got[0], got[50])
		}
	}
}

// lineKind describes simulated spectra of 8192 points.
type lineKind struct {
	name               string
	multiplets, lines  int
	snr, inverted, tol float64
}

// simulate returns a complex spectrum without noise, and with noise and a rolling baseline.
func (k lineKind) simulate(seed uint64) (clean, measured []complex128) {
	const n = 8192
	rng, tallest := testkit.Random(seed), 0.0
	clean = make([]complex128, n)
	for range k.multiplets {
		centre, height, coupling := (0.15+0.7*rng.Float64())*n, 0.3+rng.Float64(), 6+8*rng.Float64()
		if rng.Float64() < k.inverted {
			height = -height
		}
		for line := range 1 + rng.IntN(k.lines) {
			for j := range clean {
				offset := (float64(j) - centre - coupling*float64(line)) / 1.5
				clean[j] += complex(height/(1+offset*offset), -height*offset/(1+offset*offset))
			}
		}
	}
	for _, v := range clean {
		tallest = max(tallest, math.Abs(real(v)))
	}
	for j, v := range clean {
		noise := complex(rng.NormFloat64(), rng.NormFloat64()) / complex(k.snr, 0)
		measured = append(measured, v+complex(tallest, 0)*(noise+0.01+cmplx.Rect(0.01, 1+5*float64(j)/n)))
	}
	return clean, measured
}

var lineKinds = []lineKind{{"sparse", 8, 4, 3000, 0, 0.5}, {"crowded", 70, 4, 3000, 0, 0.5}, {"noisy", 15, 1, 40, 0, 2}, {"edited", 20, 1, 200, 0.3, 2}}

func TestAutoPhaseUndoesAnyPhase(t *testing.T) {
	for _, kind := range lineKinds {
		worst := 0.0
		for seed := range uint64(3) {
			clean, measured := kind.simulate(seed)
			axis, rng := PPMAxis(10, 0, len(clean)), testkit.Random(seed+10)
			if seed == 1 {
				slices.Reverse(clean)
				slices.Reverse(measured)
				slices.Reverse(axis.Values)
			}
			d := FromComplexMatrix(mat.NewCDense(1, len(clean), measured), axis)
			back := processed(t, d, Phase(360*rng.Float64(), 400*rng.Float64()-200), AutoPhase()).ComplexMatrix()
			var squares, weights float64
			for j, v := range clean {
				miss := cmplx.Phase(back.At(0, j) / measured[j])
				if kind.inverted > 0 {
					miss = math.Remainder(miss, math.Pi)
				}
				squares, weights = squares+math.Pow(miss*real(v), 2), weights+real(v)*real(v)
			}
			worst = max(worst, math.Sqrt(squares/weights)/radiansPerDegree)
		}
		if t.Logf("%s: %.2f° off at worst", kind.name, worst); !(worst < kind.tol) {
			t.Fail()
		}
	}
}

func TestBaselineGoesAndPeaksStay(t *testing.T) {
	for _, kind := range lineKinds {
		clean, measured := kind.simulate(1)
		truth, axis := FromComplexMatrix(mat.NewCDense(1, len(clean), clean), PPMAxis(0, 10, len(clean))), PPMAxis(0, 10, len(clean))
		d := processed(t, FromComplexMatrix(mat.NewCDense(1, len(clean), measured), axis), Exclude(4, 4.5), CorrectBaseline())
		want := processed(t, truth, Exclude(4, 4.5)).set.Real
		tallest, worst := floats.Norm(want, math.Inf(1)), 0.0
		for misses := range slices.Chunk(floats.SubTo(make([]float64, len(want)), d.set.Real, want), len(want)/8+1) {
			worst = max(worst, math.Abs(floats.Sum(misses))/float64(len(misses))/tallest)
		}
		if t.Logf("%s: %.3f %% of the tallest peak remain of 2 %%", kind.name, 100*worst); !(worst < 0.003) {
			t.Fail()
		}
	}
}

func TestASeriesKeepsItsSigns(t *testing.T) {
	for name, amounts := range map[string][]float64{"recovery": {-1, -0.5, 0, 0.4, 0.8}, "decay": {1, 0.5, 0.1, 0.01, 0}} {
		for _, turn := range []float64{1, 4} {
			var turned []complex128
			for _, amount := range amounts {
				turned = append(turned, cmplx.Rect(amount, turn))
			}
			fids := ringing(2048, 0, turned, 2.5, 7.5)
			marked := ringing(2048, 0, turned, 2.5, 7.5)
			marked.set.Series.Variable = spectrum.Delay
			for _, d := range []*Dataset{processed(t, fids, FourierTransform(), AutoPhaseTogether()), processed(t, marked, FourierTransform(), AutoPhase())} {
				for i, amount := range amounts {
					if got := d.set.Row(i)[512] * 2 * math.Pi / 1000; math.Abs(got-amount) > 0.01 {
						t.Errorf("%s: spectrum %d has %g, want %g", name, i, got, amount)
					}
				}
			}
		}
	}
}

func TestALonePeakGetsNoFirstOrder(t *testing.T) {
	d := processed(t, ringing(4096, 0, []complex128{1i}, 6), FourierTransform(), AutoPhase())
	var zero, first float64
	if _, err := fmt.Sscanf(d.History()[2], "AutoPhase(): Phase(%g, %g)", &zero, &first); err != nil || math.Abs(zero+90) > 0.5 || first != 0 {
		t.Errorf("got %q", d.History())
	}
	if got := floats.Max(processed(t, d, Phase(77, 0), Magnitude()).set.Real); math.Abs(got-1000/(2*math.Pi)) > 1 {
		t.Errorf("the magnitude is %g", got)
	}
}

func TestAspirinMatchesTheVendorsSpectrum(t *testing.T) {
	vendor := processed(t, Open(testkit.Shared(t, "formats/bruker/1d-aspirin-processed")))
	own := processed(t, Open(testkit.Shared(t, "formats/bruker/fid-aspirin-bigendian")),
		ApodizeExponential(0.3), ZeroFill(4), FourierTransform(), AutoPhase(), CorrectBaseline())
	peaks := func(d *Dataset, least float64) (shifts []float64) {
		v, tallest := d.set.Real, floats.Max(d.set.Real)
		for j := 3; j+3 < len(v); j++ {
			if v[j] > least*tallest && v[j] == floats.Max(v[j-3:j+4]) && v[j] > 1.02*max(v[j-3], v[j+3]) {
				shifts = append(shifts, d.set.Direct().Values[j])
			}
		}
		return shifts
	}
	got, want, worst := peaks(own, 0.01), peaks(vendor, 0.05), 0.0
	for _, shift := range want {
		worst = max(worst, math.Abs(got[floats.NearestIdx(got, shift)]-shift))
	}
	likeness := meanCorrelation(FromMatrix(mat.NewDense(2, len(own.set.Real), slices.Concat(own.set.Real, vendor.set.Real))))
	if t.Logf("%d peaks within %.5f ppm, correlation %.5f", len(want), worst, likeness); len(want) < 5 || worst > 0.01 || likeness < 0.999 {
		t.Fail()
	}
}
