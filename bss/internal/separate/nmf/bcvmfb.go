package nmf

import (
	"context"
	"math"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// BCVMFB is [PALM] with a step of its own for each element, from a diagonal
// majorant of the curvature (Cherni et al. 2019, §3.4). F never rises.
//
//	A ← Π(A − γ (A·S − X)·Sᵀ ⊘ D),             Dₖ = ‖sₖ‖ Σₗ |sₖ·sₗ| / ‖sₗ‖
//	S ← max(S − γ (Aᵀ(A·S − X) + σλ) ⊘ P, 0),   P = AᵀA·U ⊘ U,  U = |S| + σ
//
// P is Lee and Seung's majorant, which holds for any positive U. D is the same
// within a column of A, so that Π is the proximal step in that metric too.
func BCVMFB(ctx context.Context, p separate.Problem, settings Settings) (separate.Solution, error) {
	return solve(ctx, p, settings, proximal(newBCVMFB))
}

// relaxation is γ. Any value below 2 lowers F (Chouzenoux et al. 2016).
const relaxation = 1.9

type bcvmfb struct {
	gradientStep
	direction *kernel.Map
	metric    kernel.Metric
}

func newBCVMFB(t task) alternator {
	mixtures, sources := t.a.Dims()
	m := &bcvmfb{newGradientStep(sources), kernel.NewMap(sources, sources+mixtures), kernel.Metric{Curvature: kernel.NewMap(sources, sources), Lift: t.noise}}
	if t.signed {
		m.metric.Floor = math.Inf(-1)
	}
	return m
}

func (m *bcvmfb) updateA(f *factors) {
	for k := range m.lengths {
		curvature, products := 0.0, f.sums.SS.RawRowView(k)
		for l, product := range products {
			if product != 0 {
				curvature += math.Abs(product) * math.Sqrt(products[k]/f.sums.SS.At(l, l))
			}
		}
		if m.lengths[k] = 0; curvature > 0 {
			m.lengths[k] = relaxation / curvature
		}
	}
	m.take(f)
}

func (m *bcvmfb) stepS(f *factors) kernel.Step {
	// A source whose column has vanished has no curvature. This gives it some.
	const least = 1e-12
	setDescent(m.direction, f, 1)
	for k := range m.lengths {
		sum := least
		for l, v := range f.gram.RawRowView(k) {
			m.metric.Curvature.SetWeight(k, l, v/relaxation)
			sum += v
		}
		m.metric.Curvature.SetOffset(k, sum*m.metric.Lift/relaxation)
	}
	return kernel.Step{Map: m.direction, Metric: &m.metric, Shrink: f.thresholds, Signed: f.signed}
}
