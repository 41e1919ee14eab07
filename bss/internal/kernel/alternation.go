package kernel

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Sums is all that an alternating method needs to know of X and S, to update A
// and to evaluate its objective.
type Sums struct {
	XS     *mat.Dense // X·Sᵀ
	SS     *mat.Dense // S·Sᵀ
	Totals []float64  // the sum of each row of S
	Moved  float64    // ‖ΔS‖², if the step asked for it
}

// Step is an update of S, column by column.
type Step struct {
	// Map gives the new S from the mixtures or, if it has more inputs than there
	// are mixtures, from the old S followed by the mixtures. Nil leaves S as it is.
	Map *Map
	// Discard leaves S in memory as it was, and returns only the sums of the new
	// one. A method that never reads S saves most of its memory traffic so.
	Discard bool
	// Movement asks for Sums.Moved.
	Movement bool
}

// Alternation updates S, and gathers the sums of the new S, in one pass over X.
type Alternation struct {
	x, s                 *mat.Dense
	old, mixtures, fresh Span
	sweep                *Sweep
	step                 Step
	sums                 Sums
}

// NewAlternation prepares to update s in place.
func NewAlternation(x, s *mat.Dense) *Alternation {
	mixtures, points := x.Dims()
	sources, _ := s.Dims()
	a := &Alternation{x: x, s: s, old: Span{0, sources}}
	a.mixtures = a.old.Next(mixtures)
	a.fresh = a.mixtures.Next(sources)
	a.sweep = NewSweep(points, a.fresh.End(), (mixtures+sources+1)*sources+1, a.visit)
	products, totals, _ := a.split(a.sweep.total)
	a.sums = Sums{
		XS:     mat.NewDense(mixtures, sources, products[:mixtures*sources]),
		SS:     mat.NewDense(sources, sources, products[mixtures*sources:]),
		Totals: totals,
	}
	return a
}

// Run takes one step. The next run overwrites the sums.
func (a *Alternation) Run(ctx context.Context, step Step) (*Sums, error) {
	a.step = step
	total, err := a.sweep.Run(ctx)
	_, _, moved := a.split(total)
	a.sums.Moved = *moved
	return &a.sums, err
}

func (a *Alternation) split(sums []float64) (products, totals []float64, moved *float64) {
	last := len(sums) - 1
	return sums[:last-a.fresh.Len], sums[last-a.fresh.Len : last], &sums[last]
}

func (a *Alternation) visit(b *Block, sums []float64) {
	products, totals, moved := a.split(sums)
	b.View(a.mixtures, a.x)
	if a.step.Map == nil {
		b.View(a.fresh, a.s)
	} else {
		*moved += a.update(b)
	}
	b.AddProducts(products, Span{a.mixtures.First, a.mixtures.Len + a.fresh.Len}, a.fresh)
	b.AddTotals(totals, a.fresh)
}

func (a *Alternation) update(b *Block) (moved float64) {
	from := a.mixtures
	if a.step.Map.inputs > from.Len {
		from = Span{a.old.First, a.old.Len + from.Len}
	}
	switch {
	case a.step.Movement:
		b.Load(a.old, a.s)
	case from != a.mixtures:
		b.View(a.old, a.s)
	}
	if !a.step.Discard && a.fresh.Len <= tileRows {
		// One tile reads all of a column before it writes any, so S can change in place.
		b.View(a.fresh, a.s)
	}
	b.Apply(a.step.Map, a.fresh, from)
	if !a.step.Discard {
		b.Store(a.s, a.fresh)
	}
	for k := 0; k < a.old.Len && a.step.Movement; k++ {
		change := b.Row(a.old.First + k)
		floats.Sub(change, b.Row(a.fresh.First+k))
		moved += floats.Dot(change, change)
	}
	return moved
}
