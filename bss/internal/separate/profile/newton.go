package profile

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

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
	var support []int
	for j, weight := range m.weights {
		amounts := m.amounts.RawRowView(j)
		support = support[:0]
		for k, amount := range amounts {
			if pattern[k] = 0; amount != 0 {
				pattern[k], support = 1, append(support, k)
			}
		}
		if len(support) == 0 {
			continue
		}
		if _, seen := numbers[string(pattern)]; !seen {
			numbers[string(pattern)] = len(groups)
			groups = append(groups, supportGroup{slices.Clone(support), mat.NewSymDense(sources, nil)})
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
