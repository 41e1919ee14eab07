package pipeline

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/separate/sources"
)

// constantPeak is one that has the constant profile.
type constantPeak struct {
	Position float64 // on the direct axis
	Alone    bool    // no other signal lies under it, so it is no chance overlap of varying peaks

	place   profile.Place
	points  []int
	heights []float64
}

// constantPeaks returns those of the profile that the sources make up with these weights. Such a
// peak is in the spectrum of each source, in proportion to its weight. Judging whole peaks, and
// not points, keeps noise from shifting area between a standard and the sources.
func (j *job) constantPeaks(weights []float64) []constantPeak {
	s := j.sources.S
	peaks := j.commonPeaks(s, weights)
	if !j.signed {
		return peaks
	}
	inverted := dsp.NewStack(s.Len(), s.Shape)
	inverted.Scale(-1, s)
	for _, p := range j.commonPeaks(inverted, weights) {
		floats.Scale(-1, p.heights)
		peaks = append(peaks, p)
	}
	return peaks
}

// agreeing is the least of the sources' heights over the most, where they have a peak in common. Shifts and tails take the rest.
const agreeing = 0.85

// shares are the spectra of the sources that make up the constant profile, each divided by its weight.
type shares struct {
	sharp, blurred dsp.Stack
	weights        []float64
	noise          float64 // of the noisiest
}

// commonPeaks returns the upward ones.
func (j *job) commonPeaks(s dsp.Stack, weights []float64) (peaks []constantPeak) {
	const apart = 32 // line widths, which a wide multiplet spans
	var c shares
	var values []float64
	for k, gain := range separate.NoiseGains(j.sources.A()) {
		if weights[k] > 0 {
			c.weights, c.noise = append(c.weights, weights[k]), max(c.noise, j.spectra.Noise*gain/weights[k])
			values = append(values, floats.ScaleTo(make([]float64, s.Points()), 1/weights[k], s.RawRowView(k))...)
		}
	}
	c.sharp = dsp.Stack{Dense: mat.NewDense(len(c.weights), s.Points(), values), Shape: s.Shape}
	c.blurred = c.sharp
	for d, width := range j.spectra.Widths {
		c.blurred = c.blurred.Blur(d, max(width/2, 1), 1)
	}
	relief := make([]float64, s.Points())
	for point := range relief {
		relief[point] = c.height(c.blurred, point)
	}
	for _, b := range dsp.Basins(relief, s.Shape, 0, func(low, _ *dsp.Basin, pass float64) bool { return relief[low.Top]-pass < c.noise }) {
		if least, _ := extremes(c.blurred, b.Top); least < dsp.Reach*c.noise {
			continue
		}
		p := constantPeak{Position: j.position(s.Direct(), float64(b.Top%s.Line())), Alone: len(c.weights) == 1 || c.alike(b, relief, int(apart/2*j.spectra.Widths[s.Direct()])), points: b.Points}
		for d, index := range s.Index(b.Top) {
			p.place.At = append(p.place.At, float64(index)/(apart*j.spectra.Widths[d]))
		}
		for _, point := range b.Points {
			p.heights = append(p.heights, c.height(c.sharp, point))
		}
		p.Alone = p.Alone && relief[b.Top] > separate.NoiseLength(1, c.noise)
		peaks = append(peaks, p)
	}
	return peaks
}

func extremes(s dsp.Stack, point int) (least, most float64) {
	least, most = math.Inf(1), math.Inf(-1)
	for k := range s.Len() {
		least, most = min(least, s.At(k, point)), max(most, s.At(k, point))
	}
	return least, most
}

// height returns what the shares have in common at a point. Where they agree that is their mean, since their least is too low by the noise.
func (c shares) height(s dsp.Stack, point int) (height float64) {
	if least, most := extremes(c.blurred, point); agreeing*most > least+dsp.Reach*c.noise {
		height, _ = extremes(s, point)
		return height
	}
	for k, weight := range c.weights {
		height += weight * s.At(k, point)
	}
	return height / floats.Sum(c.weights)
}

// alike reports whether each share has the same peak in a basin, as it has not where tails cross or multiplets overlap.
// Lines that move are put at each source's own mean place, so their shapes need agree only roughly.
// But with a varying line within reach, these may be lines of two multiplets that happen to meet, and the shapes must be the same.
func (c shares) alike(b dsp.Basin, relief []float64, reach int) bool {
	const sameShape = 0.95
	needed, line := agreeing*agreeing, b.Top-b.Top%c.blurred.Line()
	for point := max(b.Top-reach, line); point < min(b.Top+reach, line+c.blurred.Line()); point++ {
		if least, most := extremes(c.blurred, point); most-least > relief[b.Top]/2+dsp.Reach*c.noise {
			needed = sameShape
		}
	}
	var common, all float64
	for _, point := range b.Points {
		least, most := extremes(c.blurred, point)
		common, all = common+least*(least+c.noise), all+least*most
	}
	return common > needed*all
}

// multiplets returns in how many separate places some peaks lie. Those with next to none of their area do not count.
func multiplets(peaks []constantPeak) int {
	var all float64
	for _, p := range peaks {
		all += floats.Norm(p.heights, 1)
	}
	var places []profile.Place
	for _, p := range peaks {
		if floats.Norm(p.heights, 1) > profile.Reproducibility*all && !slices.ContainsFunc(places, p.place.Near) {
			places = append(places, p.place)
		}
	}
	return len(places)
}

// divide makes a source of each group of those peaks, with the constant profile. The first few fitted sources
// stay, less those peaks; the others go, and what no group takes of them joins the residual.
func (j *job) divide(staying int, weights, constant []float64, groups [][]constantPeak) {
	a, fitted := j.A, j.sources.S
	j.A, j.shown = mat.NewDense(len(constant), staying+len(groups), nil), dsp.NewStack(staying+len(groups), fitted.Shape)
	j.A.Copy(separate.PickColumns(a, separate.Indices(staying)))
	j.shown.Copy(fitted.Slice(0, staying, 0, fitted.Points()))
	owners := make([]int, fitted.Points()) // from 1
	for i, group := range groups {
		j.A.SetCol(staying+i, j.rows(mat.NewDense(len(constant), 1, constant)).RawMatrix().Data)
		for _, p := range group {
			for place, point := range p.points {
				j.shown.Set(staying+i, point, p.heights[place])
				for k, weight := range weights[:staying] {
					j.shown.Set(k, point, j.shown.At(k, point)-weight*p.heights[place])
				}
				owners[point] = staying + i + 1
			}
		}
	}
	var sorted []sources.Multiplet
	for _, m := range j.sources.Multiplets {
		point := 0
		for d, place := range m.Centre {
			point = point*fitted.Shape[d] + min(max(int(math.Round(place)), 0), fitted.Shape[d]-1)
		}
		// Each source with a weight has a copy of a constant multiplet, of which one is kept.
		if owner := owners[point] - 1; owner >= 0 && 2*math.Abs(j.shown.At(owner, point))*weights[m.Source] > math.Abs(fitted.At(m.Source, point)) {
			if m.Source == floats.MaxIdx(weights) {
				m.Source = owner
				sorted = append(sorted, m)
			}
		} else if m.Source < staying {
			sorted = append(sorted, m)
		}
	}
	j.sources.Multiplets = sorted
}
