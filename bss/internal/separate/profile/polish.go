package profile

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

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
	features, mixtures := z.Dims()
	_, sources := a.Dims()
	m := &model{
		rule: r, a: a, amounts: mat.NewDense(features, sources, nil), residuals: mat.DenseCopyOf(z),
		weights: make([]float64, features), misfits: make([]float64, features), freedoms: make([]int, features),
	}
	selector, columns, b := newSelector(a, r), mat.DenseCopyOf(a.T()), make([]float64, sources)
	for j := range features {
		amounts, residual := m.amounts.RawRowView(j), m.residuals.RawRowView(j)
		variance := 1 + slack*slack*floats.Dot(residual, residual)
		for k := range b {
			b[k] = floats.Dot(columns.RawRowView(k), residual)
		}
		selector.fit(amounts, b, math.Sqrt(variance))
		m.freedoms[j] = mixtures
		for k, amount := range amounts {
			if amount != 0 {
				floats.AddScaled(residual, -amount, columns.RawRowView(k))
				m.freedoms[j]--
			}
		}
		m.misfits[j] = floats.Dot(residual, residual) / variance
		usual := math.Pow(math.Sqrt(float64(m.freedoms[j]))+2, 2)
		m.weights[j] = math.Pow(min(1, usual/m.misfits[j]), 2) / variance
		m.cost += min(m.misfits[j], usual*(1+math.Log(max(m.misfits[j]/usual, 1)))) + significance*significance*float64(mixtures-m.freedoms[j])
	}
	return m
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

// curvature is the Gauss–Newton matrix of a model, with the amounts eliminated.
// It splits into changes of A within its span and changes out of it.
type curvature struct {
	basis   *mat.Dense    // of the span
	within  *mat.SymDense // inverse, on the columns of basisᵀ·δA one after the other
	outside *mat.SymDense // inverse, on each row of the rest
}

// looseness is the prior error of a unit column, in radians. It keeps a column
// that no feature pins where it is, and makes its interval wide.
const looseness = 0.5

func (m *model) curvature() (curvature, bool) {
	mixtures, sources := m.a.Dims()
	rank := min(mixtures, sources)
	var (
		svd            mat.SVD
		basis, reduced mat.Dense
	)
	if !svd.Factorize(m.a, mat.SVDThinU) {
		return curvature{}, false
	}
	svd.UTo(&basis)
	reduced.Mul(basis.T(), m.a)
	within, outside := mat.NewSymDense(rank*sources, nil), mat.NewSymDense(sources, nil)
	for _, group := range m.bySupport() {
		outside.AddSym(outside, group.moments)
		if len(group.support) < rank {
			addKronecker(within, group, complement(separate.PickColumns(&reduced, group.support)))
		}
	}
	for k := range sources {
		// The length of a column is not an unknown.
		stiff := outside.At(k, k)
		for i := range rank {
			for j := i; j < rank; j++ {
				within.SetSym(k*rank+i, k*rank+j, within.At(k*rank+i, k*rank+j)+stiff*reduced.At(i, k)*reduced.At(j, k))
			}
		}
	}
	return curvature{&basis, within, outside}, invertWithPrior(within) && invertWithPrior(outside)
}

// supportGroup sums the features that hold the same sources.
type supportGroup struct {
	support []int
	moments *mat.SymDense // Σ weight · amounts · amountsᵀ
}

func (m *model) bySupport() []supportGroup {
	_, sources := m.a.Dims()
	var groups []supportGroup
	numbers, pattern := map[string]int{}, make([]byte, sources)
	for j, weight := range m.weights {
		amounts := m.amounts.RawRowView(j)
		var support []int
		for k, amount := range amounts {
			if pattern[k] = 0; amount != 0 {
				pattern[k], support = 1, append(support, k)
			}
		}
		if support == nil {
			continue
		}
		if _, seen := numbers[string(pattern)]; !seen {
			numbers[string(pattern)] = len(groups)
			groups = append(groups, supportGroup{support, mat.NewSymDense(sources, nil)})
		}
		moments := groups[numbers[string(pattern)]].moments
		for i, k := range support {
			for _, l := range support[i:] {
				moments.SetSym(k, l, moments.At(k, l)+weight*amounts[k]*amounts[l])
			}
		}
	}
	return groups
}

// complement returns the projector onto what the columns of a do not span.
func complement(a *mat.Dense) *mat.Dense {
	rows, columns := a.Dims()
	var (
		qr           mat.QR
		q, projector mat.Dense
	)
	qr.Factorize(a)
	qr.QTo(&q)
	rest := q.Slice(0, rows, columns, rows)
	projector.Mul(rest, rest.T())
	return &projector
}

func addKronecker(sum *mat.SymDense, group supportGroup, projector *mat.Dense) {
	rank, _ := projector.Dims()
	raw := sum.RawSymmetric()
	for p, k := range group.support {
		for _, l := range group.support[p:] {
			for i := range rank {
				floats.AddScaled(raw.Data[(k*rank+i)*raw.Stride+l*rank:][:rank], group.moments.At(k, l), projector.RawRowView(i))
			}
		}
	}
}

func invertWithPrior(h *mat.SymDense) bool {
	for i := range h.SymmetricDim() {
		h.SetSym(i, i, h.At(i, i)*(1+1e-12)+1/(looseness*looseness))
	}
	var factor mat.Cholesky
	if !factor.Factorize(h) {
		return false
	}
	_ = factor.InverseTo(h) // only warns of a large condition number, which weak and strong sources together cause
	return true
}

// step returns the change of A that a gradient calls for.
func (c curvature) step(gradient *mat.Dense) *mat.Dense {
	_, rank := c.basis.Dims()
	_, sources := gradient.Dims()
	var reduced, rest, step, inside mat.Dense
	reduced.Mul(gradient.T(), c.basis) // a row for each source
	rest.Mul(c.basis, reduced.T())
	rest.Sub(gradient, &rest)
	step.Mul(&rest, c.outside)
	var solved mat.VecDense
	solved.MulVec(c.within, mat.NewVecDense(rank*sources, reduced.RawMatrix().Data))
	inside.Mul(c.basis, mat.NewDense(sources, rank, solved.RawVector().Data).T())
	step.Add(&step, &inside)
	return &step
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
		if m = trial; gain < 0.01 {
			break
		}
	}
	return m
}
