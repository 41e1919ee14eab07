package regions

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// region is the points around one or more multiplets.
type region struct {
	points []int // in order
	top    int
	leak   float64 // the area expected to cross its border in one mixture

	sums    []float64 // by mixture
	noise   float64   // of each
	heights float64   // the sum over the mixtures of its tallest point
}

// cut divides the smoothed mixtures at their valleys, then joins the parts
// between which moving peaks would carry too much area.
func (m *Map) cut() []region {
	s := m.survey
	height := separate.ColumnNorms(m.peaks)
	inside := make([]bool, len(height))
	for j, h := range height {
		// What noise adds to the length is no signal.
		inside[j] = h > 0
		height[j] = math.Sqrt(max(h*h/float64(s.Mixtures())-2*s.Noise*s.Noise, 0))
	}
	distances := slices.Clone(m.Movement)
	for d, stride := range spectrum.Strides(s.Shape) {
		scale := m.Movement[d]
		if stride == 1 {
			// A change of line width or phase moves area too, by a fraction of the width.
			scale, distances[d] = math.Hypot(scale, s.Width()), math.Hypot(scale, 0.15*s.Width())
		}
		smooth(height, s.Shape[d], stride, max(scale, 0.25*s.Widths[d]))
	}
	basins := watershed(height, inside, s.Shape)
	basins.join(basins.borders(height, s.Shape, distances))
	return basins.regions(height)
}

// smooth blurs one axis in place with three running means, which is nearly a Gaussian of that scale.
func smooth(values []float64, length, stride int, scale float64) {
	reach := int(math.Round((math.Sqrt(4*scale*scale+1) - 1) / 2))
	if reach == 0 {
		return
	}
	sums := make([]float64, length+1)
	for outer := 0; outer < len(values); outer += length * stride {
		for first := outer; first < outer+stride; first++ {
			for range 3 {
				for i := range length {
					sums[i+1] = sums[i] + values[first+i*stride]
				}
				if sums[length] == 0 {
					break
				}
				for i := range length {
					values[first+i*stride] = (sums[min(i+reach+1, length)] - sums[max(i-reach, 0)]) / float64(2*reach+1)
				}
			}
		}
	}
}

// basins is a forest over the points, in which each basin's root is its top.
type basins struct {
	parent []int32 // −1 outside the signal
	areas  map[int]float64
	leaks  map[int]float64 // squared
}

// watershed lets every point of the signal climb to its highest neighbour.
func watershed(height []float64, inside []bool, shape []int) *basins {
	b := &basins{parent: make([]int32, len(height)), areas: map[int]float64{}, leaks: map[int]float64{}}
	strides := spectrum.Strides(shape)
	for point := range height {
		if b.parent[point] = -1; !inside[point] {
			continue
		}
		best := point
		for d, stride := range strides {
			for _, step := range []int{-1, 1} {
				index, next := point/stride%shape[d]+step, point+step*stride
				if index >= 0 && index < shape[d] && inside[next] && height[next] > height[best] {
					best = next
				}
			}
		}
		b.parent[point] = int32(best)
	}
	for point, h := range height {
		if inside[point] {
			b.areas[b.root(point)] += h
		}
	}
	return b
}

func (b *basins) root(point int) int {
	for int(b.parent[point]) != point {
		b.parent[point] = b.parent[b.parent[point]]
		point = int(b.parent[point])
	}
	return point
}

// border is where two basins touch.
type border struct {
	sides [2]int
	leak  float64 // the height along it, times how far peaks move across it
	pass  float64 // its greatest height
}

// borders returns every border, the leakiest first, for peaks that move that far along each axis.
func (b *basins) borders(height []float64, shape []int, distances []float64) []border {
	leaks, passes := map[[2]int]float64{}, map[[2]int]float64{}
	for d, stride := range spectrum.Strides(shape) {
		for point, parent := range b.parent {
			if parent < 0 || point/stride%shape[d]+1 == shape[d] || b.parent[point+stride] < 0 {
				continue
			}
			if one, other := b.root(point), b.root(point+stride); one != other {
				sides, level := [2]int{min(one, other), max(one, other)}, (height[point]+height[point+stride])/2
				leaks[sides], passes[sides] = leaks[sides]+distances[d]*level, max(passes[sides], level)
			}
		}
	}
	var borders []border
	for sides, leak := range leaks {
		borders = append(borders, border{sides, leak, passes[sides]})
	}
	slices.SortFunc(borders, func(p, q border) int {
		return cmp.Or(cmp.Compare(q.leak, p.leak), slices.Compare(p.sides[:], q.sides[:]))
	})
	return borders
}

// join merges basins across the borders that leak more than a small share of
// the lesser one, and records the leaks of the others.
func (b *basins) join(borders []border) {
	const tolerated = 0.025
	b.merge(borders, func(edge border, small, large int) bool {
		// A minor compound's peak would vanish in its neighbour, so it may leak more.
		const minor = 0.1
		return edge.leak > tolerated*b.areas[small] && (b.areas[small] > minor*b.areas[large] || edge.leak > minor*b.areas[small])
	})
	for _, edge := range borders {
		if one, other := b.root(edge.sides[0]), b.root(edge.sides[1]); one != other {
			b.leaks[one] += edge.leak * edge.leak
			b.leaks[other] += edge.leak * edge.leak
		}
	}
}

// absorb merges the basins below a least area, and those that only a shallow valley sets apart.
func (b *basins) absorb(borders []border, height []float64, leastArea float64) {
	b.merge(borders, func(edge border, small, _ int) bool {
		return b.areas[small] < leastArea || edge.pass > 0.4*height[small]
	})
}

func (b *basins) merge(borders []border, should func(edge border, small, large int) bool) {
	for _, edge := range borders {
		large, small := b.root(edge.sides[0]), b.root(edge.sides[1])
		if b.areas[large] < b.areas[small] {
			large, small = small, large
		}
		if large != small && should(edge, small, large) {
			b.parent[small] = int32(large)
			b.areas[large] += b.areas[small]
		}
	}
}

func (b *basins) regions(height []float64) []region {
	points := map[int][]int{}
	for point, parent := range b.parent {
		if parent >= 0 {
			points[b.root(point)] = append(points[b.root(point)], point)
		}
	}
	var regions []region
	for _, root := range slices.Sorted(maps.Keys(points)) {
		top := slices.MaxFunc(points[root], func(p, q int) int { return cmp.Compare(height[p], height[q]) })
		regions = append(regions, region{points: points[root], top: top, leak: math.Sqrt(b.leaks[root])})
	}
	return regions
}
