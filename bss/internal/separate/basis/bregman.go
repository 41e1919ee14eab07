package basis

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Bregman approaches the answer of [NonNegative] by the linearised Bregman
// iteration, projected on s ≥ 0 (Sun and Xin 2021, equation 3.3 with a tiny μ):
//
//	y ← y + (x − A s)/δ
//	s ← δ max(Aᵀy − 1, 0)
//
// Its limit minimises Σ s + ‖s‖²/2δ subject to A s = x. The rows of A are made
// orthonormal, which leaves that constraint as it is, and y has momentum.
func Bregman(ctx context.Context, a, x *mat.Dense) (*mat.Dense, error) {
	return eachPoint(ctx, a, x, func(unit *mat.Dense) pointSolver {
		p := newProgramme(unit)
		rows := mat.DenseCopyOf(p.columns) // already orthogonal
		for i := range p.reduced {
			floats.Scale(1/floats.Norm(rows.RawRowView(i), 2), rows.RawRowView(i))
		}
		return func(s, x []float64) {
			// The iteration has a limit only for points of the cone.
			multiplyTransposed(p.products, unit, x)
			p.nearest.Solve(s, p.products)
			if multiply(p.reduced, rows, s); floats.Max(s) > 0 {
				bregman(s, rows, p.reduced)
			}
		}
	})
}

func bregman(s []float64, a *mat.Dense, x []float64) {
	const mostIterations, tolerance, stiffness = 5000, 1e-6, 1000
	length := floats.Norm(x, 2)
	delta := stiffness * length
	scratch := make([]float64, 3*len(x))
	y, ahead, misfit := scratch[:len(x)], scratch[len(x):2*len(x)], scratch[2*len(x):]
	// Kicking: skip the iterations in which s would stay at zero.
	multiplyTransposed(s, a, x)
	floats.ScaleTo(y, 1/floats.Max(s), x)
	copy(ahead, y)
	for iteration, run := 0, 0.0; iteration < mostIterations; iteration++ {
		multiplyTransposed(s, a, ahead)
		for k, v := range s {
			s[k] = delta * max(v-1, 0)
		}
		multiply(misfit, a, s)
		floats.SubTo(misfit, x, misfit)
		if math.Sqrt(floats.Dot(misfit, misfit)) <= tolerance*length {
			return
		}
		floats.AddScaled(ahead, 1/delta, misfit)
		var slope float64
		for i, m := range misfit {
			slope += m * (ahead[i] - y[i])
		}
		if run++; slope < 0 {
			run = 0 // The momentum has overshot.
		}
		for i, next := range ahead {
			y[i], ahead[i] = next, next+run/(run+3)*(next-y[i])
		}
	}
}
