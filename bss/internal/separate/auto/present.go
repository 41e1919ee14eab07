package auto

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/nnls"
	"github.com/nmrbss/nmrbss/bss/internal/separate/survey"
)

// presence solves each point by non-negative least squares on the sources that
// are present around it. Leaving out the others keeps their noise from the rest,
// and keeps the empty stretches of a source at zero rather than a little above.
type presence struct {
	survey     *survey.Survey
	a, inverse *mat.Dense
	gram       *mat.Dense
	noise      []float64 // of each source's sum over one point
	reaches    []int     // of the sums that decide: for lines, multiplets and tails
}

func solveWherePresent(ctx context.Context, s *survey.Survey, a *mat.Dense) (*mat.Dense, error) {
	const piece = 4096
	p := presence{survey: s, a: a, inverse: separate.PseudoInverse(a), gram: &mat.Dense{}}
	p.gram.Mul(a.T(), a)
	_, sources := a.Dims()
	for k := range sources {
		p.noise = append(p.noise, s.SumNoise()*floats.Norm(p.inverse.RawRowView(k), 2))
	}
	for _, widths := range []float64{0.5, 3, 18} {
		p.reaches = append(p.reaches, int(widths*s.Width()))
	}
	_, points := s.X.Dims()
	result, pieces := mat.NewDense(sources, points, nil), (s.Line()+piece-1)/piece
	parallel.For(points/s.Line()*pieces, func(i int) {
		if line, start := i/pieces*s.Line(), i%pieces*piece; ctx.Err() == nil {
			p.solve(result, line, line+start, line+min(start+piece, s.Line()))
		}
	})
	return result, ctx.Err()
}

// solve fills the points [start, end) of the line that begins at point line.
func (p presence) solve(result *mat.Dense, line, start, end int) {
	sources, widest := len(p.noise), p.reaches[len(p.reaches)-1]
	first, last := max(start-widest, line), min(end+widest, line+p.survey.Line())
	// sums[k][i] is the sum of source k's plain least squares over the first i points.
	sums := make([][]float64, sources)
	for k := range sums {
		sums[k] = make([]float64, last-first+1)
		for n, weight := range p.inverse.RawRowView(k) {
			floats.AddScaled(sums[k][1:], weight, p.survey.X.RawRowView(n)[first:last])
		}
		floats.CumSum(sums[k], sums[k])
	}
	solver, present := nnls.NewSolver(p.gram), make([]bool, sources)
	around, b, amounts := make([]float64, sources), make([]float64, sources), make([]float64, sources)
	for point := start; point < end; point++ {
		if !p.decide(present, around, sums, point-first) {
			continue
		}
		clear(b)
		for n := range p.survey.Mixtures() {
			floats.AddScaled(b, p.survey.X.At(n, point), p.a.RawRowView(n))
		}
		for k, is := range present {
			if !is {
				b[k] = math.Inf(-1)
			}
		}
		solver.Solve(amounts, b)
		for k, amount := range amounts {
			result.Set(k, point, amount)
		}
	}
}

// decide marks the sources that stand above their noise around a point, and reports whether any does.
func (p presence) decide(present []bool, around []float64, sums [][]float64, at int) (found bool) {
	const significance = 3.5
	clear(present)
	for _, reach := range p.reaches {
		low, high := max(at-reach, 0), min(at+reach+1, len(sums[0])-1)
		root := math.Sqrt(float64(high - low))
		for k, sum := range sums {
			if around[k] = sum[high] - sum[low]; around[k] > significance*root*p.noise[k] {
				present[k], found = true, true
			}
		}
		if !found && p.together(around) > separate.NoiseLength(len(around), root*p.survey.SumNoise()) {
			// Sources with like profiles can be significant together though none is alone.
			for k := range present {
				present[k] = true
			}
			return true
		}
	}
	return found
}

// together returns ‖A·amounts‖.
func (p presence) together(amounts []float64) float64 {
	var sum float64
	gram := p.gram.RawMatrix().Data
	for k, first := range amounts {
		for l, second := range amounts {
			sum += first * second * gram[k*len(amounts)+l]
		}
	}
	return math.Sqrt(max(sum, 0))
}
