package profile

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate/lsq"
)

// Term is the part of one value of one feature in the equations.
type Term struct {
	Feature, Value   int
	Weight, Residual float64
	Slopes           []float64 // by each parameter
	Leverage         float64   // the share of the value's error that the feature's amounts take up
}

// Along returns the Gauss–Newton equations of parameters that each change A by one of these matrices,
// with the amounts eliminated (Kaufman 1975). Unless visit is nil, it is given each value of each feature.
func (f *Fit) Along(changes []*mat.Dense, visit func(Term)) *lsq.Equations {
	mixtures, e := f.Mixtures(), lsq.New(len(changes))
	columns, byColumn := mat.DenseCopyOf(f.A.T()), make([]*mat.Dense, len(changes))
	for p, change := range changes {
		byColumn[p] = mat.DenseCopyOf(change.T())
	}
	slopes, span := mat.NewDense(len(changes), mixtures, nil), mat.NewDense(f.Sources(), mixtures, nil)
	for j, feature := range f.Features {
		slopes.Zero()
		rank := 0
		outside := func(v []float64) []float64 {
			for i := range rank {
				floats.AddScaled(v, -floats.Dot(v, span.RawRowView(i)), span.RawRowView(i))
			}
			return v
		}
		for k, amount := range f.Amounts.RawRowView(j) {
			if amount == 0 {
				continue
			}
			for p, change := range byColumn {
				floats.AddScaled(slopes.RawRowView(p), amount, change.RawRowView(k))
			}
			span.SetRow(rank, columns.RawRowView(k))
			if length := floats.Norm(outside(span.RawRowView(rank)), 2); length > 1e-6 {
				floats.Scale(1/length, span.RawRowView(rank))
				rank++
			}
		}
		weight, residual := feature.Weight/f.Variances[j], outside(f.Residual(j))
		for p := range changes {
			slope := outside(slopes.RawRowView(p))
			for q := range p + 1 {
				e.Add(q, p, weight*floats.Dot(slope, slopes.RawRowView(q)))
			}
			e.Downhill[p] += weight * floats.Dot(slope, residual)
		}
		for n := 0; n < mixtures && visit != nil; n++ {
			term := Term{Feature: j, Value: n, Weight: weight, Slopes: mat.Col(nil, n, slopes), Residual: residual[n]}
			for i := range rank {
				term.Leverage += span.At(i, n) * span.At(i, n)
			}
			visit(term)
		}
	}
	return e
}
