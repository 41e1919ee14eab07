package spin

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// faintest is the least intensity that is kept, in nuclei: 10⁻⁵ of a ¹³C satellite.
const faintest = 5e-8

// particles is a network whose every group has one total spin F. A state is a
// number with a digit for each group: F + m, from 0 to 2F.
type particles struct {
	network
	spins   []int   // 2F
	strides []int   // the value of each digit
	blocks  [][]int // the states of each total Fz, from the lowest
	place   []int   // of each state in its block
}

func newParticles(n network, spins []int) particles {
	p := particles{network: n, spins: spins, blocks: make([][]int, len(blockSizes(spins)))}
	states := 1
	for _, twice := range spins {
		p.strides, states = append(p.strides, states), states*(twice+1)
	}
	for state := range states {
		var level int
		for g := range spins {
			level += p.digit(state, g)
		}
		p.place, p.blocks[level] = append(p.place, len(p.blocks[level])), append(p.blocks[level], state)
	}
	return p
}

func (p particles) digit(state, g int) int { return state / p.strides[g] % (p.spins[g] + 1) }

func (p particles) m(state, g int) float64 {
	return float64(p.digit(state, g)) - float64(p.spins[g])/2
}

// raising is ⟨m+1|F⁺|m⟩ = √((F−m)(F+m+1)) of one group, which is 0 at the top.
func (p particles) raising(state, g int) float64 {
	digit := p.digit(state, g)
	return math.Sqrt(float64((p.spins[g] - digit) * (digit + 1)))
}

// levels is the solution of one block: energies in Hz, and an eigenvector in each row.
type levels struct {
	energies []float64
	vectors  *mat.Dense
}

// diagonalise solves one block of
//
//	H = Σ νa Fza + Σ Jab (Fza Fzb + (F⁺a F⁻b + F⁻a F⁺b)/2)
func (p particles) diagonalise(block []int) (levels, error) {
	h := mat.NewSymDense(len(block), nil)
	for i, state := range block {
		var energy float64
		for a, group := range p.groups {
			energy += group.Hz * p.m(state, a)
			for b := range a {
				j := p.j(a, b)
				energy += j * p.m(state, a) * p.m(state, b)
				if up := p.raising(state, a); up != 0 && p.digit(state, b) > 0 {
					lowered := state - p.strides[b]
					h.SetSym(i, p.place[lowered+p.strides[a]], j/2*up*p.raising(lowered, b))
				}
			}
		}
		h.SetSym(i, i, energy)
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(h, true) {
		return levels{}, errors.New("the Hamiltonian could not be diagonalised; check the shifts and couplings")
	}
	var columns mat.Dense
	eigen.VectorsTo(&columns)
	return levels{eigen.Values(nil), mat.DenseCopyOf(columns.T())}, nil
}

// transitions returns the lines between neighbouring blocks. Each has an
// intensity of 2·weight·⟨upper|F⁺|lower⟩², where F⁺ sums over the groups.
func (p particles) transitions(weight float64) (lines []Line, err error) {
	solved := make([]levels, len(p.blocks))
	for level, block := range p.blocks {
		if solved[level], err = p.diagonalise(block); err != nil {
			return nil, err
		}
	}
	for level, upper := range solved[1:] {
		raised, shares := mat.NewDense(len(p.groups), len(upper.energies), nil), make([]float64, len(p.groups))
		total := make([]float64, len(upper.energies))
		for i, from := range solved[level].energies {
			p.raise(raised, total, p.blocks[level], solved[level].vectors.RawRowView(i))
			for k, to := range upper.energies {
				vector := upper.vectors.RawRowView(k)
				amplitude := floats.Dot(vector, total)
				if intensity := 2 * weight * amplitude * amplitude; intensity >= faintest {
					for g := range shares {
						shares[g] = amplitude * floats.Dot(vector, raised.RawRowView(g))
					}
					lines = append(lines, Line{Hz: to - from, Intensity: intensity, Group: floats.MaxIdx(shares)})
				}
			}
		}
	}
	return lines, nil
}

// raise applies each group's F⁺ to a vector over a block, into a row of each, and their sum into total.
func (p particles) raise(each *mat.Dense, total []float64, block []int, vector []float64) {
	each.Zero()
	clear(total)
	for g, stride := range p.strides {
		row := each.RawRowView(g)
		for i, state := range block {
			if up := p.raising(state, g); up != 0 {
				row[p.place[state+stride]] = up * vector[i]
			}
		}
		floats.Add(total, row)
	}
}
