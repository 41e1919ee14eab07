package demix

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Penalty returns ρ(v), ρ′(v), and a positive curvature for Newton's method.
// Its corner at zero is rounded over the given width.
type Penalty func(v, width float64) (value, slope, curvature float64)

// Absolute is |v|, the convex measure of sparsity.
func Absolute(v, width float64) (value, slope, curvature float64) {
	r := math.Sqrt(v*v + width*width)
	return r, v / r, 1 / r
}

// Root is 2√|v|, which favours exact zeros. Its curvature is that of the
// parabola above it.
func Root(v, width float64) (value, slope, curvature float64) {
	q := v*v + width*width
	root := math.Sqrt(math.Sqrt(q))
	return 2 * root, v * root / q, root / q
}

// Hinge is v, plus steepness × |v| where v is negative. It widens the corner
// until a value that is pure noise pulls as much inwards as outwards.
func Hinge(steepness float64) Penalty {
	return func(v, width float64) (value, slope, curvature float64) {
		if v >= 0 {
			return v, 1, 0
		}
		width *= steepness / math.Sqrt(2*math.Pi)
		r := math.Sqrt(v*v + width*width)
		return v + steepness*(r-width), 1 + steepness*v/r, steepness * width * width / (r * r * r)
	}
}

// Descent minimises the objective one row of W at a time.
type Descent struct {
	W *mat.Dense

	cloud   *Cloud
	penalty Penalty
	widths  *mat.Dense // of each source at each point

	values, slopes, curvatures, scratch []float64
}

// NewDescent starts from w. The penalty's corner is rounded over the noise of
// each point, or over floor × the source's typical size if that is more.
func NewDescent(c *Cloud, w *mat.Dense, penalty Penalty, floor float64) *Descent {
	sources, points := c.Points.Dims()
	d := &Descent{
		W: mat.DenseCopyOf(w), cloud: c, penalty: penalty, widths: mat.NewDense(sources, points, nil),
		values: make([]float64, points), slopes: make([]float64, points),
		curvatures: make([]float64, points), scratch: make([]float64, points),
	}
	for k := range sources {
		// At a minimum the mean of v·ρ′(v) is 1; a mean |v| of 1 is near that.
		row := d.W.RawRowView(k)
		d.project(row)
		floats.Scale(float64(points)/floats.Norm(d.values, 1), row)
		gain := c.noiseGain(row)
		for j, noise := range c.Noise {
			d.widths.Set(k, j, max(floor, gain*noise))
		}
	}
	return d
}

// Sweep improves each row once. It returns the objective, and the largest
// relative change of a row.
func (d *Descent) Sweep() (objective, movement float64, err error) {
	sources, _ := d.W.Dims()
	var inverse mat.Dense
	for k := range sources {
		if err := inverse.Inverse(d.W); err != nil {
			return 0, 0, ErrRank
		}
		before := slices.Clone(d.W.RawRowView(k))
		objective += d.improveRow(k, mat.Col(nil, k, &inverse))
		movement = max(movement, floats.Distance(before, d.W.RawRowView(k), 2)/floats.Norm(before, 2))
	}
	logDet, _ := mat.LogDet(d.W)
	return objective - logDet, movement, nil
}

// Settle sweeps until the rows change by less than tolerance, and returns the objective.
func (d *Descent) Settle(tolerance float64, mostSweeps int) (objective float64, err error) {
	movement := math.Inf(1)
	for sweep := 0; sweep < mostSweeps && movement > tolerance && err == nil; sweep++ {
		objective, movement, err = d.Sweep()
	}
	return objective, err
}

// improveRow takes a damped Newton step on row k, and returns its mean penalty.
// With the other rows held, det W is proportional to row·cofactor.
func (d *Descent) improveRow(k int, cofactor []float64) float64 {
	row, z := d.W.RawRowView(k), d.cloud.Points
	n, points := z.Dims()
	current := d.evaluate(k, row)
	gradient, hessian := mat.NewVecDense(n, nil), mat.NewSymDense(n, nil)
	for i := range n {
		gradient.SetVec(i, floats.Dot(d.slopes, z.RawRowView(i))/float64(points)-cofactor[i])
		floats.MulTo(d.scratch, d.curvatures, z.RawRowView(i))
		for j := i; j < n; j++ {
			hessian.SetSym(i, j, floats.Dot(d.scratch, z.RawRowView(j))/float64(points)+cofactor[i]*cofactor[j])
		}
		hessian.SetSym(i, i, hessian.At(i, i)*(1+1e-10)+1e-3*floats.Dot(cofactor, cofactor))
	}
	var (
		factor mat.Cholesky
		step   mat.VecDense
	)
	if !factor.Factorize(hessian) || factor.SolveVecTo(&step, gradient) != nil {
		return current
	}
	trial := make([]float64, n)
	for length := 1.0; length > 1e-9; length /= 3 {
		floats.AddScaledTo(trial, row, -length, step.RawVector().Data)
		if growth := floats.Dot(trial, cofactor); growth > 0 {
			if penalty := d.evaluate(k, trial); penalty-math.Log(growth) <= current {
				copy(row, trial)
				return penalty
			}
		}
	}
	return current
}

// evaluate returns the mean penalty of source k under row, and keeps its derivatives.
func (d *Descent) evaluate(k int, row []float64) float64 {
	d.project(row)
	var sum, value float64
	for j, width := range d.widths.RawRowView(k) {
		value, d.slopes[j], d.curvatures[j] = d.penalty(d.values[j], width)
		sum += value
	}
	return sum / float64(len(d.values))
}

func (d *Descent) project(row []float64) {
	clear(d.values)
	for i, weight := range row {
		floats.AddScaled(d.values, weight, d.cloud.Points.RawRowView(i))
	}
}
