package figure

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// mostBins is about how many cells a map resolves along an axis. With more, a
// narrow peak would be smaller than the line that draws it.
const mostBins = 200

// hidden is the bin of a point out of view.
const hidden = -1

// bins groups the points in view along one axis, never across a gap.
type bins struct {
	of      []int // the bin of each point
	centres []float64
	joined  []bool // whether a bin adjoins the one before
}

// newBins makes about so many bins, or one for each point if those are fewer.
func newBins(axis spectrum.Axis, visible Range, most int) bins {
	b := bins{of: slices.Repeat([]int{hidden}, axis.Len())}
	spans, points := visibleSpans(axis, visible), 0
	for _, span := range spans {
		points += span.Len()
	}
	size := max((points+most/2)/most, 1)
	for _, span := range spans {
		for start := span.Start; start < span.End; start += size {
			end := min(start+size, span.End)
			for i := start; i < end; i++ {
				b.of[i] = len(b.centres)
			}
			b.centres, b.joined = append(b.centres, stat.Mean(axis.Values[start:end], nil)), append(b.joined, start > span.Start)
		}
	}
	return b
}

// pooling reduces a spectrum of any dimension to a small plane, row by row.
type pooling struct {
	across, down bins
	offsets      [][]int // what each point of each axis adds to the index in the plane, or hidden
}

func newPooling(axes []spectrum.Axis, visible []Range, across, down, most int) pooling {
	p := pooling{across: newBins(axes[across], visible[across], most), down: newBins(axes[down], visible[down], most)}
	strides := map[int]int{across: 1, down: len(p.across.centres)}
	for d, axis := range axes {
		offsets := newBins(axis, visible[d], most).of
		for i, bin := range offsets {
			if bin != hidden {
				offsets[i] = bin * strides[d]
			}
		}
		p.offsets = append(p.offsets, offsets)
	}
	return p
}

// pool returns how far the values in each cell reach above zero and below it,
// so that no peak is lost.
func (p pooling) pool(values []float64) (up, down []float64) {
	cells := len(p.across.centres) * len(p.down.centres)
	up, down = slices.Repeat([]float64{nothing.Max}, cells), slices.Repeat([]float64{nothing.Max}, cells)
	var visit func(block []float64, offsets [][]int, cell int)
	visit = func(block []float64, offsets [][]int, cell int) {
		inner := len(block) / len(offsets[0])
		for i, offset := range offsets[0] {
			switch {
			case offset == hidden:
			case len(offsets) > 1:
				visit(block[i*inner:(i+1)*inner], offsets[1:], cell+offset)
			default:
				if block[i] > up[cell+offset] {
					up[cell+offset] = block[i]
				}
				if -block[i] > down[cell+offset] {
					down[cell+offset] = -block[i]
				}
			}
		}
	}
	visit(values, p.offsets, 0)
	return up, down
}

// position is a point in the units of the axes.
type position struct{ x, y float64 }

// edge joins two neighbouring cells of a plane: one above a level, one not.
type edge struct{ inside, outside int }

// contours traces the levels by marching squares. A closed line ends where it began.
func (p pooling) contours(plane, levels []float64) [][]position {
	var lines [][]position
	for _, level := range levels {
		starts, next := p.march(plane, level)
		for _, at := range starts {
			var line []position
			for more := true; more; {
				line = append(line, p.crossing(plane, at, level))
				from := at
				at, more = next[from]
				delete(next, from)
			}
			if len(line) > 1 {
				lines = append(lines, line)
			}
		}
	}
	return lines
}

// march links each edge where the contour enters a square to the edge where it
// leaves. It lists those edges, with the beginnings of open lines first.
func (p pooling) march(plane []float64, level float64) (starts []edge, next map[edge]edge) {
	width := len(p.across.centres)
	next = map[edge]edge{}
	reached := map[edge]bool{}
	for row, rowJoined := range p.down.joined {
		for column, joined := range p.across.joined {
			if !rowJoined || !joined {
				continue
			}
			cell := row*width + column
			corners := [4]int{cell, cell - 1, cell - width - 1, cell - width}
			for k, corner := range corners {
				if plane[corner] <= level || plane[corners[(k+3)%4]] > level {
					continue
				}
				end := k
				for plane[corners[(end+1)%4]] > level {
					end++
				}
				from, to := edge{corner, corners[(k+3)%4]}, edge{corners[end%4], corners[(end+1)%4]}
				starts, next[from], reached[to] = append(starts, from), to, true
			}
		}
	}
	open := slices.DeleteFunc(slices.Clone(starts), func(e edge) bool { return reached[e] })
	return append(open, starts...), next
}

// crossing returns where along an edge the plane has that level.
func (p pooling) crossing(plane []float64, e edge, level float64) position {
	width, t := len(p.across.centres), (plane[e.inside]-level)/(plane[e.inside]-plane[e.outside])
	between := func(b bins, i, j int) float64 { return b.centres[i] + t*(b.centres[j]-b.centres[i]) }
	return position{between(p.across, e.inside%width, e.outside%width), between(p.down, e.inside/width, e.outside/width)}
}
