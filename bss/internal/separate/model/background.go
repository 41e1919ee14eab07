package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

// removeBackground subtracts a smooth curve through the points where no mixture has
// a line. It is one linear map for all mixtures, so A stays as it is. The curve is
// fitted to sharpened spectra, which leaves the lines their tails.
func (s *Spectra) removeBackground() {
	l := s.sharpened(s.Stack, 1)
	s.measureNoise(l, 0)
	s.wide, s.quiet = l, s.quietCells(l)
	period := s.backgroundPeriod(l)
	if period == 0 {
		s.removed = make([]float64, l.Points())
		return
	}
	curves := dsp.NewStack(s.Len(), l.Shape)
	parallel.For(l.Points()/l.Line(), func(i int) {
		weights := s.quiet[i*l.Line():][:l.Line()]
		smoother := dsp.NewSmoother(weights, period)
		first, last := slices.Index(weights, 1), l.Line()-1
		for first >= 0 && weights[last] == 0 {
			last--
		}
		for n := 0; n < s.Len() && first >= 0; n++ {
			curve := smoother.Curve(l.RawRowView(n)[i*l.Line():][:l.Line()])
			for j, to := 0, curves.RawRowView(n)[i*l.Line():]; j < len(curve); j++ {
				to[j] = curve[min(max(j, first), last)] // A slope would run away beyond the quiet points.
			}
		}
	})
	s.removed = separate.ColumnNorms(curves.Dense)
	s.Background = floats.Norm(curves.RawMatrix().Data, 2) / math.Sqrt(float64(s.Len()*l.Points()))
	taps := make([][]dsp.Taps, len(s.Shape))
	for d, length := range s.Shape {
		at := make([]float64, length)
		for j := range at {
			at[j] = float64(j) / float64(l.steps[d])
		}
		taps[d] = dsp.Interpolation(at, l.Shape[d])
	}
	for n := range s.Len() {
		curve := curves.Row(n)
		for d := range slices.Backward(taps) {
			curve = curve.Map(d, taps[d])
		}
		floats.Sub(s.RawRowView(n), curve.RawRowView(0))
	}
}

// backgroundPeriod returns the stiffness, in cells, with which the curve best predicts
// quiet stretches that are hidden from it. It keeps the error of those predictions.
// It returns 0 if there is to be no curve, or if less is quiet than one stretch to fit and one to test.
func (s *Spectra) backgroundPeriod(l *level) (best float64) {
	const hidden, folds, mostLines = 24, 4, 8 // line widths, as a typical multiplet hides
	const served = 0.9                        // of the axis: a solvent must not decide, but what a tenth needs should
	block := max(min(int(hidden*s.width())/l.steps[s.Direct()], l.Line()/(4*folds)), 1)
	lines, rows := l.Points()/l.Line(), separate.Indices(min(s.Len(), groupSize))
	if s.Still || floats.Sum(s.quiet) < float64(2*block) {
		return 0
	}
	for period := float64(8 * l.Line()); period >= float64(2*block); period /= 3 { // The first is as good as straight.
		var misses []float64
		for i := range min(lines, mostLines) * folds {
			start := (2*(i/folds) + 1) * lines / (2 * min(lines, mostLines)) * l.Line()
			quiet := s.quiet[start:][:l.Line()]
			weights := slices.Clone(quiet)
			for first := i % folds * block; first < len(weights); first += folds * block {
				clear(weights[first:min(first+block, len(weights))])
			}
			smoother := dsp.NewSmoother(weights, period)
			for _, n := range rows {
				y := l.RawRowView(n)[start:][:l.Line()]
				miss := smoother.Curve(y)
				floats.Sub(miss, y)
				for first := i % folds * block; first+block <= len(weights); first += folds * block {
					if count := floats.Sum(quiet[first:][:block]); 2*count > float64(block) {
						misses = append(misses, math.Abs(floats.Dot(miss[first:][:block], quiet[first:][:block]))/count)
					}
				}
			}
		}
		if miss := dsp.Quantile(misses, served) / distuv.UnitNormal.Quantile((1+served)/2); best == 0 || miss < (1-profile.Tolerated)*s.backgroundError {
			s.backgroundError, best = miss, period
		}
	}
	return best
}

// quietCells returns 1 for each cell of a level that no line reaches, and 0 for the others.
func (s *Spectra) quietCells(l *level) []float64 {
	bends := l
	if s.Len() > manyMixtures { // Among many mixtures, a weak line shows only in their leading components.
		basis, _ := separate.Leading(l.bends().Dense, groupSize/2)
		bends = &level{Stack: l.Project(basis)}
	}
	lengths := bends.bendLengths()
	// In crowded spectra something bends everywhere, and the least bent cells must serve.
	floor := max(separate.NoiseLength(bends.Len(), l.noise), dsp.Cleanest(lengths))
	quiet, cells := slices.Repeat([]float64{1}, len(lengths)), int(math.Ceil(dsp.Reach*l.blurs[s.Direct()]/float64(l.steps[s.Direct()])))
	for cell, length := range lengths {
		if start := cell - cell%l.Line(); length > floor {
			clear(quiet[max(cell-cells, start):min(cell+cells+1, start+l.Line())])
		} else if !s.measured(l, cell) {
			quiet[cell] = 0
		}
	}
	return quiet
}

// wideCell returns the cell of the background's level in which a cell of another lies.
func (s *Spectra) wideCell(l *level, cell int) (wide int) {
	for d, index := range l.Index(cell) {
		wide = wide*s.wide.Shape[d] + index*l.steps[d]/s.wide.steps[d]
	}
	return wide
}
