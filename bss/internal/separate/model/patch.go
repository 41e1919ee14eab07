package model

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/lsq"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// multiplet is a part of one source that moves as a whole.
type multiplet struct {
	source int
	sign   float64
	window []bool // the cells that it may fill; nil for all

	shape        []float64
	coefficients []complex128 // of the shape
	dual         []float64    // what the constraints owe the least-squares shape

	shifts  *mat.Dense // mixtures × axes, in points
	spreads []float64  // the prior of a shift, along each axis
	gains   []float64  // for each mixture, near 1
}

// patch fits one region. In the Fourier domain, mixture n is
//
//	Σ over multiplets of a[n, source] · gain · exp(−iω·shift − |ω|·broadening) · shape(ω)
type patch struct {
	*dsp.Box
	*sourceFit
	movement   []float64      // of its typical multiplet
	observed   [][]complex128 // by mixture
	broadening []float64      // of the half width, by mixture: what moving peaks hid from the line shapes
	multiplets []*multiplet
}

func complexRows(rows, columns int) [][]complex128 {
	return slices.Collect(slices.Chunk(make([]complex128, rows*columns), columns))
}

// newMultiplet returns one that has not moved yet. It takes over the shape.
func (p *patch) newMultiplet(source int, sign float64, shape []float64) *multiplet {
	return &multiplet{
		source: source, sign: sign, shape: shape, dual: make([]float64, p.Size),
		coefficients: p.Transform(make([]complex128, p.Frequencies()), shape),
		shifts:       mat.NewDense(len(p.observed), len(p.Shape), nil), spreads: slices.Clone(p.movement),
		gains: slices.Repeat([]float64{1}, len(p.observed)),
	}
}

// ramps sets each row of dst to the factor that takes a multiplet into mixture n, and target to that mixture.
func (p *patch) ramps(dst [][]complex128, target []complex128, b dsp.Band, n int) {
	for c, m := range p.multiplets {
		p.Ramp(dst[c], b, p.a.At(n, m.source)*m.gains[n], m.shifts.RawRowView(n))
	}
	for f, cell := range b.Cells {
		target[f] = p.observed[n][cell]
		damping := math.Exp(-p.broadening[n] * p.alive(b.Angular[p.Direct()][f]))
		for _, ramp := range dst {
			ramp[f] = complex(damping*real(ramp[f]), damping*imag(ramp[f]))
		}
	}
}

// alive caps a frequency where lines have died away, so that narrowing them amplifies no noise.
func (p *patch) alive(frequency float64) float64 { return min(frequency, 8/p.width()) }

// placed sets each row of parts to a multiplet as it appears in mixture n, and residual to what they leave, both blurred.
func (p *patch) placed(parts [][]complex128, residual []complex128, b dsp.Band, n int) {
	p.ramps(parts, residual, b, n)
	for f, blur := range b.Blur {
		residual[f] *= complex(blur, 0)
	}
	for c, m := range p.multiplets {
		for f, cell := range b.Cells {
			parts[c][f] *= m.coefficients[cell]
			residual[f] -= parts[c][f]
		}
	}
}

// reshape fits the blurred shapes with the shifts held, by the alternating direction method of
// multipliers (Boyd et al. 2011): least squares at each frequency, then the sign and the window.
func (p *patch) reshape(b dsp.Band, rounds int) {
	count, width := len(p.multiplets), len(b.Cells)
	systems, ramps, target := newSystems(count, width), complexRows(count, width), make([]complex128, width)
	for _, n := range p.training {
		p.ramps(ramps, target, b, n)
		for f, blur := range b.Blur {
			target[f] *= complex(blur, 0)
		}
		systems.add(ramps, target)
	}
	// The pull of the constraints lies between the strongest and weakest directions of the data.
	pull := 0.03 * systems.scale()
	if count == 1 {
		pull, rounds = pull/dynamicRange, 1
	}
	systems.factor(pull)
	solution, values := complexRows(count, width), make([]float64, p.Size)
	for range rounds {
		for c, m := range p.multiplets {
			p.Transform(m.coefficients, floats.SubTo(values, m.shape, m.dual))
			for f, cell := range b.Cells {
				solution[c][f] = complex(pull, 0) * m.coefficients[cell]
			}
		}
		systems.solve(solution)
		for c, m := range p.multiplets {
			p.Invert(m.shape, b, solution[c])
			for i := 0; i < p.Size && count > 1; i++ {
				v := m.shape[i] + m.dual[i]
				if m.shape[i] = v; v*m.sign < 0 || (m.window != nil && !m.window[i]) {
					m.shape[i] = 0
				}
				m.dual[i] = v - m.shape[i]
			}
		}
	}
	for _, m := range p.multiplets {
		p.Transform(m.coefficients, m.shape)
	}
}

func energy(values []complex128) float64 { return real(cmplxs.Dot(values, values)) }

// noiseEnergy returns what noise adds to the energy of a mixture in a band.
func (p *patch) noiseEnergy(b dsp.Band) float64 {
	return p.wide.white * p.wide.white * float64(p.Size) * floats.Dot(b.Blur, b.Blur)
}

// variance returns the residual variance that a shift or gain is judged by.
// Beyond the noise a residual is the misfit of a few lines, and has as few degrees of freedom.
func (p *patch) variance(residual []complex128, b dsp.Band) float64 {
	noise := p.noiseEnergy(b)
	return max(energy(residual)-noise, 0)/fewLines + noise/floats.Dot(b.Blur, b.Blur)/2
}

// jump moves each multiplet to its best match within reach, which frees one that has locked on to the wrong line of its pattern.
func (p *patch) jump(b dsp.Band) {
	parts, residual := complexRows(len(p.multiplets), len(b.Cells)), make([]complex128, len(b.Cells))
	cross, correlation, reach := make([]complex128, len(b.Cells)), make([]float64, p.Size), make([]float64, len(p.Shape))
	for n := range p.observed {
		p.placed(parts, residual, b, n)
		for c, m := range p.multiplets {
			for f, part := range parts[c] {
				cross[f] = (residual[f] + part) * cmplx.Conj(part)
			}
			shift, variance := m.shifts.RawRowView(n), p.variance(residual, b)/float64(p.Size)
			lag := p.BestLag(p.Invert(correlation, b, cross), floats.ScaleTo(reach, dsp.Reach, m.spreads), func(value float64, lag []float64) float64 {
				for d, offset := range lag {
					deviations := (shift[d] + offset) / m.spreads[d]
					value -= variance * deviations * deviations
				}
				return value
			})
			if floats.Norm(lag, 1) > 0 {
				floats.Add(shift, lag)
				p.placed(parts, residual, b, n)
			}
		}
	}
}

// move takes a Gauss–Newton step, of at most that length along each axis, on every
// mixture's shifts, gains and broadening with the shapes held. It then learns the shifts' spread.
func (p *patch) move(b dsp.Band, longest []float64) {
	axes, width := len(longest), len(b.Cells)
	unknowns, usual := len(p.multiplets)*(axes+1)+1, profile.Tolerated*p.width() // of the half width
	jacobian, parts, residual := complexRows(unknowns, width), make([][]complex128, len(p.multiplets)), make([]complex128, width)
	for c := range parts {
		parts[c] = jacobian[c*(axes+1)+axes]
	}
	for n := range p.observed {
		p.placed(parts, residual, b, n)
		wider := jacobian[unknowns-1]
		clear(wider)
		for c, part := range parts {
			for f, omega := range b.Angular[axes-1] {
				wider[f] -= complex(p.alive(omega), 0) * part[f]
			}
			for d, angular := range b.Angular {
				for f, omega := range angular {
					jacobian[c*(axes+1)+d][f] = complex(omega*imag(part[f]), -omega*real(part[f]))
				}
			}
		}
		e, variance := lsq.New(unknowns), p.variance(residual, b)
		for i, row := range jacobian {
			for j, other := range jacobian[:i+1] {
				e.Add(i, j, real(cmplxs.Dot(row, other))/variance)
			}
			e.Downhill[i] = real(cmplxs.Dot(row, residual)) / variance
			if i == unknowns-1 {
				e.Constrain(i, p.broadening[n], lsq.Gaussian(usual))
			} else if m, d := p.multiplets[i/(axes+1)], i%(axes+1); d < axes {
				e.Constrain(i, m.shifts.At(n, d), lsq.Gaussian(m.spreads[d]))
			} else {
				e.Constrain(i, m.gains[n]-1, lsq.Gaussian(p.gain))
			}
		}
		step := e.Solve(0).Step()
		p.broadening[n] = dsp.Clamp(p.broadening[n]+step[unknowns-1], significant*usual)
		for c, m := range p.multiplets {
			for d, limit := range longest {
				m.shifts.RawRowView(n)[d] += dsp.Clamp(step[c*(axes+1)+d], limit)
			}
			m.gains[n] = 1 + dsp.Clamp(m.gains[n]*(1+step[c*(axes+1)+axes])-1, significant*p.gain)
		}
	}
	floats.AddConst(-p.mean(p.multiplets[0], p.broadening), p.broadening)
	for _, m := range p.multiplets {
		floats.Scale(1/p.mean(m, m.gains), m.gains)
		for d, typical := range p.movement {
			squares := mat.Col(nil, d, m.shifts)
			floats.Mul(squares, squares)
			m.spreads[d] = max(math.Sqrt(p.mean(m, squares)), typical)
		}
	}
}

// mean averages a value over the mixtures that hold a multiplet.
func (p *patch) mean(m *multiplet, values []float64) float64 {
	present := mat.Norm(p.a.ColView(m.source), math.Inf(1)) * faint
	var sum, total float64
	for n, v := range values {
		weight := min(math.Abs(p.a.At(n, m.source)), present)
		sum, total = sum+weight*v, total+weight
	}
	return sum / total
}

// whole returns the band of all frequencies.
func (p *patch) whole() dsp.Band {
	none := make([]float64, len(p.Shape))
	return p.Band(none, none)
}

// centre moves each shape to its mean place over the mixtures.
func (p *patch) centre() {
	all := p.whole()
	ramp := make([]complex128, len(all.Cells))
	for _, m := range p.multiplets {
		offset := make([]float64, len(p.Shape))
		for d := range offset {
			column := mat.Col(nil, d, m.shifts)
			offset[d] = p.mean(m, column)
			floats.AddConst(-offset[d], column)
			m.shifts.SetCol(d, column)
		}
		p.Ramp(ramp, all, 1, offset)
		cmplxs.Mul(m.coefficients, ramp)
		p.Invert(m.shape, all, m.coefficients)
		clear(m.dual)
	}
}

// misfit returns the energy that the multiplets leave in a band.
func (p *patch) misfit(b dsp.Band) (left float64) {
	parts, residual := complexRows(len(p.multiplets), len(b.Cells)), make([]complex128, len(b.Cells))
	for _, n := range p.training {
		p.placed(parts, residual, b, n)
		left += energy(residual)
	}
	return left
}
