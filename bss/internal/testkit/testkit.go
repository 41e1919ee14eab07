// Package testkit holds what the tests of several packages share.
package testkit

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Shared returns the path of a public measurement in the folder "shared"
// beside the checkout, and skips the test if it is not there.
func Shared(t testing.TB, name string) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
	}
	path := filepath.Join(dir, "..", "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		t.Skipf("the public data %s are not beside the checkout", name)
	}
	return path
}

// Random returns a generator with a fixed seed.
func Random(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

// Fill returns a matrix of values drawn one after the other.
func Fill(rows, columns int, draw func() float64) *mat.Dense {
	values := make([]float64, rows*columns)
	for i := range values {
		values[i] = draw()
	}
	return mat.NewDense(rows, columns, values)
}

// Peaks returns sources × points spectra, each of a few Lorentzian lines of
// the given half width, in points, at random places.
func Peaks(rng *rand.Rand, sources, points, lines int, halfWidth float64) *mat.Dense {
	s := mat.NewDense(sources, points, nil)
	for k := range sources {
		row := s.RawRowView(k)
		for range lines {
			centre, height := (0.05+0.9*rng.Float64())*float64(points), 0.3+0.7*rng.Float64()
			for j := range row {
				offset := (float64(j) - centre) / halfWidth
				row[j] += height / (1 + offset*offset)
			}
		}
	}
	return s
}

// Mix returns A·S with Gaussian noise of level sigma.
func Mix(rng *rand.Rand, a, s mat.Matrix, sigma float64) *mat.Dense {
	var x mat.Dense
	x.Mul(a, s)
	x.Apply(func(_, _ int, v float64) float64 { return v + sigma*rng.NormFloat64() }, &x)
	return &x
}

// WorstAngle returns the largest angle, in radians, from a column of want to
// the nearest column of got.
func WorstAngle(want, got mat.Matrix) float64 {
	_, wanted := want.Dims()
	_, found := got.Dims()
	var worst float64
	for k := range wanted {
		u, best := mat.Col(nil, k, want), 0.0
		for j := range found {
			v := mat.Col(nil, j, got)
			best = max(best, floats.Dot(u, v)/(floats.Norm(u, 2)*floats.Norm(v, 2)+math.SmallestNonzeroFloat64))
		}
		worst = max(worst, math.Acos(min(best, 1)))
	}
	return worst
}
