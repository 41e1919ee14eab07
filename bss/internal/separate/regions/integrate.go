package regions

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/demix"
	"github.com/nmrbss/nmrbss/bss/internal/separate/minvol"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/separate/survey"
)

// The relative error of an integral is sought between these.
const leastScatter, mostScatter = 0.004, 0.04

// tailSpread is how much Lorentzian tails differ between mixtures, as their line widths do.
const tailSpread = 0.12

// Map is the mixtures cut into regions that no peak leaves.
type Map struct {
	survey    *survey.Survey
	offsets   []int // taken out of each mixture; nil if none
	stretches []stretch
	peaks     *mat.Dense // the mixtures above the local baseline

	// Movement is the typical distance of a peak from its mean place, in points along each axis.
	Movement  []float64
	regions   []region
	Integrals profile.Features // one for each region
}

// NewMap measures how far peaks move, and cuts at the valleys wider than that.
func NewMap(ctx context.Context, s *survey.Survey, reach Reach) (*Map, error) {
	m := &Map{offsets: commonOffsets(s)}
	if m.offsets != nil {
		// What all of a mixture's peaks share needs no room in the regions.
		x := mat.DenseCopyOf(s.X)
		slide(x, s.Line(), m.offsets, -1)
		var err error
		if s, err = survey.New(ctx, separate.Problem{X: x, Shape: s.Shape, Noise: s.Noise}); err != nil {
			return nil, err
		}
	}
	m.survey = s
	m.Movement = measureMovement(s, reach)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	var anchors []float64
	m.stretches = findStretches(s, m.Movement[len(m.Movement)-1])
	m.peaks, anchors = aboveChords(s, m.stretches)
	m.regions = m.cut()
	m.integrate(anchors)
	if m.Integrals.Len() == 0 {
		return nil, survey.ErrNoPeaks
	}
	return m, ctx.Err()
}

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

// Profiles estimates A from the integrals. Sources 0 counts them.
func (m *Map) Profiles(ctx context.Context, sources int) (*profile.Estimate, error) {
	f := m.Integrals
	if sources > f.Len() {
		return nil, errors.New("the spectra fall into fewer separate regions than there are sources; align them first, or ask for fewer")
	}
	f.Scatter = min(max(2*f.NeighbourScatter(), leastScatter), mostScatter)
	search := profile.Search{Features: f, Pure: f, Sources: sources, Positive: allPositive(f.Y), Starts: leastCone}
	first, err := profile.Find(ctx, search)
	if err != nil {
		return nil, err
	}
	// That scatter erred on the large side, for a safe count. The fit shows the true one.
	search.Features.Scatter = min(max(1.2*first.MeasuredScatter(f), leastScatter/2), mostScatter)
	search.Pure = search.Features
	return profile.Shortest(ctx, search, first)
}

func allPositive(y *mat.Dense) bool {
	for j, length := range separate.ColumnNorms(y) {
		if floats.Min(mat.Col(nil, j, y)) < -0.25*length {
			return false
		}
	}
	return true
}

// leastCone starts from the cone of least volume around the integrals.
func leastCone(ctx context.Context, z *mat.Dense) ([]*mat.Dense, error) {
	sources, features := z.Dims()
	signs := make([]float64, features)
	for j := range signs {
		signs[j] = math.Copysign(1, z.At(0, j)*mat.Sum(z.RowView(0)))
	}
	control := separate.Control{MaxIterations: 300, Tolerance: 1e-4, Rule: separate.IterateChange}
	a, _, err := minvol.Cone(ctx, separate.ScaleColumns(z, signs), slices.Repeat([]float64{0.3}, features), sources, control, nil)
	if errors.Is(err, demix.ErrRank) {
		return nil, nil
	}
	return []*mat.Dense{a}, err
}
