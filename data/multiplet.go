package data

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
)

// line is one line of a multiplet.
type line struct {
	offset float64 // Hz from the multiplet's shift
	share  float64 // of its nuclei
}

var singlet = []line{{share: 1}}

// coupling returns J between two multiplets that are Partners, and otherwise 0.
func (c Compound) coupling(a, b int) float64 {
	return cmp.Or(c.Multiplets[a].Partners[b], c.Multiplets[b].Partners[a])
}

func (c Compound) validatePartners() error {
	for a, m := range c.Multiplets {
		for _, b := range slices.Sorted(maps.Keys(m.Partners)) {
			if b < 0 || b >= len(c.Multiplets) || b == a {
				return fmt.Errorf("Multiplets[%d] has the partner %d; give the index of another multiplet, from 0 to %d", a, b, len(c.Multiplets)-1)
			}
			if back, listed := c.Multiplets[b].Partners[a]; !finite(m.Partners[b]) || listed && back != m.Partners[b] {
				return fmt.Errorf("Multiplets[%d] and [%d] have two different couplings, or one that is not finite; give one", a, b)
			}
			for _, nuclei := range []float64{m.Nuclei, c.Multiplets[b].Nuclei} {
				if nuclei < 1 || nuclei != float64(int32(nuclei)) {
					return fmt.Errorf("Multiplets[%d] and [%d] are partners, but one has %g nuclei; give a whole number, or use Couplings", a, b, nuclei)
				}
			}
		}
	}
	return nil
}

// paint adds the multiplets in the given states. Partners are solved at the
// shifts that they have there, so their patterns change as they move.
func (c Compound) paint(spectrum []float64, mhz float64, states []state, paint painter) error {
	lines, err := c.solve(mhz, states)
	if err != nil {
		return fmt.Errorf("compound %q: %w", c.Name, err)
	}
	for i, s := range states {
		if s.lines = lines[i]; s.amount != 0 {
			paint(spectrum, c.Multiplets[i], s)
		}
	}
	return nil
}

// solve returns the lines of each multiplet.
func (c Compound) solve(mhz float64, states []state) ([][]line, error) {
	lines := slices.Repeat([][]line{singlet}, len(states))
	var coupled, nuclei []int
	var ppm []float64
	for a, m := range c.Multiplets {
		for b := range c.Multiplets {
			if c.coupling(a, b) != 0 {
				coupled, nuclei, ppm = append(coupled, a), append(nuclei, int(m.Nuclei)), append(ppm, m.PPM+states[a].shift/mhz)
				lines[a] = nil
				break
			}
		}
	}
	if coupled == nil {
		return lines, nil
	}
	couplings := mat.NewSymDense(len(coupled), nil)
	for i, a := range coupled {
		for j, b := range coupled[:i] {
			couplings.SetSym(i, j, c.coupling(a, b))
		}
	}
	table := bss.Transitions(mhz, ppm, nuclei, couplings)
	if table.Err() != nil {
		return nil, table.Err()
	}
	columns := table.Columns()
	positions, intensities := columns[0].Floats(), columns[1].Floats()
	for i, g := range columns[2].Ints() {
		lines[coupled[g]] = append(lines[coupled[g]], line{(positions[i] - ppm[g]) * mhz, intensities[i] / float64(nuclei[g])})
	}
	return lines, nil
}

// split applies the first-order Couplings. Each line becomes so many ways, whose shares are yet to be divided by that.
func (m Multiplet) split(lines []line) (_ []line, ways float64) {
	for _, j := range m.Couplings {
		halves := make([]line, 0, 2*len(lines))
		for _, l := range lines {
			halves = append(halves, line{l.offset - j/2, l.share}, line{l.offset + j/2, l.share})
		}
		lines = halves
	}
	return lines, math.Ldexp(1, len(m.Couplings))
}

// withSatellites moves the share of the molecules with ¹³C into a copy of the multiplet on either side.
func withSatellites(mhz float64, paint painter) painter {
	const abundance, isotopeShift = 0.011, -0.002 // the latter in ppm
	return func(spectrum []float64, m Multiplet, s state) {
		if m.Satellites != 0 {
			for _, side := range []float64{-0.5, 0.5} {
				satellite := s
				satellite.amount, satellite.shift = s.amount*abundance/2, s.shift+side*m.Satellites+isotopeShift*mhz
				paint(spectrum, m, satellite)
			}
			s.amount *= 1 - abundance
		}
		paint(spectrum, m, s)
	}
}

// addMultiplet adds Lorentzian lines whose area over Hz is amount × nuclei.
func addMultiplet(spectrum []float64, axis bss.Axis, m Multiplet, s state) {
	lines, ways := m.split(s.lines)
	half := (s.width + m.Broad) / 2
	sin, cos := math.Sincos(s.phase)
	shape := func(hz float64) float64 { return (half*cos + hz*sin) / (half*half + hz*hz) }
	var reach, area, moment float64
	for _, l := range lines {
		reach = max(reach, math.Abs(l.offset))
	}
	for _, l := range s.lines {
		area, moment = area+l.share, moment+l.share*l.offset
	}
	if area == 0 { // Its partners were given all its lines.
		return
	}
	// From this far away the splitting changes a tail by less than 0.2 %.
	far, centre := 40*(reach+half), moment/area
	height := s.amount * m.Nuclei / math.Pi
	for j, ppm := range axis.Values {
		hz := (ppm-m.PPM)*axis.MHz - s.shift
		if math.Abs(hz) > far {
			spectrum[j] += height * area * shape(hz-centre)
			continue
		}
		var sum float64
		for _, l := range lines {
			sum += l.share * shape(hz-l.offset)
		}
		spectrum[j] += height * sum / ways
	}
}
