package nmf

import (
	"context"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// NNSC is non-negative sparse coding (Hoyer 2002): the gradient step of [PALM]
// for A, and a multiplicative one for S. F never rises.
//
//	S ← S ⊙ AᵀX ⊘ (AᵀA·S + σλ)
func NNSC(ctx context.Context, p separate.Problem, settings Settings) (separate.Solution, error) {
	return solve(ctx, p, settings, algorithm{complete: completeByLasso, iterate: func(ctx context.Context, t task) (separate.Solution, error) {
		t.raise(t.noise)
		defer t.dropFloor(multiplicativeFloor * t.noise)
		return alternate(ctx, t, newNNSC(t))
	}})
}

type nnsc struct {
	*palm
	metric kernel.Metric
}

func newNNSC(t task) alternator {
	sources := len(t.thresholds)
	m := &nnsc{newPALMSteps(t), kernel.Metric{Curvature: kernel.NewMap(sources, sources), Floor: multiplicativeFloor * t.noise}}
	m.metric.Curvature.Floor = multiplicativeFloor * m.metric.Floor // for a column that has vanished
	return m
}

// stepS writes the product as S + S ⊘ (AᵀA·S + σλ) ⊙ (AᵀX − AᵀA·S − σλ).
func (m *nnsc) stepS(f *factors) kernel.Step {
	setDescent(m.update, f, 1)
	for k, threshold := range f.thresholds {
		m.update.SetOffset(k, -threshold)
		m.metric.Curvature.SetOffset(k, threshold)
		for l, v := range f.gram.RawRowView(k) {
			m.metric.Curvature.SetWeight(k, l, v)
		}
	}
	return kernel.Step{Map: m.update, Metric: &m.metric}
}
