package known

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// Match is the blind source that some known concentrations describe.
type Match struct {
	Source    int
	Misfit    float64 // between the concentrations and the source's profile, relative
	Ambiguous bool    // another source fits about as well
}

// Hold makes a blind solution agree with known concentrations, in place. Each
// list of entries describes one compound; the entries' Source is not read.
//
// A·S is the same for A·T and T⁻¹·S, which is the freedom that blind methods
// settle by assumption. Hold takes the T nearest to a scaling that reproduces
// the entries, so they also correct the mixtures in which nothing was known.
// Fixed profiles, such as decays, are only scaled. Entries whose match is ambiguous are not used.
func Hold(s *separate.Solution, compounds [][]Entry, fixed bool) ([]Match, error) {
	mixtures, sources := s.A.Dims()
	richest := make([]float64, sources)
	turn := mat.NewDense(sources, sources, nil)
	for k := range richest {
		richest[k] = 1 / cmp.Or(mat.Norm(s.A.ColView(k), math.Inf(1)), 1)
		turn.Set(k, k, richest[k])
	}
	profiles := separate.ScaleColumns(s.A, richest)
	matches, gains := match(profiles, compounds), slices.Clone(richest)
	for c, entries := range compounds {
		k := matches[c].Source
		if matches[c].Ambiguous {
			continue
		}
		column := nearestTurn(profiles, k, entries)
		if fixed {
			clear(column)
			column[k], _ = compare(profiles, k, entries)
		}
		floats.Mul(column, richest)
		turn.SetCol(k, column)
		gains[k] = math.Abs(column[k])
	}
	var a, spectra mat.Dense
	a.Mul(s.A, turn)
	lengths := separate.UnitColumns(turn)
	if spectra.Solve(turn, s.S) != nil {
		return nil, errors.New("the known concentrations make two compounds indistinguishable; check them, or add mixtures")
	}
	for k, length := range lengths {
		floats.Scale(1/length, spectra.RawRowView(k))
	}
	turned := mat.DenseCopyOf(&a)
	if mat.Min(s.A) >= 0 {
		separate.ClipNegatives(&a)
	}
	for _, m := range []**mat.Dense{&s.Margins, &s.Below, &s.Above} {
		if *m != nil {
			*m = separate.ScaleColumns(*m, gains)
		}
	}
	for c, entries := range compounds {
		for i := 0; i < len(entries) && !fixed && !matches[c].Ambiguous; i++ {
			e := entries[i]
			a.Set(e.Mixture, matches[c].Source, e.Value)
			if s.Margins != nil {
				s.Margins.Set(e.Mixture, matches[c].Source, 0)
			}
		}
	}
	if s.Residual != nil {
		lost := mat.NewDense(mixtures, s.S.RawMatrix().Cols, nil)
		turned.Sub(turned, &a)
		lost.Mul(turned, &spectra)
		s.Residual.Add(s.Residual, lost)
	}
	s.A, s.S, s.Imaginary = &a, &spectra, nil
	return matches, nil
}

// compare returns the factor from profile k to the entries' unit, and the misfit that is left.
func compare(profiles *mat.Dense, k int, entries []Entry) (factor, misfit float64) {
	var found, given []float64
	for _, e := range entries {
		found, given = append(found, profiles.At(e.Mixture, k)), append(given, e.Value)
	}
	length, overlap := floats.Norm(given, 2), floats.Dot(found, given)
	switch {
	case length == 0:
		return 1, floats.Norm(found, 2) / math.Sqrt(float64(len(found)))
	case overlap <= 0:
		return length, 1
	}
	cosine := overlap / (length * floats.Norm(found, 2))
	return length * length / overlap, math.Sqrt(max(1-cosine*cosine, 0))
}

// match gives each compound a source, starting with the compound whose choice is clearest.
func match(profiles *mat.Dense, compounds [][]Entry) []Match {
	const clearLead = 0.02
	_, sources := profiles.Dims()
	matches, taken, done := make([]Match, len(compounds)), make([]bool, sources), make([]bool, len(compounds))
	for range compounds {
		next, widest := -1, math.Inf(-1)
		for c, entries := range compounds {
			if done[c] {
				continue
			}
			best, second := Match{Misfit: math.Inf(1)}, math.Inf(1)
			for k := range sources {
				if _, misfit := compare(profiles, k, entries); !taken[k] {
					if second = min(second, max(misfit, best.Misfit)); misfit < best.Misfit {
						best = Match{Source: k, Misfit: misfit}
					}
				}
			}
			best.Ambiguous = second < 1.5*best.Misfit+clearLead
			if matches[c] = best; second-best.Misfit > widest {
				next, widest = c, second-best.Misfit
			}
		}
		done[next], taken[matches[next].Source] = true, true
	}
	return matches
}

// nearestTurn returns the blend of profiles that reproduces the entries with the least of any but profile k.
func nearestTurn(profiles *mat.Dense, k int, entries []Entry) []float64 {
	const stiffness = 0.03 // an entry's error, over the share of another profile that is as plausible
	_, sources := profiles.Dims()
	factor, _ := compare(profiles, k, entries)
	design, target := mat.NewDense(len(entries)+sources, sources, nil), mat.NewVecDense(len(entries)+sources, nil)
	for i, e := range entries {
		design.SetRow(i, profiles.RawRowView(e.Mixture))
		target.SetVec(i, e.Value/factor)
	}
	for j := range sources {
		design.Set(len(entries)+j, j, stiffness)
	}
	target.SetVec(len(entries)+k, stiffness)
	var blend mat.VecDense
	_ = blend.SolveVec(design, target) // The rows of stiffness give the design full rank.
	blend.ScaleVec(factor, &blend)
	return blend.RawVector().Data
}
