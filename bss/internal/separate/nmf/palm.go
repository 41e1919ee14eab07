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
// Π projects onto the columns of length at most 1 that are not negative, or within their bounds.
func PALM(ctx context.Context, p separate.Problem, settings Settings) (separate.Solution, error) {
	return solve(ctx, p, settings, proximal(newPALM))
}

// proximal returns a method that minimises F.
func proximal(method func(task) alternator) algorithm {
	return algorithm{complete: completeByLasso, iterate: func(ctx context.Context, t task) (separate.Solution, error) {
		return alternate(ctx, t, method(t))
	}}
}

type palm struct {
	gradientStep
	eigen  *eigenSolver
	update *kernel.Map
	shrink []float64
}

func newPALM(t task) alternator { return newPALMSteps(t) }

func newPALMSteps(t task) *palm {
	mixtures, sources := t.a.Dims()
	return &palm{newGradientStep(sources), newEigenSolver(sources), kernel.NewMap(sources, sources+mixtures), make([]float64, sources)}
}

func (m *palm) updateA(f *factors) {
	gamma := m.eigen.inverseNorm(f.sums.SS)
	for k := range m.lengths {
		m.lengths[k] = gamma
	}
	m.take(f)
}

// stepS writes the step as one map, S ← max((I − γAᵀA)·S + γAᵀ·X − γσλ, 0).
func (m *palm) stepS(f *factors) kernel.Step {
	gamma := m.eigen.inverseNorm(f.gram)
	setDescent(m.update, f, gamma)
	for k := range m.shrink {
		m.update.SetWeight(k, k, 1-gamma*f.gram.At(k, k))
	}
	floats.ScaleTo(m.shrink, gamma, f.thresholds)
	if f.signed {
		return kernel.Step{Map: m.update, Shrink: m.shrink, Signed: true}
	}
	for k, threshold := range m.shrink {
		m.update.SetOffset(k, -threshold)
	}
	m.update.Floor = 0
	return kernel.Step{Map: m.update}
}

// setDescent gives a map of S and X the weights of γAᵀ(X − A·S).
func setDescent(m *kernel.Map, f *factors, gamma float64) {
	mixtures, sources := f.a.Dims()
	for k := range sources {
		for l := range sources {
			m.SetWeight(k, l, -gamma*f.gram.At(k, l))
		}
		for i := range mixtures {
			m.SetWeight(k, sources+i, gamma*f.a.At(i, k))
		}
	}
}

// gradientStep is a projected gradient step of A, with a length for each column.
type gradientStep struct{ lengths, gradient []float64 }

func newGradientStep(sources int) gradientStep {
	return gradientStep{make([]float64, sources), make([]float64, sources)}
}

func (g gradientStep) take(f *factors) {
	mixtures, sources := f.a.Dims()
	for i := range mixtures {
		row := f.a.RawRowView(i)
		for k, length := range g.lengths {
			g.gradient[k] = length * (floats.Dot(row, f.sums.SS.RawRowView(k)) - f.sums.XS.At(i, k))
		}
		floats.Sub(row, g.gradient)
	}
	f.bounds.confine(f.a)
	for k := range sources {
		divideColumn(f.a, f.a, k, max(columnNorm(f.a, k), 1))
	}
}
