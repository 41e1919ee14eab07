package kernel

import (
	"context"

	"gonum.org/v1/gonum/mat"
)

// Sums is all that an alternating method needs to know of X and S, to update A
// and to evaluate its objective.
type Sums struct {
	XS     *mat.Dense // X·Sᵀ
	SS     *mat.Dense // S·Sᵀ
	Totals []float64  // the ℓ1 norm of each row of S
	Moved  float64    // ‖ΔS‖², if the step asked for it
}

// Step is an update of S, column by column.
type Step struct {
	// Map gives the new S from the mixtures or, if it has more inputs than there
	// are mixtures, from the old S followed by the mixtures. Nil leaves S as it is.
	Map *Map
	// Metric, if set, turns what Map gives into a direction, along which each
	// element of S moves by a step t of its own.
	Metric *Metric
	// Shrink, if set, then soft-thresholds each row: by its value, or with a
	// Metric by t times that.
	Shrink []float64
	// Signed says that S may have negative values.
	Signed bool
	// Discard leaves S in memory as it was, and returns only the sums of the new
	// one. A method that never reads S saves most of its memory traffic so.
	Discard bool
	// Movement asks for Sums.Moved.
	Movement bool
}

// Metric gives an element of S the step t = (|s| + Lift) / Curvature(|s|), where
// Curvature maps the magnitudes in its column to positive values.
type Metric struct {
	Curvature *Map
	Lift      float64
	Floor     float64 // of the new S
}

// Alternation updates S, and gathers the sums of the new S, in one pass over X.
type Alternation struct {
	x, s                 *mat.Dense
	old, mixtures, fresh Span
	work, curvature      Span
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
	a.work = a.fresh.Next(sources)
	a.curvature = a.work.Next(sources)
	a.sweep = NewSweep(points, a.curvature.End(), (mixtures+sources+1)*sources+1, a.visit)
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
	b.AddTotals(totals, a.magnitudes(b, a.fresh))
}

// magnitudes returns rows that hold |s|.
func (a *Alternation) magnitudes(b *Block, s Span) Span {
	if !a.step.Signed {
		return s
	}
	for k := range s.Len {
		absRow(b.rows[a.work.First+k], b.rows[s.First+k], b.padded)
	}
	return a.work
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
	if a.step.Metric != nil {
		a.descend(b, from)
	} else {
		b.Apply(a.step.Map, a.fresh, from)
		for k, threshold := range a.step.Shrink {
			shrinkRow(b.rows[a.fresh.First+k], threshold, b.padded)
		}
	}
	if !a.step.Discard {
		b.Store(a.s, a.fresh)
	}
	for k := 0; k < a.old.Len && a.step.Movement; k++ {
		change, _ := distanceRow(b.rows[a.fresh.First+k], b.rows[a.old.First+k], b.padded)
		moved += change
	}
	return moved
}

func (a *Alternation) descend(b *Block, from Span) {
	metric := a.step.Metric
	b.Apply(metric.Curvature, a.curvature, a.magnitudes(b, a.old))
	b.Apply(a.step.Map, a.work, from)
	for k := range a.fresh.Len {
		threshold := 0.0
		if a.step.Shrink != nil {
			threshold = a.step.Shrink[k]
		}
		descendRow(b.rows[a.fresh.First+k], b.rows[a.old.First+k], b.rows[a.work.First+k], b.rows[a.curvature.First+k],
			metric.Lift, threshold, metric.Floor, b.padded)
	}
	b.clearPadding(a.fresh)
}
