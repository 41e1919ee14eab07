package known

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
)

// The samples of a series share most of their compounds, and each multiplet's offset from the library.
// Both are learnt on a few pilot mixtures, which are searched in full. Every mixture is then refined from there.
const (
	shortestSeries = 3 // the fewest among which a majority can overrule one
	mostPilots     = 5 // so that it can overrule two
)

// series is what the pilots have in common.
type series struct {
	expected []bool    // for each source, whether the series clearly holds it
	showing  []int     // and how many pilots show it
	values   []float64 // the typical parameters of the expected sources

	variation                   // its shiftScale is that of the offsets from the known spectra, and its spread that between mixtures
	coarsest    int             // the scale at which a refinement starts
	finest      int             // and that at which it ends
	skims       bool            // whether most pilots fit closely, and a refinement has more than one scale
	unexplained float64         // the typical share
	leftovers   []leftover      // of each pilot
	hints       map[int]Finding // on the sources that may lie beyond the tolerance, though the pilots are not sure of it
}

// pilot is a mixture that has been searched in full. Its model has given up its work space, so what needs that is worked out beforehand.
type pilot struct {
	*model
	unexplained float64
	hints       map[int]Finding
	leftover    leftover
	finest      int  // the scale at which it ended
	isClose     bool // whether it fits closely there
}

// forSeries searches pilots that are spread evenly over the mixtures.
// It returns the library with what they have in common, and with the multiplets where they have them.
func (lib *library) forSeries(ctx context.Context, problem Problem) (*library, error) {
	mixtures, _ := problem.X.Dims()
	pilots := make([]pilot, min(mixtures, mostPilots))
	parallel.For(len(pilots), func(i int) {
		if ctx.Err() != nil {
			return
		}
		f := lib.newMixture(problem, i*(mixtures-1)/(len(pilots)-1)).model()
		f.hinting = false // followOthers does more.
		if f.run(ctx); ctx.Err() == nil {
			p := pilot{model: f, unexplained: f.unexplained(), finest: len(lib.scales) - len(f.views), isClose: f.fitsClosely()}
			p.hints = p.followOthers(ctx)
			p.leftover = f.leftover()
			pilots[i] = p
			f.release()
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	s := &series{expected: make([]bool, len(lib.members)), showing: make([]int, len(lib.members))}
	s.values, s.hints = make([]float64, pilots[0].size()), map[int]Finding{}
	s.scatter = max(medianOf(pilots, func(p pilot) float64 { return p.scatter }), 2*typicalScatter)
	s.unexplained = medianOf(pilots, func(p pilot) float64 { return p.unexplained })
	for axis := range s.drift {
		s.drift[axis] = medianOf(pilots, func(p pilot) float64 { return p.drift[axis] })
		s.shiftScale[axis] = medianOf(pilots, func(p pilot) float64 { return p.shiftScale[axis] })
	}
	offsets := make([]pair, len(lib.multiplets))
	for k := range lib.members {
		s.learnSource(pilots, k, offsets)
	}
	s.learnSpread(pilots, offsets)
	closely := slices.DeleteFunc(slices.Clone(pilots), func(p pilot) bool { return !p.isClose })
	s.skims = 2*len(closely) > len(pilots) && s.finest < s.coarsest
	for _, p := range pilots {
		s.leftovers = append(s.leftovers, p.leftover)
		maps.Copy(s.hints, p.hints)
	}
	moved, err := lib.movedBy(ctx, offsets)
	moved.series = s
	return moved, err
}

func medianOf(pilots []pilot, value func(pilot) float64) float64 {
	values := make([]float64, len(pilots))
	for i, p := range pilots {
		values[i] = value(p)
	}
	return dsp.Select(values, 0.5)
}

// learnSource decides whether the series holds source k, and if so sets the offsets of its multiplets, in whole points.
// The series holds a source if two pilots are sure of it. It also does if most pilots find the source likely,
// and one of them is sure of it or has followed it beyond the tolerance.
func (s *series) learnSource(pilots []pilot, k int, offsets []pair) {
	showing := slices.DeleteFunc(slices.Clone(pilots), func(p pilot) bool { return p.values[k] == 0 })
	certain := 0
	for _, p := range showing {
		if verdict := p.findings[k].Verdict; verdict == Present || verdict == Held || verdict == Incomplete {
			certain++
		}
	}
	far, likely := slices.ContainsFunc(showing, func(p pilot) bool { return p.findings[k].Verdict == Displaced }), 0
	for _, p := range pilots {
		if _, hinted := p.hints[k]; p.values[k] > 0 || (far && hinted) {
			likely++
		}
	}
	s.showing[k] = len(showing)
	if s.expected[k] = certain > 1 || (2*likely > len(pilots) && (certain > 0 || far)) || (len(showing) > 0 && pilots[0].lib.present[k]); !s.expected[k] {
		return
	}
	f := pilots[0].model
	typical := func(i int) { s.values[i] = medianOf(showing, func(p pilot) float64 { return p.values[i] }) }
	typical(k)
	for distortion := range distortions {
		typical(f.shape(k, distortion))
	}
	for _, m := range f.lib.members[k] {
		typical(f.own(m, ownArea))
		typical(f.own(m, ownWidth))
		for _, axis := range f.lib.moving {
			offsets[m][axis] = math.Round(s.drift[axis] + medianOf(showing, func(p pilot) float64 { return p.pose(m).shift[axis] - p.drift[axis] }))
		}
	}
}

// learnSpread measures how far the pilots' multiplets lie from their offsets, and finds the scale whose blur spans that.
func (s *series) learnSpread(pilots []pilot, offsets []pair) {
	lib := pilots[0].lib
	for _, axis := range lib.moving {
		s.spread[axis] = medianOf(pilots, func(p pilot) float64 {
			sum, total := 0.0, math.SmallestNonzeroFloat64
			for _, m := range p.live {
				if s.expected[lib.multiplets[m].source] {
					weight := math.Sqrt(p.amount(m) * lib.multiplets[m].area)
					departure := math.Abs(p.pose(m).shift[axis] - p.drift[axis] - offsets[m][axis] + s.drift[axis])
					sum, total = sum+weight*min(departure, lib.limit[axis]), total+weight
				}
			}
			return max(spreadPerDeparture*sum/total, lib.scales[0].blur[axis]/2)
		})
	}
	// The scales that most pilots have given up are not tried again, and a mixture is free to give up one more.
	s.finest = int(medianOf(pilots, func(p pilot) float64 { return float64(p.finest) }))
	s.coarsest = s.finest + 1
	for s.coarsest < len(lib.scales) && lib.scales[s.coarsest].blur[along] < 2*s.spread[along] {
		s.coarsest++
	}
	s.coarsest = min(s.coarsest, len(lib.scales)-1)
}

// movedBy returns the library with each multiplet some whole points away.
func (lib *library) movedBy(ctx context.Context, offsets []pair) (*library, error) {
	moved := *lib
	moved.multiplets = slices.Clone(lib.multiplets)
	for i, offset := range offsets {
		m, rows, columns := &moved.multiplets[i], int(offset[across]), int(offset[along])
		m.patch, m.offset = m.moved(rows, columns), pair{m.offset[across] + offset[across], m.offset[along] + offset[along]}
		m.core.top, m.core.left = m.core.top+rows, m.core.left+columns
	}
	return &moved, moved.addScales(ctx)
}
