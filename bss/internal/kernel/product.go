package kernel

import (
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
)

// panel is the rows of a tall matrix that a block takes at a time, so that they stay in the cache and need no copy.
const panel = 8 * productRows

// eachPanel returns x in panels.
func eachPanel(x *mat.Dense) (panels []*mat.Dense) {
	rows, columns := x.Dims()
	for first := 0; first < rows; first += panel {
		panels = append(panels, x.Slice(first, min(first+panel, rows), 0, columns).(*mat.Dense))
	}
	return panels
}

// Product returns W·X, for an X of any number of rows and many columns.
func Product(w mat.Matrix, x *mat.Dense) *mat.Dense {
	outputs, inputs := w.Dims()
	panels, points := eachPanel(x), x.RawMatrix().Cols
	maps := make([]*Map, len(panels))
	for p := range maps {
		maps[p] = NewMap(outputs, min(panel, inputs-p*panel))
		for k := range outputs {
			for i := range maps[p].inputs {
				maps[p].SetWeight(k, i, w.At(k, p*panel+i))
			}
		}
	}
	result, to := mat.NewDense(outputs, points, nil), Span{min(panel, inputs), outputs}
	parallel.Blocks(points, fewestBlocksInChunk*blockWidth, func(first, end int) {
		b := borrowBlock(to.End())
		defer blocks.Put(b)
		for p, rows := range panels {
			from := Span{0, maps[p].inputs}
			for start := first; start < end; start += blockWidth {
				b.moveTo(start, min(blockWidth, end-start))
				b.View(from, rows)
				b.Apply(maps[p], to, from)
				for k := range outputs {
					AddScaled(result.RawRowView(k)[start:][:b.width], 1, b.Row(to.First+k))
				}
			}
		}
	})
	return result
}

// Cross returns X·Yᵀ, for matrices of many columns. It is quickest if Y has the fewer rows.
func Cross(x, y *mat.Dense) *mat.Dense {
	const tasks = 16 // at least, where the columns allow
	rows, points := x.Dims()
	panels, others := eachPanel(x), y.RawMatrix().Rows
	width := blockWidth * max(ceilDiv(points, blockWidth*ceilDiv(tasks, len(panels))), fewestBlocksInChunk)
	chunks := ceilDiv(points, width)
	sums := make([]float64, chunks*rows*others)
	parallel.For(chunks*len(panels), func(task int) {
		chunk, p := task/len(panels), task%len(panels)
		left := Span{0, panels[p].RawMatrix().Rows}
		right := left.Next(others)
		b := borrowBlock(right.End())
		defer blocks.Put(b)
		for start := chunk * width; start < min((chunk+1)*width, points); start += blockWidth {
			b.moveTo(start, min(blockWidth, points-start))
			b.View(left, panels[p])
			b.View(right, y)
			b.AddProducts(sums[(chunk*rows+p*panel)*others:], left, right)
		}
	})
	total := sums[: rows*others : rows*others]
	for chunk := 1; chunk < chunks; chunk++ {
		AddScaled(total, 1, sums[chunk*len(total):])
	}
	return mat.NewDense(rows, others, total)
}
