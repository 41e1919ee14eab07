package spin

import (
	"iter"
	"math"
	"slices"
)

// network is a set of inequivalent groups, all linked by couplings.
type network struct {
	groups  []Group
	members [][]int // the groups of the System that each one stands for
	j       func(a, b int) float64
}

// isSolvable bounds the work, which is the sum of the cubes of the blocks' sizes.
func (n network) isSolvable() bool {
	const (
		mostWork   = 5e8     // 11 inequivalent spins are 2.8e8, and 12 are 2.0e9
		mostStates = 1 << 15 // keeps the counting itself quick
	)
	if len(n.groups) == 1 {
		return true
	}
	states := 1.0
	for _, g := range n.groups {
		states *= math.Floor(math.Pow(float64(g.Nuclei)/2+1, 2)) // Σ(2F+1) over its total spins
	}
	if states > mostStates {
		return false
	}
	var work float64
	for spins := range n.totalSpins() {
		for _, size := range blockSizes(spins) {
			work += size * size * size
		}
	}
	return work <= mostWork
}

// blockSizes counts the states of each total Fz, for particles of spins 2F.
func blockSizes(spins []int) []float64 {
	sizes := []float64{1}
	for _, twice := range spins {
		next := make([]float64, len(sizes)+twice)
		for level, size := range sizes {
			for up := range twice + 1 {
				next[level+up] += size
			}
		}
		sizes = next
	}
	return sizes
}

// totalSpins yields each choice of a total spin for every group, as 2F, with its
// weight. N nuclei have F = N/2 − k in C(N,k) − C(N,k−1) ways, out of 2ᴺ states.
func (n network) totalSpins() iter.Seq2[[]int, float64] {
	return func(yield func([]int, float64) bool) {
		spins := make([]int, len(n.groups))
		var choose func(g int, weight float64) bool
		choose = func(g int, weight float64) bool {
			if g == len(spins) {
				return yield(slices.Clone(spins), weight)
			}
			nuclei := n.groups[g].Nuclei
			previous, binomial := 0.0, math.Ldexp(1, -nuclei)
			for k := 0; 2*k <= nuclei; k++ {
				if spins[g] = nuclei - 2*k; !choose(g+1, weight*(binomial-previous)) {
					return false
				}
				previous, binomial = binomial, binomial*float64(nuclei-k)/float64(k+1)
			}
			return true
		}
		choose(0, 1)
	}
}

// lines returns the network's transitions, with its own numbers for the groups.
func (n network) lines() ([]Line, error) {
	if len(n.groups) == 1 {
		return []Line{{Hz: n.groups[0].Hz, Intensity: float64(n.groups[0].Nuclei)}}, nil
	}
	var lines []Line
	for spins, weight := range n.totalSpins() {
		found, err := newParticles(n, spins).transitions(weight)
		if err != nil {
			return nil, err
		}
		lines = append(lines, found...)
	}
	// The lines that are kept make up for those too faint to keep.
	var nuclei, kept float64
	for _, g := range n.groups {
		nuclei += float64(g.Nuclei)
	}
	for _, line := range lines {
		kept += line.Intensity
	}
	for i := range lines {
		lines[i].Intensity *= nuclei / kept
	}
	return lines, nil
}
