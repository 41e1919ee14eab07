package spin

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

type pair [2]int

func system(couplings map[pair]float64, groups ...Group) System {
	return System{Groups: groups, J: func(a, b int) float64 { return couplings[pair{a, b}] }}
}

func linesOf(t testing.TB, s System) []Line {
	t.Helper()
	lines, err := s.Lines()
	if err != nil {
		t.Fatal(err)
	}
	return lines
}

// sameSpectrum compares two sets of lines, as Lorentzians 0.02 Hz wide, at every line of either.
func sameSpectrum(t *testing.T, got, want []Line, tolerance float64) {
	t.Helper()
	height := func(lines []Line, hz float64) (sum float64) {
		for _, line := range lines {
			sum += line.Intensity / (1 + (line.Hz-hz)*(line.Hz-hz)/1e-4)
		}
		return sum
	}
	for _, line := range slices.Concat(got, want) {
		if g, w := height(got, line.Hz), height(want, line.Hz); !(math.Abs(g-w) <= tolerance) {
			t.Fatalf("the height at %g Hz is %g, want %g", line.Hz, g, w)
		}
	}
}

func TestABHasItsClosedForm(t *testing.T) {
	const centre, j = 1000, -14.0
	for _, apart := range []float64{0, 1, 14, 60, 3000} {
		d := math.Hypot(apart, j)
		outer, inner := (1-math.Abs(j)/d)/2, (1+math.Abs(j)/d)/2
		want := []Line{
			{centre - (d-j)/2, outer, 0}, {centre - (d+j)/2, inner, 0},
			{centre + (d+j)/2, inner, 1}, {centre + (d-j)/2, outer, 1},
		}
		got := linesOf(t, system(map[pair]float64{{0, 1}: j}, Group{centre - apart/2, 1}, Group{centre + apart/2, 1}))
		sameSpectrum(t, got, want, 1e-8)
		if apart > 0 && !slices.EqualFunc(got, want, func(a, b Line) bool { return a.Group == b.Group }) {
			t.Errorf("%g Hz apart: the lines %v belong to the wrong nuclei", apart, got)
		}
	}
}

// The AB part is two AB quartets, one for each state of X. The X part has six lines, two of them combinations.
func TestABXHasItsClosedForm(t *testing.T) {
	const a, b, x, jAB, jAX, jBX = 110, 100, 1e8, -15.0, 3.0, 11.0
	var want []Line
	var d, angle [2]float64
	for i, m := range []float64{0.5, -0.5} {
		centre, apart := (a+b)/2+m*(jAX+jBX)/2, a-b+m*(jAX-jBX)
		d[i], angle[i] = math.Hypot(apart, jAB)/2, math.Atan2(jAB, apart)/2
		for _, side := range []float64{1, -1} {
			want = append(want,
				Line{Hz: centre + side*(d[i]+jAB/2), Intensity: (1 - math.Sin(2*angle[i])) / 4},
				Line{Hz: centre + side*(d[i]-jAB/2), Intensity: (1 + math.Sin(2*angle[i])) / 4})
		}
	}
	sin, cos := math.Sincos(angle[0] - angle[1])
	for _, side := range []float64{1, -1} {
		want = append(want,
			Line{Hz: x + side*(jAX+jBX)/2, Intensity: 0.25},
			Line{Hz: x + side*(d[0]-d[1]), Intensity: cos * cos / 4},
			Line{Hz: x + side*(d[0]+d[1]), Intensity: sin * sin / 4})
	}
	got := linesOf(t, system(map[pair]float64{{0, 1}: jAB, {0, 2}: jAX, {1, 2}: jBX}, Group{a, 1}, Group{b, 1}, Group{x, 1}))
	if len(got) != 14 {
		t.Errorf("%d lines, want 14", len(got))
	}
	sameSpectrum(t, got, want, 1e-6)
}

// naive diagonalises the whole Hamiltonian, with a bit for each nucleus.
func naive(s System) (lines []Line) {
	var owner []int
	for g, group := range s.Groups {
		owner = append(owner, slices.Repeat([]int{g}, group.Nuclei)...)
	}
	size := 1 << len(owner)
	h, up := mat.NewSymDense(size, nil), mat.NewDense(size, size, nil)
	for state := range size {
		var energy float64
		for a, g := range owner {
			mA := float64(state>>a&1) - 0.5
			if energy += s.Groups[g].Hz * mA; mA < 0 {
				up.Set(state|1<<a, state, 1)
			}
			for b := range a {
				j := -12.5 // within a group, where it must have no effect
				if owner[b] != g {
					j = s.J(owner[b], g)
				}
				mB := float64(state>>b&1) - 0.5
				if energy += j * mA * mB; mA != mB {
					h.SetSym(state, state^1<<a^1<<b, j/2)
				}
			}
		}
		h.SetSym(state, state, energy)
	}
	var eigen mat.EigenSym
	var v, amplitudes mat.Dense
	eigen.Factorize(h, true)
	eigen.VectorsTo(&v)
	amplitudes.Product(v.T(), up, &v)
	energies := eigen.Values(nil)
	for i := range size {
		for k := range size {
			if intensity := 2 * math.Pow(amplitudes.At(i, k), 2) / float64(size); intensity > 1e-12 {
				lines = append(lines, Line{Hz: energies[i] - energies[k], Intensity: intensity})
			}
		}
	}
	return lines
}

func TestReductionsChangeNothing(t *testing.T) {
	for seed := range uint64(60) {
		// Few distinct values, so that some groups are equivalent, some only isochronous and some unlinked.
		rng, couplings := testkit.Random(seed), map[pair]float64{}
		var groups []Group
		for left := 2 + rng.IntN(5); left > 0; {
			g := Group{Hz: []float64{200, 200, 207.3, 231}[rng.IntN(4)], Nuclei: 1 + rng.IntN(2)*rng.IntN(left)}
			for other := range groups {
				couplings[pair{other, len(groups)}] = []float64{0, 7.1, 7.1, -13}[rng.IntN(4)]
			}
			groups, left = append(groups, g), left-g.Nuclei
		}
		s := system(couplings, groups...)
		t.Run(fmt.Sprint(seed), func(t *testing.T) { sameSpectrum(t, linesOf(t, s), naive(s), 1e-5) })
	}
}

// 19 nuclei, each listed alone, can be solved only if their equivalence is found.
func TestEquivalentNucleiAreRecognised(t *testing.T) {
	groups, couplings := []Group{{Hz: 1e6, Nuclei: 1}}, map[pair]float64{}
	for i := 1; i <= 18; i++ {
		groups, couplings[pair{0, i}] = append(groups, Group{Nuclei: 1}), 7
	}
	areas := make([]float64, len(groups))
	var centre float64
	for _, line := range linesOf(t, system(couplings, groups...)) {
		if areas[line.Group] += line.Intensity; math.Abs(line.Hz-1e6) < 1 {
			centre += line.Intensity
		}
	}
	if want := 48620.0 / (1 << 18); math.Abs(centre-want) > 1e-5 {
		t.Errorf("the central line of 19 has %g, want the binomial %g", centre, want)
	}
	if math.Abs(slices.Min(areas)-1) > 1e-5 || math.Abs(slices.Max(areas)-1) > 1e-5 {
		t.Errorf("the nuclei have areas of %v, want 1 each", areas)
	}
}

func chain(groups, nuclei int) System {
	s := system(nil)
	for g := range groups {
		s.Groups = append(s.Groups, Group{Hz: 40 * float64(g), Nuclei: nuclei})
	}
	s.J = func(a, b int) float64 { return map[int]float64{1: 7, 2: 1.5}[b-a] }
	return s
}

func TestLargeSystemsAreRefused(t *testing.T) {
	for _, s := range []System{chain(12, 1), chain(300, 1), chain(6, 3), chain(2, 1000)} {
		if _, err := s.Lines(); !errors.Is(err, ErrTooLarge) {
			t.Errorf("%d groups of %d: got %v, want a refusal", len(s.Groups), s.Groups[0].Nuclei, err)
		}
	}
	apart := chain(40, 1)
	apart.J = func(a, b int) float64 { return map[bool]float64{true: 7}[a/2 == b/2] }
	if lines := linesOf(t, apart); len(lines) != 80 {
		t.Errorf("20 AB systems have %d lines, want 80", len(lines))
	}
}

func BenchmarkChain(b *testing.B) {
	for _, spins := range []int{4, 7, 9, 11} {
		b.Run(fmt.Sprint(spins), func(b *testing.B) {
			for b.Loop() {
				linesOf(b, chain(spins, 1))
			}
		})
	}
}
