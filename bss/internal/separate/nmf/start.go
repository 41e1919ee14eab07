package nmf

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/ica"
)

// A Start returns new, non-negative first factors of x, with unit columns in a.
type Start func(ctx context.Context, x *mat.Dense, sources int) (a, s *mat.Dense, err error)

// JADEStart takes the magnitudes of JADE's factors, strongest source first (Cherni et al. 2019).
func JADEStart(ctx context.Context, x *mat.Dense, sources int) (a, s *mat.Dense, err error) {
	return jadeStart(ctx, x, sources, math.Abs)
}

// ClippedJADEStart sets the negative values of JADE's sources to zero instead
// (Cherni et al. 2020). That suits multiplicative updates, which are slow to
// remove the false peaks that magnitudes make of them.
func ClippedJADEStart(ctx context.Context, x *mat.Dense, sources int) (a, s *mat.Dense, err error) {
	return jadeStart(ctx, x, sources, func(v float64) float64 { return max(v, 0) })
}

func jadeStart(ctx context.Context, x *mat.Dense, sources int, rectify func(float64) float64) (a, s *mat.Dense, err error) {
	found, err := ica.JADE(ctx, separate.Problem{X: x, Sources: sources}, ica.DefaultControl())
	if err != nil {
		return nil, nil, err
	}
	found.A.Apply(func(_, _ int, v float64) float64 { return math.Abs(v) }, found.A)
	data := values(found.S)
	for i, v := range data {
		data[i] = rectify(v)
	}
	return found.A, found.S, nil
}

// RandomStart draws A uniformly, and fits S to it. The mixtures draw in order of
// their size, so the order in which they are given does not matter.
func RandomStart(seed uint64) Start {
	return func(ctx context.Context, x *mat.Dense, sources int) (a, s *mat.Dense, err error) {
		mixtures, _ := x.Dims()
		random := rand.New(rand.NewPCG(seed, 0))
		a = mat.NewDense(mixtures, sources, nil)
		sizes := make([]float64, mixtures)
		for i := range sizes {
			sizes[i] = floats.Dot(x.RawRowView(i), x.RawRowView(i))
		}
		for _, i := range separate.RisingOrder(sizes) {
			for k := range sources {
				a.Set(i, k, 1-random.Float64())
			}
		}
		return GivenStart(a, nil)(ctx, x, sources)
	}
}

// NNDSVDStart takes from each pair of singular vectors their positive parts or
// their negative parts, whichever hold more (Boutsidis and Gallopoulos 2008).
func NNDSVDStart(ctx context.Context, x *mat.Dense, sources int) (a, s *mat.Dense, err error) {
	a, _ = separate.Leading(x, sources)
	if s, err = kernel.MapOf(a.T()).Transform(ctx, x); err != nil {
		return nil, nil, err
	}
	for k := range sources {
		u, v := mat.Col(nil, k, a), s.RawRowView(k)
		if partNorm(u, -1)*partNorm(v, -1) > partNorm(u, 1)*partNorm(v, 1) {
			floats.Scale(-1, u)
			floats.Scale(-1, v)
			a.SetCol(k, u)
		}
	}
	separate.ClipNegatives(a)
	separate.ClipNegatives(s)
	moveScaleToSources(a, s, 1)
	return a, s, nil
}

// partNorm returns the norm of the values of one sign.
func partNorm(vector []float64, sign float64) float64 {
	sum := 0.0
	for _, v := range vector {
		sum += max(sign*v, 0) * sign * v
	}
	return math.Sqrt(sum)
}

// GivenStart begins at copies of the given factors, in any units, with their
// negative values clipped. One of them may be nil, and is fitted to the other.
func GivenStart(givenA, givenS *mat.Dense) Start {
	return func(ctx context.Context, x *mat.Dense, sources int) (a, s *mat.Dense, err error) {
		if err := checkShapes(x, givenA, givenS, sources); err != nil {
			return nil, nil, err
		}
		if givenA != nil {
			a = clippedCopy(givenA)
		}
		if givenS == nil {
			separate.UnitColumns(a)
			fit := kernel.MapOf(separate.PseudoInverse(a))
			fit.Floor = 0
			s, err = fit.Transform(ctx, x)
			return a, s, err
		}
		s = clippedCopy(givenS)
		a, err = fitConcentrations(ctx, x, a, s)
		return a, s, err
	}
}

func checkShapes(x, a, s *mat.Dense, sources int) error {
	mixtures, points := x.Dims()
	if a != nil {
		if rows, columns := a.Dims(); rows != mixtures || columns != sources {
			return fmt.Errorf("the starting concentrations are %d × %d; give %d × %d, a row for each mixture and a column for each source",
				rows, columns, mixtures, sources)
		}
	}
	if s != nil {
		if rows, columns := s.Dims(); rows != sources || columns != points {
			return fmt.Errorf("the starting sources are %d × %d; give %d × %d, a row for each source, cropped like the mixtures",
				rows, columns, sources, points)
		}
	}
	return nil
}

// clippedCopy returns max(m, 0), scaled to a largest value of 1.
func clippedCopy(m *mat.Dense) *mat.Dense {
	clipped, largest := mat.DenseCopyOf(m), mat.Max(m)
	data := values(clipped)
	for i, v := range data {
		if data[i] = 0; v > 0 {
			data[i] = v / largest
		}
	}
	return clipped
}

// fitConcentrations returns a, or max(X·S⁺, 0) if that is nil, with unit
// columns. It scales s in place so that their product fits x best.
func fitConcentrations(ctx context.Context, x, a, s *mat.Dense) (*mat.Dense, error) {
	sums, err := kernel.NewAlternation(x, s).Run(ctx, kernel.Step{})
	if err != nil {
		return nil, err
	}
	sources, _ := s.Dims()
	if a == nil {
		a = mat.DenseCopyOf(sums.XS)
		newEigenSolver(sources).divide(a, sums.XS, sums.SS)
		separate.ClipNegatives(a)
	}
	gram := mat.NewDense(sources, sources, nil)
	gramOfColumns(gram, a)
	gain := floats.Dot(values(a), values(sums.XS)) / floats.Dot(values(gram), values(sums.SS))
	if !(gain > 0) {
		return nil, errors.New("the start explains none of the mixtures; check that both are on the same axis, with their peaks upwards")
	}
	moveScaleToSources(a, s, gain)
	return a, nil
}

// moveScaleToSources gives a unit columns, and multiplies A·S by gain.
func moveScaleToSources(a, s *mat.Dense, gain float64) {
	for k, norm := range separate.UnitColumns(a) {
		floats.Scale(gain*norm, s.RawRowView(k))
	}
}
