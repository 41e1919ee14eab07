package nmf

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// PALM alternates proximal gradient steps (Cherni et al. 2019, §3.4). Each step
// is the inverse of its gradient's Lipschitz constant, so F never rises.
//
//	A ← Π(A − γ (A·S − X)·Sᵀ),             γ = 1/‖S·Sᵀ‖₂
//	S ← max(S − γ Aᵀ(A·S − X) − γσλ, 0),   γ = 1/‖AᵀA‖₂
//
// Π projects onto the non-negative columns of length at most 1.
func PALM(ctx context.Context, p separate.Problem, settings Settings) (separate.Solution, error) {
	return solve(ctx, p, settings, newPALM(p))
}

type palm struct {
	eigen    *eigenSolver
	gradient []float64 // of one row of A
	update   *kernel.Map
}

func newPALM(p separate.Problem) *palm {
	mixtures, _ := p.X.Dims()
	m := &palm{newEigenSolver(p.Sources), make([]float64, p.Sources), kernel.NewMap(p.Sources, p.Sources+mixtures)}
	m.update.Floor = 0
	return m
}

func (m *palm) updateA(f *factors) {
	gamma := m.eigen.inverseNorm(f.sums.SS)
	mixtures, sources := f.a.Dims()
	for i := range mixtures {
		row := f.a.RawRowView(i)
		for k := range sources {
			m.gradient[k] = floats.Dot(row, f.sums.SS.RawRowView(k)) - f.sums.XS.At(i, k)
		}
		floats.AddScaled(row, -gamma, m.gradient)
	}
	clipNegatives(f.a)
	for k := range sources {
		divideColumn(f.a, f.a, k, max(columnNorm(f.a, k), 1))
	}
}

// stepS writes the step as one map, S ← max((I − γAᵀA)·S + γAᵀ·X − γσλ, 0).
func (m *palm) stepS(f *factors) kernel.Step {
	gamma := m.eigen.inverseNorm(f.gram)
	mixtures, sources := f.a.Dims()
	for k := range sources {
		m.update.SetOffset(k, -gamma*f.thresholds[k])
		for l := range sources {
			m.update.SetWeight(k, l, -gamma*f.gram.At(k, l))
		}
		m.update.SetWeight(k, k, 1-gamma*f.gram.At(k, k))
		for i := range mixtures {
			m.update.SetWeight(k, sources+i, gamma*f.a.At(i, k))
		}
	}
	return kernel.Step{Map: m.update}
}
