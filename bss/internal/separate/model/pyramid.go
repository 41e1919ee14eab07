package model

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
)

// level is the sharpened mixtures at one resolution. A linear filter leaves A as it is.
type level struct {
	dsp.Stack
	steps []int     // points to a cell, along each axis
	blurs []float64 // standard deviations, in points

	movement float64 // the misfit that it gives the flanks of a line
	trough   float64 // how far artefacts reach below zero
	noise    float64 // of the curvature
	white    float64 // the σ of white noise that would give as much
}

// stepFor returns the power of two by which a spectrum with that blur can be thinned.
func stepFor(blur float64) int { return 1 << max(bits.Len(uint(blur/1.3))-1, 0) }

// sharpened turns Lorentzian lines Gaussian, so that their tails no longer overlap. Their blur is a line width.
// That damps far more than sharpening raises, so the lines can be thinned first, and the transforms are short.
func (s *Spectra) sharpened(x dsp.Stack) *level {
	steps := stepsFor(s.Widths)
	l, step := &level{Stack: x.BlurAll(s.Widths, steps), blurs: s.Widths, steps: steps}, float64(steps[s.Direct()])
	length := dsp.FastLength(l.Line() + int(multipletWidths/2*s.width()/step))
	filterLines(l.Stack, l.Stack, length, dsp.Response(length, 1, func(u float64) complex128 { return sharpening(s.lorentzian/step, 0, u) }))
	return l
}

// filterLines sets each line of a stack to that of another, or of itself, after a filter for transforms of that length.
func filterLines(to, from dsp.Stack, length int, response []complex128) {
	lines := to.Len() * to.Points() / to.Line()
	parallel.Blocks(lines, max(lines/mostTasks, groupSize/2), func(first, end int) {
		filterer := dsp.NewFilterer(length)
		for i := first; i < end; i++ {
			filterer.Transform(from.RawMatrix().Data[i*from.Line():][:from.Line()])
			copy(to.RawMatrix().Data[i*to.Line():][:to.Line()], filterer.Filter(response))
		}
	})
}

func stepsFor(blurs []float64) (steps []int) {
	for _, blur := range blurs {
		steps = append(steps, stepFor(blur))
	}
	return steps
}

// sharpen fills a level that has its blurs and steps, which may be finer than a line.
func (s *Spectra) sharpen(l *level, x dsp.Stack) {
	direct, length, shape := s.Direct(), s.paddedLength(), slices.Clone(s.Shape)
	for d, step := range l.steps {
		shape[d] = (shape[d] + step - 1) / step
	}
	l.Stack = dsp.NewStack(x.Len(), shape)
	response := dsp.Response(length, l.steps[direct], func(u float64) complex128 { return sharpening(s.lorentzian, l.blurs[direct], u) })
	if direct == 0 {
		filterLines(l.Stack, x, length, response)
		return
	}
	for n := range x.Len() {
		filterLines(l.Rows(n, n+1), x.Rows(n, n+1).BlurAll(l.blurs[:direct], l.steps), length, response)
	}
}

// blurred gives the lines Gaussians of these standard deviations, and leaves them their tails.
func (s *Spectra) blurred(x dsp.Stack, blurs []float64) *level {
	steps := stepsFor(blurs)
	return &level{Stack: x.BlurAll(blurs, steps), blurs: blurs, steps: steps, white: s.wide.white}
}

// paddedLength leaves room between the ends of a line for the widest filter.
func (s *Spectra) paddedLength() int {
	return dsp.FastLength(s.Line() + int(multipletWidths/2*s.width()))
}

// buildPyramid doubles the blur until it spans the widest multiplet, or a good part of the axis.
func (s *Spectra) buildPyramid() {
	const fewestPeaks = 48 // that the axis must hold, in blurs
	var least float64
	for l := s.finestLevel(); ; {
		if clutter := s.measureArtefacts(l); len(s.pyramid) == 0 {
			least = clutter / s.whiteGain(l, unfiltered)
		}
		if l.blurs[s.Direct()] > s.wide.blurs[s.Direct()] { // The background has taken some noise, but only from the quiet points.
			least = max(least, s.wide.white)
		}
		s.measureNoise(l, least)
		s.pyramid = append(s.pyramid, l)
		next := &level{steps: slices.Clone(l.steps), blurs: slices.Clone(l.blurs)}
		sigmas, thinning := make([]float64, len(l.blurs)), make([]int, len(l.blurs))
		for d, blur := range l.blurs {
			if blur > multipletWidths*s.Widths[d] || fewestPeaks*blur > float64(s.Shape[d]) {
				if d == s.Direct() {
					return
				}
				continue
			}
			if next.blurs[d], next.steps[d] = 2*blur, stepFor(2*blur); s.Direct() > 0 { // Maps are too large to sample more finely than at first.
				next.steps[d] = 2 * l.steps[d]
			}
			sigmas[d], thinning[d] = math.Sqrt(3)*blur/float64(l.steps[d]), next.steps[d]/l.steps[d]
		}
		next.Stack = l.BlurAll(sigmas, thinning)
		l = next
	}
}

// finestLevel begins the pyramid. Large maps begin one level up, if the first would be a further copy of them all.
func (s *Spectra) finestLevel() *level {
	x, l := s.reduced(), &level{}
	for _, width := range s.Widths {
		l.blurs = append(l.blurs, finestBlur(width))
	}
	if l.steps = stepsFor(l.blurs); s.Direct() > 0 && x.Len()*x.Points() > large && slices.Max(l.steps) == 1 {
		floats.Scale(2, l.blurs)
		l.steps = slices.Repeat([]int{2}, len(l.steps))
	}
	s.sharpen(l, x)
	return l
}

// bendLengths returns the length over the mixtures, at each cell, of the second difference along the direct axis.
// That curvature has lost baselines and tails, so few sources meet in it.
func (l *level) bendLengths() []float64 {
	lengths, line := make([]float64, l.Points()), l.Line()
	parallel.For(l.Points()/line, func(i int) {
		squares := lengths[i*line:][:line]
		for n := range l.Len() {
			for j, x := 1, l.RawRowView(n)[i*line:][:line]; j+1 < line; j++ {
				bend := 2*x[j] - x[j-1] - x[j+1]
				squares[j] += bend * bend
			}
		}
		for j, square := range squares {
			squares[j] = math.Sqrt(square)
		}
	})
	return lengths
}

// curvature returns the first mixtures' bends at one cell.
func (l *level) curvature(mixtures, cell int) []float64 {
	y := make([]float64, mixtures)
	for n := range y {
		row := l.RawRowView(n)[cell-1:]
		y[n] = 2*row[1] - row[0] - row[2]
	}
	return y
}

// measured reports whether a cell lies outside the gaps.
func (s *Spectra) measured(l *level, cell int) bool {
	return s.Measured[cell%l.Line()*l.steps[s.Direct()]]
}

// whiteGain returns the factor by which a level, and then a filter with that response, scale white noise.
func (s *Spectra) whiteGain(l *level, filter func(frequency float64) complex128) float64 {
	direct := s.Direct()
	gain := gainOf(dsp.Response(64*l.steps[direct], l.steps[direct], func(u float64) complex128 {
		return filter(u) * sharpening(s.lorentzian, l.blurs[direct], u)
	})) / math.Sqrt(float64(l.steps[direct]))
	for _, blur := range l.blurs[:direct] {
		gain /= math.Sqrt(min(2*math.SqrtPi*blur, float64(s.Points()/s.Line())))
	}
	return gain
}

func unfiltered(float64) complex128 { return 1 }

// bendGain is the whiteGain of the curvature, in a mixture that had this line shape.
func (s *Spectra) bendGain(l *level, h LineShape) float64 {
	return s.whiteGain(l, func(u float64) complex128 {
		return complex(min(math.Exp(h.damping(u)), math.Sqrt(dynamicRange)), 0) * complex(2-2*math.Cos(u*float64(l.steps[s.Direct()])), 0)
	})
}

// measureNoise finds a level's own noise, since apodisation and zero filling leave more
// of it at some scales than at others. Signal can only raise the lower quartile of what
// the leading half of the principal components leave.
func (s *Spectra) measureNoise(l *level, least float64) {
	gain, rows := s.bendGain(l, LineShape{}), min(l.Len(), groupSize)
	var samples []float64
	for _, cell := range s.sample(l) {
		samples = append(samples, l.curvature(rows, cell)...)
	}
	l.white = s.Noise
	if !s.Declared && len(samples) > 4*rows*rows {
		y := mat.NewDense(len(samples)/rows, rows, samples).T()
		_, components := separate.Subspace(mat.DenseCopyOf(y))
		var rest mat.Dense
		rest.Mul(components.Slice(0, rows, rows/2, rows).T(), y)
		level := dsp.Cleanest(separate.ColumnNorms(&rest)) / math.Sqrt(distuv.ChiSquared{K: float64(rows - rows/2)}.Quantile(dsp.Quartile))
		l.white = max(level/gain, s.Noise/100, least)
	}
	if l.noise = l.white * gain; s.Basis != nil {
		return
	}
	// That is the noise of the quieter mixtures. Those whose lines were narrowed have more.
	gains := make([]float64, l.Len())
	for n, h := range s.LineShapes[:l.Len()] {
		gains[n] = s.bendGain(l, h)
	}
	l.noise *= min(slices.Max(gains)/dsp.Cleanest(gains), 20)
}

// pointOf returns the point of the spectra at which a cell lies.
func (s *Spectra) pointOf(l *level, cell int) (point int) {
	for d, index := range l.Index(cell) {
		point = point*s.Shape[d] + index*l.steps[d]
	}
	return point
}

// measureArtefacts finds how far the mean spectrum dips below zero. Noise that the sources
// carry themselves, t1 ridges and the like add no dimension, but show so. It returns their standard deviation.
func (s *Spectra) measureArtefacts(l *level) (deviation float64) {
	const deepest, low = 0.005, 0.1 // of the cells: those of the troughs, and those that signal leaves to the clutter
	means := make([]float64, 0, mostSamples)
	for _, cell := range s.sample(l) {
		means = append(means, mat.Sum(l.ColView(cell))/float64(l.Len()))
	}
	if l.trough = max(-dsp.Quantile(means, deepest), 0) * math.Sqrt(float64(l.Len())); s.Declared || s.Still {
		return 0
	}
	return max(dsp.Quantile(means, low)/distuv.UnitNormal.Quantile(low), 0)
}

// sample returns cells from all over a level, other than at the ends of its lines, in gaps, and where it has been blanked.
func (s *Spectra) sample(l *level) (cells []int) {
	for i := range min(l.Points(), mostSamples) {
		cell := i
		if mostSamples < l.Points() { // The golden ratio scatters the cells, where a stride could keep to a few columns.
			cell = int(math.Mod(float64(i)*math.Phi, 1) * float64(l.Points()))
		}
		if along := cell % l.Line(); along > 0 && along+1 < l.Line() && s.measured(l, cell) && !s.blank[s.pointOf(l, cell)] {
			cells = append(cells, cell)
		}
	}
	return cells
}
