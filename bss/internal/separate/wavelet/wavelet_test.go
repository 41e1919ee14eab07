package wavelet

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

func TestFiltersAreOrthonormalWithVanishingMoments(t *testing.T) {
	for moments := 1; moments <= MostMoments; moments++ {
		for _, h := range []Filter{Daubechies(moments), Symlet(moments)} {
			for shift := 0; shift < 2*moments; shift += 2 {
				if dot := floats.Dot(h[shift:], h[:2*moments-shift]); math.Abs(dot-float64(1-min(shift, 1))) > 1e-13 {
					t.Errorf("%d moments: the product at shift %d is %g", moments, shift, dot)
				}
			}
			for power := range moments {
				moment := 0.0
				for i, v := range New(h, nil, nil).high {
					moment += v * math.Pow(float64(i)/float64(len(h)), float64(power))
				}
				if math.Abs(moment) > 1e-13 {
					t.Errorf("%d moments: moment %d is %g", moments, power, moment)
				}
			}
		}
	}
}

// The values are the first taps of Daubechies' tables, as PyWavelets gives them.
// Tables differ in which way round a Symlet goes.
func TestFiltersAgainstPublishedTaps(t *testing.T) {
	for name, c := range map[string]struct {
		filter Filter
		taps   []float64
	}{
		"haar":  {Daubechies(1), []float64{math.Sqrt2 / 2, math.Sqrt2 / 2}},
		"db2":   {Daubechies(2), []float64{0.482962913, 0.836516304, 0.224143868}},
		"db4":   {Daubechies(4), []float64{0.230377813, 0.714846571, 0.630880768}},
		"db10":  {Daubechies(10), []float64{0.026670058, 0.188176800, 0.527201189}},
		"sym4":  {Symlet(4), []float64{0.032223101, -0.012603967, -0.099219544}},
		"sym5":  {Symlet(5), []float64{0.019538883, -0.021101834, -0.175328090}},
		"sym6":  {Symlet(6), []float64{-0.007800708, 0.001767712, 0.044724902}},
		"sym7":  {Symlet(7), []float64{0.010268177, 0.004010245, -0.107808238}},
		"sym8":  {Symlet(8), []float64{0.001889950, -0.000302921, -0.014952258}},
		"sym9":  {Symlet(9), []float64{0.001069490, -0.000473154, -0.010264064}},
		"sym10": {Symlet(10), []float64{-0.000459329, 0.000057036, 0.004593174}},
	} {
		if name[0] == 's' && math.Abs(c.filter[0]-c.taps[0]) > 1e-8 {
			slices.Reverse(c.filter)
		}
		if !floats.EqualApprox(c.filter[:len(c.taps)], c.taps, 1e-8) {
			t.Errorf("%s is %.9f, want it to begin %v", name, c.filter, c.taps)
		}
	}
}

func analysed(t Transform, values []float64, levels int) []float64 {
	values = slices.Clone(values)
	for level := range levels {
		t.Split(values, level)
	}
	return values
}

func TestAnyShapeKeepsItsEnergyAndComesBack(t *testing.T) {
	rng := testkit.Random(1)
	for range 200 {
		shape, reversed, size := make([]int, 1+rng.IntN(3)), make([]bool, 3), 1
		for axis := range shape {
			shape[axis], reversed[axis] = 1+rng.IntN(50/len(shape)), rng.IntN(2) == 1
			size *= shape[axis]
		}
		transform := New(Symlet(1+rng.IntN(6)), shape, reversed)
		want, levels := testkit.Fill(1, size, rng.NormFloat64).RawRowView(0), rng.IntN(transform.Depth()+1)
		got := analysed(transform, want, levels)
		if math.Abs(floats.Norm(got, 2)/floats.Norm(want, 2)-1) > 1e-12 {
			t.Fatalf("%v: %d levels changed the energy", shape, levels)
		}
		for level := levels - 1; level >= 0; level-- {
			transform.Merge(got, level)
		}
		if !floats.EqualApprox(got, want, 1e-12) {
			t.Fatalf("%v: %d levels did not come back", shape, levels)
		}
	}
}

func TestHaarByHand(t *testing.T) {
	got := analysed(New(Daubechies(1), []int{5}, []bool{false}), []float64{4, 2, 1, 1, 7}, 2)
	if want := []float64{4, 7, 2, math.Sqrt2, 0}; !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// A level of a 2D transform takes u·vᵀ to the product of their 1D transforms,
// which a transform of the flattened spectrum would not.
func TestALevelIsSeparable(t *testing.T) {
	draw, filter := testkit.Random(2).NormFloat64, Daubechies(3)
	u, v := testkit.Fill(11, 1, draw), testkit.Fill(1, 14, draw)
	var plane, want mat.Dense
	plane.Mul(u, v)
	New(filter, []int{11, 14}, []bool{false, true}).Split(plane.RawMatrix().Data, 0)
	slices.Reverse(v.RawMatrix().Data)
	New(filter, []int{11}, []bool{false}).Split(u.RawMatrix().Data, 0)
	New(filter, []int{14}, []bool{false}).Split(v.RawMatrix().Data, 0)
	if want.Mul(u, v); !mat.EqualApprox(&plane, &want, 1e-12) {
		t.Error("the 2D transform is not the product of the 1D ones")
	}
}
