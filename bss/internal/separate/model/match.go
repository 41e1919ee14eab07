package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/lsq"
)

// A window is the slope of every mixture around one tall peak, as Fourier coefficients.
// Only its middle half is compared, so that no filter reaches its ends.
type window struct {
	slopes [][]complex128
	place  float64 // on the axis, from −1 to 1
	step   int     // points to a sample
	noise  float64 // of a sample
}

const windowSamples = 128

// matchLineShapes finds and undoes each mixture's shift, phase and line shape. It minimises
// Σ log det(Z·Zᵀ + ridge) over the corrected windows Z, and so their rank. Few compounds
// meet in one window, so this needs neither A nor more mixtures than compounds.
func (s *Spectra) matchLineShapes() {
	s.LineShapes = slices.Repeat([]LineShape{{half: s.width() / 2}}, s.Len())
	if s.Still || s.Len() == 1 || s.Line() < windowSamples/2 {
		return
	}
	s.undoLags()
	// The fine windows show the tops of the lines, and the coarse ones their tails and areas.
	windows := slices.Concat(s.windows(s.width()), s.windows(4*s.width()))
	if len(windows) == 0 {
		return
	}
	first := separate.Indices(min(s.Len(), groupSize))
	leading := matching{Spectra: s, windows: windows, group: first}
	copy(s.LineShapes, leading.solve())
	// Further mixtures are matched in small groups, to some of the first.
	const held = groupSize / 2
	parallel.Blocks(s.Len()-len(first), held, func(start, end int) {
		m := leading
		m.group, m.held = slices.Concat(first[:held], separate.Indices(s.Len())[len(first):][start:end]), held
		copy(s.LineShapes[len(first)+start:], m.solve()[held:])
	})
	s.undoLineShapes()
}

// windows returns those of the tallest peaks, at about three samples to a width in points.
func (s *Spectra) windows(width float64) (windows []window) {
	const most = 8
	step := max(int(width/samplesPerWidth), 1)
	length := windowSamples * step
	slope := dsp.Response(length, step, func(u float64) complex128 { return sharpening(0, max(width/4, 0.7), u) * complex(0, u/float64(step)) })
	var taken []int
	for _, top := range s.landmarks {
		if len(taken) == most || length > 2*s.Line() || slices.ContainsFunc(taken, func(other int) bool { return max(top.point-other, other-top.point) < length/4 }) {
			continue
		}
		taken = append(taken, top.point)
		w := window{place: s.placeOf(top.point), step: step, noise: s.Noise * gainOf(slope) * math.Sqrt(float64(step))}
		values, start := make([]float64, length-length/8), top.point-top.point%s.Line()
		for n := range s.Len() {
			for j := range values {
				values[j] = s.At(n, min(max(top.point-length/2+j, start), start+s.Line()-1))
			}
			coefficients := dsp.Transform(values, length)[:len(slope)]
			for f, gain := range slope {
				coefficients[f] *= gain
			}
			w.slopes = append(w.slopes, coefficients)
		}
		windows = append(windows, w)
	}
	return windows
}

// matching fits the line shapes of a group of mixtures.
type matching struct {
	*Spectra
	windows []window
	group   []int
	held    int       // the first few keep theirs
	spreads []float64 // the scale of each term's prior; learnt if nothing is held
}

// solve returns the group's line shapes. The ridge begins high, so that no error passes for a compound.
func (m *matching) solve() (shapes []LineShape) {
	const rounds, longest = 14, 0.5 // A step is about linear up to half a radian or half width.
	const few = rounds / 4
	for _, n := range m.group {
		shapes = append(shapes, m.LineShapes[n])
	}
	free := shapes[m.held:]
	if m.held == 0 {
		m.spreads = slices.Repeat([]float64{longest}, terms)
	}
	for round := 0; round < rounds && m.ctx.Err() == nil; round++ {
		parts := make([]*lsq.Equations, len(m.windows))
		parallel.For(len(parts), func(i int) {
			parts[i] = m.equations(m.windows[i], shapes, math.Pow(dynamicRange, -float64(min(round+2, rounds))/rounds))
		})
		e, precisions := lsq.Sum(parts), make([]float64, len(free)*terms)
		for i := range precisions {
			value := free[i/terms].terms[i%terms]
			precisions[i] = lsq.Student(value, m.spreads[i%terms])
			e.Constrain(i, value, lsq.Gaussian(1/math.Sqrt(precisions[i])))
		}
		solution := e.Solve(0)
		step := solution.Step()
		for i := range free {
			own := step[i*terms:][:terms]
			floats.AddScaled(free[i].terms[:], longest/max(floats.Norm(own, math.Inf(1)), longest), own)
		}
		if m.held == 0 {
			centre(free)
			m.learnSpreads(free, precisions, solution.Covariance(), round >= few)
		} else if floats.Dot(step, e.Downhill) < 1 && round > 0 {
			round += few // Nothing moves, so the ridge can fall faster.
		}
	}
	return shapes
}

// centre makes the median line shape the typical one. The data say nothing of what all mixtures share.
func centre(shapes []LineShape) {
	values := make([]float64, len(shapes))
	for t := range terms {
		for i, h := range shapes {
			values[i] = h.terms[t]
		}
		for i, median := 0, dsp.Quantile(values, 0.5); i < len(shapes); i++ {
			shapes[i].terms[t] -= median
		}
	}
}

// learnSpreads is MacKay's update. A term for which there is no evidence shrinks to nothing.
func (m *matching) learnSpreads(shapes []LineShape, precisions []float64, covariance *mat.SymDense, settled bool) {
	for t := 0; t < terms && settled; t++ {
		var squares, freedom float64
		for i, h := range shapes {
			precision := precisions[i*terms+t]
			squares, freedom = squares+precision*h.terms[t]*h.terms[t]*m.spreads[t]*m.spreads[t], freedom+1-precision*covariance.At(i*terms+t, i*terms+t)
		}
		m.spreads[t] = min(math.Sqrt(squares/max(freedom, 1/dynamicRange))+1/dynamicRange, 1)
	}
}

// equations returns one window's part in a Gauss–Newton step.
func (m *matching) equations(w window, shapes []LineShape, ridge float64) *lsq.Equations {
	const samples = windowSamples / 2
	rows, free := len(shapes), len(shapes)-m.held
	z, jacobian := mat.NewDense(rows, samples, nil), mat.NewDense(rows, terms*samples, nil)
	bases, change := termsOver(windowSamples*w.step, w.step, m.width()/2, w.place), make([]complex128, windowSamples/2+1)
	for i, correction := range corrections(shapes, bases) {
		z.SetRow(i, middle(dsp.Filter(w.slopes[m.group[i]], correction)))
		for t := range terms {
			for f := range change {
				change[f] = correction[f] * bases[f][t]
			}
			copy(jacobian.RawRowView(i)[t*samples:], middle(dsp.Filter(w.slopes[m.group[i]], change)))
		}
	}
	values, vectors := separate.Eigen(separate.Cross(z, z))
	noise := math.Pow(separate.NoiseEdge(rows, samples, w.noise), 2)
	ridge = max(ridge*values[0], noise)
	kept, inverses, precisions := make([]float64, rows), make([]float64, rows), make([]float64, rows)
	for k, value := range values {
		kept[k], inverses[k] = value*value/(value+ridge)/(value+ridge), 1/(value+ridge)
		precisions[k] = 1 / (noise/samples + (max(value-noise, 0)+ridge-noise)/fewLines)
	}
	weighted := func(factors []float64, x *mat.Dense) *mat.Dense {
		var weights, product mat.Dense
		weights.Mul(separate.ScaleColumns(vectors, factors), vectors.T())
		product.Mul(&weights, x)
		return &product
	}
	// The derivatives are those of the signal without its noise, less what a change of amounts could do.
	slopes := mat.NewDense(free*terms, samples, weighted(kept, jacobian).RawMatrix().Data[m.held*terms*samples:])
	var along, own, products mat.Dense
	along.Mul(slopes, z.T())
	own.Mul(&along, weighted(inverses, z))
	own.Sub(slopes, &own)
	products.Mul(&own, slopes.T())
	residual, weights := weighted(precisions, z), weighted(precisions, separate.Identity(rows))
	e := lsq.New(free * terms)
	for i := range e.Downhill {
		e.Downhill[i] = floats.Dot(own.RawRowView(i), residual.RawRowView(m.held+i/terms))
		for j := range i + 1 {
			e.Add(i, j, weights.At(m.held+i/terms, m.held+j/terms)*products.At(i, j))
		}
	}
	return e
}

// middle returns the middle half of a window, less its mean, which is the slope of the baseline.
func middle(samples []float64) []float64 {
	half := samples[windowSamples/4:][:windowSamples/2]
	floats.AddConst(-floats.Sum(half)/float64(len(half)), half)
	return half
}
