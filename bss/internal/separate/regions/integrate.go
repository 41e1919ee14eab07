package regions

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/separate/survey"
)

// tailSpread is how much Lorentzian tails differ between mixtures, as their line widths do.
const tailSpread = 0.12

// integrate sums each region, and drops those that do not stand above their
// noise. anchors gives, for each point, the variance that its baseline adds.
func (m *Map) integrate(anchors []float64) {
	s := m.survey
	for i := range m.regions {
		m.measure(&m.regions[i], anchors)
	}
	m.regions = slices.DeleteFunc(m.regions, func(r region) bool {
		return floats.Norm(r.sums, 2) < separate.NoiseLength(s.Mixtures(), r.noise)
	})
	if !s.Signed() {
		floor := m.artefactSize()
		m.regions = slices.DeleteFunc(m.regions, func(r region) bool {
			size := floats.Norm(r.sums, 2)
			return size < floor || floats.Sum(r.sums) < 0 || floats.Min(r.sums) < -max(size/4, 4*r.noise)
		})
	}
	m.joinMultiplets(anchors)
	if len(m.regions) == 0 {
		return
	}
	f := profile.Features{Y: mat.NewDense(s.Mixtures(), len(m.regions), nil)}
	for j, r := range m.regions {
		f.Y.SetCol(j, r.sums)
		// A Lorentzian's area is π/2 times its height times its width.
		f.Lone = append(f.Lone, len(s.Shape) == 1 && floats.Norm(r.sums, 1) < 2*s.Width()*r.heights)
		f.Noise, f.Places = append(f.Noise, r.noise), append(f.Places, s.Place(r.top))
	}
	m.Integrals = f
}

// artefactSize returns the size of the integrals that t1 noise and the like
// give. In spectra that point upwards, the negative ones show it.
func (m *Map) artefactSize() float64 {
	var sizes []float64
	for _, r := range m.regions {
		if floats.Sum(r.sums) < 0 {
			sizes = append(sizes, floats.Norm(r.sums, 2))
		}
	}
	if len(sizes) < 12 {
		return 0
	}
	return 2 * survey.Quantile(sizes, 0.95)
}

func (m *Map) measure(r *region, anchors []float64) {
	s := m.survey
	r.sums, r.heights = make([]float64, s.Mixtures()), 0
	for n := range r.sums {
		row, height := m.peaks.RawRowView(n), 0.0
		for _, point := range r.points {
			r.sums[n], height = r.sums[n]+row[point], max(height, math.Abs(row[point]))
		}
		r.heights += height
	}
	r.noise = floats.Norm([]float64{s.SumNoise() * math.Sqrt(r.variance(anchors, s.Line())), r.leak, tailSpread * m.pedestal(*r)}, 2)
}

// joinMultiplets joins neighbours that have the same profile. They are lines of
// one multiplet and share its error, so they must not count as separate evidence.
func (m *Map) joinMultiplets(anchors []float64) {
	var joined []region
	var last []profile.Place // of the latest piece of each
	for _, r := range m.regions {
		place, partner := m.survey.Place(r.top), -1
		for i := len(joined) - 1; i >= max(len(joined)-4, 0) && partner < 0; i-- {
			if last[i].Near(place) && joined[i].sameProfile(r) {
				partner = i
			}
		}
		if partner < 0 {
			joined, last = append(joined, r), append(last, place)
			continue
		}
		both := &joined[partner]
		both.points, last[partner] = slices.Concat(both.points, r.points), place
		slices.Sort(both.points)
		both.leak = max(both.leak, r.leak)
		m.measure(both, anchors)
	}
	m.regions = joined
}

func (r region) sameProfile(other region) bool {
	const loosest = 0.03
	size, otherSize := floats.Norm(r.sums, 2), floats.Norm(other.sums, 2)
	cosine := floats.Dot(r.sums, other.sums) / (size * otherSize)
	limit := min(math.Hypot(r.noise/size, other.noise/otherSize)*(math.Sqrt(float64(len(r.sums)))+1), loosest)
	return cosine > 0 && 1-cosine*cosine <= limit*limit
}

// pedestal returns the area under a region that belongs to tails, its own or its
// neighbours': the height at its ends along the direct axis, times its length.
func (m *Map) pedestal(r region) float64 {
	s := m.survey
	sums, reach := make([]float64, s.Mixtures()), max(int(s.Width()), 2)
	var noise float64
	for first, last := 0, 0; last < len(r.points); last++ {
		if last+1 < len(r.points) && r.points[last+1] == r.points[last]+1 {
			continue
		}
		run := r.points[first : last+1]
		ends := min(reach, len(run))
		for n := range sums {
			row := s.X.RawRowView(n)[run[0]:][:len(run)]
			sums[n] += (mean(row[:ends]) + mean(row[len(run)-ends:])) / 2 * float64(len(run))
		}
		noise, first = math.Hypot(noise, s.Noise*float64(len(run))/math.Sqrt(float64(2*ends))), last+1
	}
	return math.Sqrt(max(floats.Dot(sums, sums)/float64(len(sums))-noise*noise, 0))
}

// variance returns that of the region's sum over σ². Each point adds its own
// noise, and the points of one line share the error of their baseline.
func (r region) variance(anchors []float64, line int) float64 {
	variance, shared := float64(len(r.points)), 0.0
	for i, point := range r.points {
		shared += math.Sqrt(anchors[point])
		if i+1 == len(r.points) || r.points[i+1]/line != point/line {
			variance, shared = variance+shared*shared, 0
		}
	}
	return variance
}
