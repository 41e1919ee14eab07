package known

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// newMovement lists the multiplets at their tallest points, with no shifts yet.
func (lib *library) newMovement(mixtures int) *separate.Movement {
	movement := &separate.Movement{Broadening: make([]float64, mixtures)}
	for _, m := range lib.multiplets {
		moving := separate.Multiplet{Source: m.source, Centre: m.centre}
		for range lib.axes {
			moving.Shifts = append(moving.Shifts, make([]float64, mixtures))
		}
		movement.Multiplets = append(movement.Multiplets, moving)
	}
	return movement
}

// addMovement fills in the shifts and the broadening of mixture n.
func (f *model) addMovement(movement *separate.Movement, n int) {
	var broadening, total float64
	blur, width := f.lib.scales[0].blur[along], f.lib.width[along]
	for m, multiplet := range f.lib.multiplets {
		for d, grid := range f.lib.grids {
			movement.Multiplets[m].Shifts[d][n] = f.wholeShift(m)[f.lib.side(d)] * grid.Step
		}
		// A Gaussian of variance v adds 8 ln 2·v to the square of the width.
		weight, shape := f.amount(m)*multiplet.area, f.pose(m).shape
		broadening += weight * (2*blur*shape[lorentzian] + 8*math.Ln2*blur*blur*shape[gaussianWide]/width)
		total += weight
	}
	if total > 0 && width > 0 {
		movement.Broadening[n] = broadening / total * f.lib.spacing()
	}
}

// Place is where a series has a multiplet of a source. Both fields have a value for each axis, in its unit.
type Place struct {
	Source        int
	Centre, Shift []float64
}

// Relocate returns the spectra with each multiplet moved as the nearest of its source's places says.
func Relocate(ctx context.Context, spectra *mat.Dense, axes []spectrum.Axis, places []Place) (*mat.Dense, error) {
	lib, err := newLibrary(ctx, Problem{X: spectra, S: spectra, Axes: axes})
	if err != nil {
		return nil, err
	}
	moved := mat.DenseCopyOf(spectra)
	forRows(moved, func(k int) {
		own := slices.DeleteFunc(slices.Clone(places), func(p Place) bool { return p.Source != k })
		if len(own) == 0 {
			return
		}
		change := newPatch(lib.box)
		for _, m := range lib.members[k] {
			centre, p := lib.multiplets[m].centre, lib.multiplets[m].patch
			nearest := slices.MinFunc(own, func(a, b Place) int {
				return cmp.Compare(floats.Distance(a.Centre, centre, 2), floats.Distance(b.Centre, centre, 2))
			})
			change.add(-1, p)
			var by [2]int // Whole points keep the lines as they are.
			for d, grid := range lib.grids {
				if lib.axes[d].Len() > 1 {
					by[lib.side(d)] = int(math.Round(nearest.Shift[d] / grid.Step))
				}
			}
			change.add(1, p.moved(by[across], by[along]))
		}
		row := make([]float64, spectra.RawMatrix().Cols)
		lib.gather(row, change, lib.units[k])
		floats.Add(moved.RawRowView(k), row)
	})
	return moved, nil
}
