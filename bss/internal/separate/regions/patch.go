package regions

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// multiplet is the part of one source that moves as a whole.
type multiplet struct {
	source int
	area   float64
	window []bool // the cells it may fill; nil for all

	shape        []float64
	coefficients []complex128 // of the shape
	dual         []float64    // what the constraints owe the least-squares shape

	shifts    *mat.Dense // mixtures × axes, in points
	gains     []float64  // for each mixture, near 1
	certainty []float64  // of each gain: 0 if it is the prior's, 1 if the data's
}

// patch fits one region: in the Fourier domain, mixture n is
//
//	Σ over multiplets of a[n, source] · gain · exp(−2πi f·shift − π|f|·broadening[n]) · shape(f)
type patch struct {
	*grid
	fit        *shapeFit
	observed   [][]complex128 // by mixture
	multiplets []*multiplet

	// The Newton sums for each mixture's broadening, from the last move.
	slopes, curvatures []float64
}

func (s *shapeFit) newPatch(r region, areas []float64) *patch {
	p := &patch{grid: newGrid(r.points, s.survey.Shape, s.padding), fit: s}
	values := make([]float64, p.size)
	cells := make([]int, len(r.points))
	for i, point := range r.points {
		cells[i] = p.cell(point, s.survey.Shape)
	}
	for n := range s.survey.Mixtures() {
		row := s.peaks.RawRowView(n)
		for i, point := range r.points {
			values[cells[i]] = row[point]
		}
		p.observed = append(p.observed, p.transform(nil, values))
	}
	for source, area := range areas {
		if area != 0 {
			p.multiplets = append(p.multiplets, &multiplet{
				source: source, area: area, shape: make([]float64, p.size), dual: make([]float64, p.size),
				coefficients: make([]complex128, len(p.scratch)),
				shifts:       mat.NewDense(len(p.observed), len(p.shape), nil), certainty: make([]float64, len(p.observed)), gains: slices.Repeat([]float64{1}, len(p.observed)),
			})
		}
	}
	return p
}

// ramps sets each row of dst to the factor that takes a multiplet into mixture n.
func (p *patch) ramps(dst [][]complex128, b band, n int) {
	for c, m := range p.multiplets {
		p.ramp(dst[c], b, p.fit.a.At(n, m.source)*m.gains[n], m.shifts.RawRowView(n), p.fit.broadening[n])
	}
}

func complexRows(rows, columns int) [][]complex128 {
	return slices.Collect(slices.Chunk(make([]complex128, rows*columns), columns))
}

// target returns mixture n, blurred, over the band.
func (p *patch) target(dst []complex128, b band, n int) {
	for f, cell := range b.cells {
		dst[f] = p.observed[n][cell] * complex(b.blur[f], 0)
	}
}

// reshape fits the shapes with the shifts held, by the alternating direction
// method of multipliers: least squares at each frequency, then the constraints.
func (p *patch) reshape(b band, rounds int) {
	count, width := len(p.multiplets), len(b.cells)
	systems := newSystems(count, width)
	ramps, target := complexRows(count, width), make([]complex128, width)
	for _, n := range p.fit.teachers {
		p.ramps(ramps, b, n)
		p.target(target, b, n)
		systems.add(ramps, target)
	}
	// The pull of the constraints lies between the strongest and weakest directions of the data.
	pull := 0.03 * systems.scale()
	if count == 1 {
		pull, rounds = pull/30, 1
	}
	systems.factor(pull)
	solution, values, full := complexRows(count, width), make([]float64, p.size), make([]complex128, len(p.scratch))
	for range rounds {
		for c, m := range p.multiplets {
			p.transform(full, floats.SubTo(values, m.shape, m.dual))
			for f, cell := range b.cells {
				solution[c][f] = complex(pull, 0) * full[cell]
			}
		}
		systems.solve(solution)
		for c, m := range p.multiplets {
			clear(full)
			for f, cell := range b.cells {
				full[cell] = solution[c][f]
			}
			full[0] = complex(m.area, 0)
			p.invert(values, full)
			m.constrain(values, count > 1)
		}
	}
	for _, m := range p.multiplets {
		p.transform(m.coefficients, m.shape)
	}
}

// constrain sets the shape to the values, kept to its window and to the sign of its area.
func (m *multiplet) constrain(values []float64, shared bool) {
	if !shared {
		copy(m.shape, values)
		return
	}
	for i, v := range values {
		v += m.dual[i]
		if m.shape[i] = v; v*m.area < 0 || (m.window != nil && !m.window[i]) {
			m.shape[i] = 0
		}
		m.dual[i] = v - m.shape[i]
	}
}

// placed sets each row of parts to a multiplet as it appears in mixture n, and
// residual to what they leave of it.
func (p *patch) placed(parts [][]complex128, residual []complex128, b band, n int) {
	p.ramps(parts, b, n)
	p.target(residual, b, n)
	for c, m := range p.multiplets {
		for f, cell := range b.cells {
			parts[c][f] *= m.coefficients[cell]
			residual[f] -= parts[c][f]
		}
	}
}

// jump moves each multiplet to its best match within reach, which frees one
// that has locked on to the wrong line of its pattern.
func (p *patch) jump(b band) {
	parts, residual := complexRows(len(p.multiplets), len(b.cells)), make([]complex128, len(b.cells))
	cross, correlation := make([]complex128, len(p.scratch)), make([]float64, p.size)
	for n := range p.observed {
		p.placed(parts, residual, b, n)
		for c, m := range p.multiplets {
			for f, cell := range b.cells {
				cross[cell] = (residual[f] + parts[c][f]) * cmplx.Conj(parts[c][f])
			}
			p.invert(correlation, cross)
			shift, doubt := m.shifts.RawRowView(n), p.fit.doubt(residual)/float64(p.size)
			lag := p.peak(correlation, p.fit.padding, func(value float64, lag []float64) float64 {
				for d, offset := range lag {
					deviations := (shift[d] + offset) / p.fit.spread[d]
					value -= doubt * (deviations * deviations)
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

// move takes a Gauss–Newton step on each mixture's shifts and gains with the
// shapes held. A Gaussian prior keeps those of faint multiplets from wandering.
func (p *patch) move(b band, longest []float64) {
	axes, width := len(p.shape), len(b.cells)
	unknowns := len(p.multiplets) * (axes + 1)
	parts, residual := complexRows(len(p.multiplets), width), make([]complex128, width)
	jacobian, wider := complexRows(unknowns, width), make([]complex128, width)
	normal, gradient := mat.NewSymDense(unknowns, nil), mat.NewVecDense(unknowns, nil)
	p.slopes, p.curvatures = make([]float64, len(p.observed)), make([]float64, len(p.observed))
	for n := range p.observed {
		p.placed(parts, residual, b, n)
		doubt := p.fit.doubt(residual)
		clear(wider)
		for c, part := range parts {
			copy(jacobian[c*(axes+1)+axes], part)
			for d, angular := range b.angular {
				for f, omega := range angular {
					jacobian[c*(axes+1)+d][f] = complex(omega*imag(part[f]), -omega*real(part[f]))
				}
			}
			for f, omega := range b.angular[axes-1] {
				wider[f] -= complex(omega/2, 0) * part[f]
			}
		}
		for i, row := range jacobian {
			m, d := p.multiplets[i/(axes+1)], i%(axes+1)
			value, spread := m.gains[n]-1, gainSpread
			if d < axes {
				value, spread = m.shifts.At(n, d), p.fit.spread[d]
			}
			for j := i; j < unknowns; j++ {
				normal.SetSym(i, j, real(cmplxs.Dot(row, jacobian[j])))
			}
			normal.SetSym(i, i, normal.At(i, i)+doubt/(spread*spread))
			gradient.SetVec(i, real(cmplxs.Dot(row, residual))-doubt*value/(spread*spread))
		}
		p.slopes[n], p.curvatures[n] = real(cmplxs.Dot(wider, residual))/doubt, real(cmplxs.Dot(wider, wider))/doubt
		p.step(n, normal, gradient, longest, doubt)
	}
	for _, m := range p.multiplets {
		floats.Scale(1/p.mean(m, m.gains), m.gains)
	}
}

func (p *patch) step(n int, normal *mat.SymDense, gradient *mat.VecDense, longest []float64, doubt float64) {
	var (
		factor mat.Cholesky
		step   mat.VecDense
	)
	if !factor.Factorize(normal) || factor.SolveVecTo(&step, gradient) != nil {
		return
	}
	axes := len(p.shape)
	var inverse mat.SymDense
	_ = factor.InverseTo(&inverse)
	for c, m := range p.multiplets {
		i := c*(axes+1) + axes
		m.certainty[n] = 1 - doubt*inverse.At(i, i)/(gainSpread*gainSpread)
		for d, limit := range longest {
			m.shifts.Set(n, d, clamp(m.shifts.At(n, d)+clamp(step.AtVec(c*(axes+1)+d), limit), p.fit.padding[d]))
		}
		m.gains[n] = 1 + clamp(m.gains[n]*(1+step.AtVec(c*(axes+1)+axes))-1, 5*gainSpread)
	}
}

func clamp(v, limit float64) float64 { return min(max(v, -limit), limit) }

// mean averages a value over the mixtures that hold a multiplet.
func (p *patch) mean(m *multiplet, values []float64) float64 {
	present := mat.Norm(p.fit.a.ColView(m.source), math.Inf(1)) / 10
	var sum, total float64
	for n, v := range values {
		weight := min(math.Abs(p.fit.a.At(n, m.source)), present)
		sum, total = sum+weight*v, total+weight
	}
	return sum / total
}

// centre moves each shape to its mean place over the mixtures.
func (p *patch) centre() {
	none := make([]float64, len(p.shape))
	all := p.band(none, none)
	ramp := make([]complex128, len(all.cells))
	for _, m := range p.multiplets {
		offset := make([]float64, len(p.shape))
		for d := range offset {
			column := mat.Col(nil, d, m.shifts)
			// Whole points only: a fraction would make a narrow line ring.
			offset[d] = math.Round(p.mean(m, column))
			floats.AddConst(-offset[d], column)
			m.shifts.SetCol(d, column)
		}
		if floats.Norm(offset, 1) > 0 {
			p.ramp(ramp, all, 1, offset, 0)
			cmplxs.Mul(m.coefficients, ramp)
			p.invert(m.shape, m.coefficients)
			clear(m.dual)
		}
	}
}
