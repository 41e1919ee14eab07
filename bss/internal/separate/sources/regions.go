package sources

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/condition"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// region is a part of the spectra that no peak moves into or out of.
type region struct {
	points []int // rising
	core   []int // of a map: those of them that stand above its tails and ridges
	top    int
	areas  []float64 // of each source
	sums   []float64 // of each mixture
	spread float64   // the standard error of a sum
	// unexplained is what the areas leave of the sums, if that is more than their errors allow.
	unexplained float64
}

// regions cuts the spectra at the valleys that few moving peaks cross.
func (f *sourceFit) regions() (regions []region) {
	// A region ends at the first of these shares of its height, and its core at the second.
	const edgeLevel, coreLevel = 0.002, 0.05
	blurs := slices.Clone(f.Widths)
	for d, movement := range f.movement {
		blurs[d] = math.Hypot(movement, blurs[d])
	}
	l := f.Blurred(f.Reduced(), blurs)
	r := l.Relief()
	basins := dsp.Basins(r.Heights, l.Shape, r.Floor/2, func(low, _ *dsp.Basin, pass float64) bool { return pass > condition.Faint*r.Heights[low.Top] })
	for _, b := range basins[:min(len(basins), 2*condition.MostPerLevel)] {
		if r.Heights[b.Top] < 2*r.Floor {
			break
		}
		found := region{top: l.Point(b.Top)}
		for _, cell := range b.Points {
			if r.Heights[cell] > edgeLevel*r.Heights[b.Top] {
				found.points = f.appendPoints(found.points, l, cell)
			}
			if f.Direct() > 0 && r.Heights[cell] > coreLevel*r.Heights[b.Top] {
				found.core = f.appendPoints(found.core, l, cell)
			}
		}
		slices.Sort(found.points)
		slices.Sort(found.core)
		regions = append(regions, f.measure(found))
	}
	slices.SortFunc(regions, func(a, b region) int { return a.top - b.top })
	if len(f.Shape) == 1 {
		return f.joinUnexplained(regions)
	}
	return regions
}

// appendPoints adds the points of the spectra that a cell stands for.
func (f *sourceFit) appendPoints(points []int, l *condition.Level, cell int) []int {
	within := []int{0}
	for d, index := range l.Index(cell) {
		var next []int
		for _, outer := range within {
			first := index*l.Steps[d] - l.Steps[d]/2
			for i := max(first, 0); i < min(first+l.Steps[d], f.Shape[d]); i++ {
				next = append(next, outer+i*spectrum.Strides(f.Shape)[d])
			}
		}
		within = next
	}
	return append(points, within...)
}

// measure sums a region, and finds the sources that it holds. Leaving out one
// that is there does more harm than keeping one that is not, so its errors are taken at half their size.
func (f *sourceFit) measure(r region) region {
	r.sums = make([]float64, f.Len())
	for n := range r.sums {
		for row, i := f.RawRowView(n), 0; i < len(r.points); i++ {
			r.sums[n] += row[r.points[i]]
		}
	}
	sum := profile.NewFeature(slices.Clone(r.sums))
	sign, count := math.Copysign(1, floats.Dot(sum.Y, r.sums)), float64(len(r.points))
	sum.Kind, sum.Noise = profile.Integral, f.White*math.Sqrt(count)/2
	fit := profile.Evidence{Features: []profile.Feature{sum}, Gain: f.gain / 2, Usual: f.gain}.Fit(mat.DenseCopyOf(f.a))
	r.areas = floats.ScaleTo(make([]float64, fit.Sources()), sign, fit.Amounts.RawRowView(0))
	floats.Div(r.areas, separate.ColumnNorms(f.a))
	for k, area := range r.areas {
		if (area < 0 && !f.signed) || math.IsNaN(area) { // as that of a source which no mixture holds
			r.areas[k] = 0
		}
	}
	left := floats.Norm(fit.Residual(0), 2)
	r.spread = math.Sqrt(fit.Variances[0])
	if r.unexplained = 0; left > condition.Faint*sum.Size && left > separate.NoiseLength(f.Len(), 2*sum.Noise+f.Background.Error*count) {
		r.unexplained = left
	}
	return r
}

// joinUnexplained joins nearby regions, and those between them, if the sources explain only their
// sum. A peak has then moved from one to another.
func (f *sourceFit) joinUnexplained(regions []region) []region {
	for first := 0; first < len(regions); first++ {
		if regions[first].unexplained == 0 {
			continue
		}
		best, end, apart := regions[first], first+1, 0.0
		all := region{top: best.top}
		for last := first; last < len(regions) && float64(regions[last].top-best.top) < 2*condition.Furthest*f.Width(); last++ {
			all.points, apart = append(all.points, regions[last].points...), math.Hypot(apart, regions[last].unexplained)
			if last > first && regions[last].unexplained > 0 {
				if all = f.measure(all); all.unexplained < apart/2 {
					best, end = all, last+1
				}
			}
		}
		regions = slices.Replace(regions, first, end, best)
	}
	return regions
}
