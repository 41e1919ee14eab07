package profile

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// model is a fit of standardized features in which each holds only the sources
// that it needs. The zeros pin A: a feature without source k lies on the face
// of the cone opposite that edge.
type model struct {
	rule
	a         *mat.Dense // unit columns
	amounts   *mat.Dense // features × sources
	residuals *mat.Dense // features × mixtures
	weights   []float64  // of each feature; low for outliers
	misfits   []float64  // χ² of each feature
	freedoms  []int      // its degrees of freedom

	// cost is the length of the description: χ², and a price for each amount.
	cost float64
}

// fitModel fits the rows of z. Slack is a relative error allowed on top of their own.
func fitModel(z, a *mat.Dense, r rule, slack float64) *model {
	features, _ := z.Dims()
	_, sources := a.Dims()
	m := &model{
		rule: r, a: a, amounts: mat.NewDense(features, sources, nil), residuals: mat.DenseCopyOf(z),
		weights: make([]float64, features), misfits: make([]float64, features), freedoms: make([]int, features),
	}
	columns, costs := mat.DenseCopyOf(a.T()), make([]float64, features)
	parallel.Blocks(features, 1024, func(start, end int) {
		selector, b := newSelector(a, r), make([]float64, sources)
		for j := start; j < end; j++ {
			y := m.residuals.RawRowView(j)
			variance := 1 + slack*slack*floats.Dot(y, y)
			for k := range b {
				b[k] = floats.Dot(columns.RawRowView(k), y)
			}
			selector.fit(m.amounts.RawRowView(j), b, math.Sqrt(variance))
			costs[j] = m.settle(j, columns, variance)
		}
	})
	m.cost = floats.Sum(costs)
	return m
}

// settle takes feature j's amounts out of its residual, weighs it, and returns its cost.
func (m *model) settle(j int, columns *mat.Dense, variance float64) float64 {
	residual := m.residuals.RawRowView(j)
	m.freedoms[j] = len(residual)
	for k, amount := range m.amounts.RawRowView(j) {
		if amount != 0 {
			floats.AddScaled(residual, -amount, columns.RawRowView(k))
			m.freedoms[j]--
		}
	}
	misfit := floats.Dot(residual, residual) / variance
	m.misfits[j], m.weights[j] = misfit, 1/variance
	// Beyond its usual range, a misfit counts by its logarithm.
	root := math.Sqrt(float64(m.freedoms[j])) + 2
	if usual := root * root; misfit > usual {
		m.weights[j] *= usual * usual / (misfit * misfit)
		misfit = usual * (1 + math.Log(misfit/usual))
	}
	return misfit + significance*significance*float64(len(residual)-m.freedoms[j])
}

// gradient returns Σ weight · residual · amountsᵀ over the features that include accepts.
func (m *model) gradient(include func(j int) bool) *mat.Dense {
	mixtures, sources := m.a.Dims()
	sum := mat.NewDense(sources, mixtures, nil)
	for j, weight := range m.weights {
		if !include(j) {
			continue
		}
		for k, amount := range m.amounts.RawRowView(j) {
			if amount != 0 {
				floats.AddScaled(sum.RawRowView(k), weight*amount, m.residuals.RawRowView(j))
			}
		}
	}
	return mat.DenseCopyOf(sum.T())
}

// polish alternates between choosing each feature's sources and a Gauss–Newton
// step on A. It starts with the given slack and removes it by stages, so that
// the strongest features are not written off before A is near enough for them.
func polish(z, start *mat.Dense, r rule, slack float64) *model {
	const (
		stepsPerStage = 3
		finalSteps    = 8
	)
	strongest := floats.Max(separate.ColumnNorms(mat.DenseCopyOf(z.T())))
	a := mat.DenseCopyOf(start)
	separate.UnitColumns(a)
	for ; slack*strongest > 1; slack /= 3 {
		a = descend(z, a, r, slack, stepsPerStage).a
	}
	return descend(z, a, r, 0, finalSteps)
}

func descend(z, a *mat.Dense, r rule, slack float64, steps int) *model {
	m := fitModel(z, a, r, slack)
	for range steps {
		c, ok := m.curvature()
		if !ok {
			break
		}
		next := c.step(m.gradient(func(int) bool { return true }))
		next.Add(next, m.a)
		separate.UnitColumns(next)
		trial := fitModel(z, next, r, slack)
		if !(trial.cost < m.cost) {
			break
		}
		gain := m.cost - trial.cost
		if m = trial; gain < 0.01+1e-5*m.cost {
			break
		}
	}
	return m
}
