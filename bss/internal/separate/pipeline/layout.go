package pipeline

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/process"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/condition"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/feature"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// layout is the one form in which the model sees mixtures, however they were stored: the
// leaders first, with one level of noise, on even grids that run in one direction.
type layout struct {
	axes   []spectrum.Axis
	grids  []dsp.Grid
	order  []int     // the mixture in each row
	levels []float64 // what each row was divided by
}

// newLayout also returns the mixtures in that form.
func newLayout(p Problem) (layout, condition.Input) {
	mixtures, _ := p.X.Dims()
	sizes, noises := make([]float64, mixtures), make([]float64, mixtures)
	parallel.For(mixtures, func(n int) {
		if sizes[n] = kernel.Norm(p.X.RawRowView(n)); p.Levels != nil {
			noises[n] = p.Levels[n]
		} else {
			noises[n] = process.QuietLevel(p.X.RawRowView(n))
		}
	})
	l := layout{axes: p.Axes, grids: dsp.NewGrids(p.Axes, p.X), order: condition.Order(sizes), levels: slices.Repeat([]float64{1}, mixtures)}
	// A slight crop is not to change the answer. The filters thin the spectra, and cells that began at the end of the axis
	// would all move. So they begin at the tallest peak, and the axis is padded to whole blocks, each a few of the coarsest cells.
	const cellsInBlock = 4
	coarsest := dsp.StepFor(float64(l.grids[0].Len()) / feature.FewestPeaks)
	anchored := len(p.Axes) == 1 && coarsest > 1 && mixtures*p.Axes[0].Len() <= dsp.WorthCopying/8
	if anchored {
		l.grids[0] = l.grids[0].Anchored(floats.MaxIdx(separate.ColumnNorms(p.X)), cellsInBlock*coarsest)
	}
	var cells []int
	for _, grid := range l.grids {
		cells = append(cells, grid.Len())
	}
	in := condition.Input{Measured: l.grids[len(l.grids)-1].Measured, Noise: p.Noise, Declared: p.Declared, Still: p.Features == Curvature}
	if size := floats.Max(sizes); anchored && !p.Declared && size > 0 {
		in.Noise = size * dsp.Rounded(p.Noise/size)
	}
	// A level is known only roughly. One far above σ is signal, and one far below it a blanked or rounded spectrum.
	pooled := floats.Norm(noises, 2) / math.Sqrt(float64(mixtures))
	differ := slices.Max(noises) > 2*slices.Min(noises) && pooled < 2*p.Noise && slices.Min(noises) > pooled/30
	for row, n := range l.order {
		if differ {
			l.levels[row] = noises[n] / pooled
		}
		in.Constant = append(in.Constant, 1/l.levels[row])
	}
	in.Stack = l.arrange(p, cells)
	return l, in
}

// arrange returns the mixtures in the layout: in their own memory, if that is allowed and they fit it.
func (l layout) arrange(p Problem, cells []int) (all dsp.Stack) {
	inPlace := p.Overwrite && slices.Equal(cells, p.Shape)
	ordered := func(first, end int) dsp.Stack {
		if inPlace {
			return all.Rows(first, end)
		}
		rows := dsp.NewStack(end-first, p.Shape)
		parallel.For(rows.Len(), func(i int) {
			floats.ScaleTo(rows.RawRowView(i), 1/l.levels[first+i], p.X.RawRowView(l.order[first+i]))
		})
		return rows
	}
	if inPlace {
		rows, factors := make([]int, len(l.order)), make([]float64, len(l.order))
		for row, n := range l.order {
			rows[n], factors[n] = row, 1/l.levels[row]
		}
		all = dsp.Stack{Dense: moveRows(p.X, rows, factors), Shape: cells}
	}
	if l.asStored() {
		return ordered(0, len(l.order))
	}
	if !inPlace {
		all = dsp.NewStack(len(l.order), cells)
	}
	for first, end := range batches(all) {
		rows := ordered(first, end)
		for d, grid := range l.grids {
			rows = grid.Spread(rows, d)
		}
		all.Rows(first, end).Copy(rows.Dense)
	}
	return all
}

func (l layout) asStored() bool {
	return !slices.ContainsFunc(l.grids, func(g dsp.Grid) bool { return !g.IsIdentity() })
}

// batches yields runs of spectra that are small enough to copy.
func batches(s dsp.Stack) iter.Seq2[int, int] {
	const values = 1 << 19
	return func(yield func(first, end int) bool) {
		for first, size := 0, values/s.Points()+1; first < s.Len() && yield(first, min(first+size, s.Len())); first += size {
		}
	}
}

// points returns spectra on the grids at the points of the axes, in their own memory if it holds them.
func (l layout) points(s dsp.Stack) *mat.Dense {
	if l.asStored() {
		return s.Dense
	}
	points, values := 1, s.RawMatrix().Data
	for _, axis := range l.axes {
		points *= axis.Len()
	}
	if points > s.Points() {
		values = make([]float64, s.Len()*points)
	}
	for first, end := range batches(s) {
		rows := s.Rows(first, end)
		for d, grid := range l.grids {
			rows = grid.Gather(rows, d)
		}
		copy(values[first*points:], rows.RawMatrix().Data)
	}
	return mat.NewDense(s.Len(), points, values[:s.Len()*points])
}

// mixtures gives the rows of a matrix, in place, the order and scale that the mixtures had.
func (l layout) mixtures(m *mat.Dense) *mat.Dense { return moveRows(m, l.order, l.levels) }

// moveRows multiplies each row by its factor and moves it to its place, in place.
func moveRows(m *mat.Dense, places []int, factors []float64) *mat.Dense {
	const columns = 2048 // that a core takes at a time
	parallel.Blocks(m.RawMatrix().Cols, columns, func(first, end int) {
		held, spare, done := make([]float64, end-first), make([]float64, end-first), make([]bool, len(places))
		for start := range places { // Each row displaces the one that is to move next.
			if !done[start] {
				copy(held, m.RawRowView(start)[first:end])
			}
			for row := start; !done[row]; row, held, spare = places[row], spare, held {
				to := m.RawRowView(places[row])[first:end]
				copy(spare, to)
				floats.ScaleTo(to, factors[row], held)
				done[row] = true
			}
		}
	})
	return m
}

// position returns the value of an axis at a place on its grid.
func (l layout) position(axis int, place float64) float64 {
	return l.axes[axis].Values[l.grids[axis].Nearest(place)]
}

// place returns where a point of the grids lies on each axis.
func (j *job) place(point int) (at []float64) {
	for d, index := range j.spectra.Index(point) {
		at = append(at, j.position(d, float64(index)))
	}
	return at
}

// rows is the inverse of mixtures, and returns a copy.
func (l layout) rows(m *mat.Dense) *mat.Dense {
	rows := mat.DenseCopyOf(m)
	for row, n := range l.order {
		floats.ScaleTo(rows.RawRowView(row), 1/l.levels[row], m.RawRowView(n))
	}
	return rows
}

// indicators returns a unit column for each group of mixtures, which is zero outside it.
func (l layout) indicators(groups [][]int) *mat.Dense {
	columns := mat.NewDense(len(l.order), len(groups), nil)
	for g, group := range groups {
		for _, n := range group {
			columns.Set(n, g, 1)
		}
	}
	columns = l.rows(columns)
	separate.UnitColumns(columns)
	return columns
}
