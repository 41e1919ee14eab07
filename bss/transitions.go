package bss

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/spin"
)

// Transitions returns the exact lines of coupled spin-½ nuclei of one isotope,
// second-order effects included. Group g is nuclei[g] magnetically equivalent
// nuclei at ppm[g], and couplings holds J between the groups, in Hz.
//
// The table has a row for each line: its "ppm", its "intensity" in nuclei, and
// the "group" that gives most of it, counted from 0. Couplings may link about
// 11 inequivalent nuclei; more are an error.
func Transitions(mhz float64, ppm []float64, nuclei []int, couplings mat.Symmetric) *Table {
	switch {
	case !(mhz > 0) || !isFinite(mhz):
		return FailedTable(fmt.Errorf("Transitions: the field is %g MHz; give the spectrometer frequency, such as 600", mhz))
	case isEmpty(couplings) || couplings.SymmetricDim() != len(ppm) || len(nuclei) != len(ppm):
		return FailedTable(fmt.Errorf("Transitions: %s; give each a number of nuclei, and a row and a column of couplings", count(len(ppm), "shift", "shifts")))
	}
	system := spin.System{J: couplings.At}
	for g := range ppm {
		system.Groups = append(system.Groups, spin.Group{Hz: ppm[g] * mhz, Nuclei: nuclei[g]})
	}
	lines, err := system.Lines()
	if err != nil {
		return FailedTable(fmt.Errorf("Transitions: %w", err))
	}
	positions, intensities, groups := make([]float64, len(lines)), make([]float64, len(lines)), make([]int, len(lines))
	for i, line := range lines {
		positions[i], intensities[i], groups[i] = line.Hz/mhz, line.Intensity, line.Group
	}
	return NewTable("Transitions", FloatColumn("ppm", positions...), FloatColumn("intensity", intensities...), IntColumn("group", groups...))
}
