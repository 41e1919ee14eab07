package basis

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// Bregman approaches the answer of [NonNegative] by the linearised Bregman
// iteration, projected on s ≥ 0 (Sun and Xin 2021, equation 3.3 with a tiny μ):
//
//	y ← y + (x − A s)/δ
//	s ← δ max(Aᵀy − 1, 0)
//
// Its limit minimises Σ s + ‖s‖²/2δ subject to A s = x. The rows of A are made
// orthonormal, which leaves that constraint as it is, and y has momentum. It
// stops once the misfit is within the noise. Points that are weak, or that it is
// slow to settle, go straight to the limit by the linear programme.
func Bregman(ctx context.Context, a, x *mat.Dense, noise float64) (*mat.Dense, error) {
	const weakest = 1e-3
	floor := max(10*separate.NoiseLength(x.RawMatrix().Rows, noise), weakest*floats.Max(separate.ColumnNorms(x)))
	return eachPoint(ctx, a, x, func(unit *mat.Dense) pointSolver {
		p := newProgramme(unit)
		b := newBregman(p.columns)
		return func(s, x []float64) {
			if floats.Norm(x, 2) > floor {
				// The iteration has a limit only for points of the cone.
				multiplyTransposed(p.products, unit, x)
				p.nearest.Solve(s, p.products)
				if multiply(b.x, b.rows, s); floats.Max(s) == 0 || b.solve(s, noise) {
					return
				}
			}
			p.solve(s, x)
		}
	})
}

type bregman struct {
	rows  *mat.Dense // of A, orthonormal
	norms []float64  // that they had

	x, y, ahead, misfit []float64
}

func newBregman(orthogonalRows *mat.Dense) *bregman {
	transposed := mat.DenseCopyOf(orthogonalRows.T())
	norms := separate.UnitColumns(transposed)
	vector := func() []float64 { return make([]float64, len(norms)) }
	return &bregman{mat.DenseCopyOf(transposed.T()), norms, vector(), vector(), vector(), vector()}
}

// solve reports whether s came to fit b.x.
func (b *bregman) solve(s []float64, noise float64) bool {
	const mostIterations, stiffness = 500, 300
	length := floats.Norm(b.x, 2)
	delta, tolerance := stiffness*length, max(noise/2, 1e-6*length)
	// Kicking: skip the iterations in which s would stay at zero.
	multiplyTransposed(s, b.rows, b.x)
	floats.ScaleTo(b.y, 1/floats.Max(s), b.x)
	copy(b.ahead, b.y)
	var run float64
	for range mostIterations {
		multiplyTransposed(s, b.rows, b.ahead)
		for k, v := range s {
			s[k] = delta * max(v-1, 0)
		}
		multiply(b.misfit, b.rows, s)
		var squares, slope float64
		for i, fit := range b.misfit {
			misfit := b.x[i] - fit
			b.ahead[i] += misfit / delta
			squares += misfit * misfit * b.norms[i] * b.norms[i]
			slope += misfit * (b.ahead[i] - b.y[i])
		}
		if squares <= tolerance*tolerance {
			return true
		}
		if run++; slope < 0 {
			run = 0 // The momentum has overshot.
		}
		for i, next := range b.ahead {
			b.y[i], b.ahead[i] = next, next+run/(run+3)*(next-b.y[i])
		}
	}
	return false
}
