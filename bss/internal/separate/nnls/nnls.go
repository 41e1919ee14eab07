// Package nnls solves non-negative least squares, min ‖x − A s‖ with s ≥ 0, by
// Lawson and Hanson's active set method on the normal equations.
package nnls

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/parallel"
)

// Solver solves many problems that share A, without allocating. A may have
// dependent columns, or more columns than rows. It is not for concurrent use.
type Solver struct {
	n    int
	gram []float64 // AᵀA

	free     []int     // the variables above zero
	factor   []float64 // Cholesky factor of their Gram matrix, by rows of n
	trial    []float64 // their unconstrained solution
	rejected []bool    // free, or found to add nothing
}

// NewSolver prepares for the problems with this AᵀA.
func NewSolver(gram mat.Matrix) *Solver {
	n, _ := gram.Dims()
	return &Solver{
		n: n, gram: mat.DenseCopyOf(gram).RawMatrix().Data,
		free: make([]int, 0, n), factor: make([]float64, n*n), trial: make([]float64, n), rejected: make([]bool, n),
	}
}

// Solve sets s to the minimiser of ½ sᵀAᵀA s − bᵀs over s ≥ 0, where b is Aᵀx.
func (v *Solver) Solve(s, b []float64) {
	clear(s)
	clear(v.rejected)
	v.free = v.free[:0]
	for range 10 * v.n {
		entering := v.steepest(s, b)
		if entering < 0 {
			return
		}
		v.rejected[entering] = true
		if !v.extend(entering) {
			continue
		}
		v.solveFree(b)
		if v.trial[len(v.free)-1] <= 0 { // only through rounding
			v.free = v.free[:len(v.free)-1]
			continue
		}
		for !v.advance(s) {
			v.solveFree(b)
		}
	}
}

// steepest returns the variable at zero along which the misfit falls fastest, or −1.
func (v *Solver) steepest(s, b []float64) int {
	best, bestGain := -1, 0.0
	for k, rejected := range v.rejected {
		if rejected {
			continue
		}
		row, slope := v.gram[k*v.n:(k+1)*v.n], b[k]
		for _, j := range v.free {
			slope -= row[j] * s[j]
		}
		if slope > 1e-13*math.Abs(b[k]) && slope*slope > bestGain*row[k] {
			best, bestGain = k, slope*slope/row[k]
		}
	}
	return best
}

// extend frees variable k, unless its column depends on the free ones.
func (v *Solver) extend(k int) bool {
	size := len(v.free)
	row, rest := v.factor[size*v.n:], v.gram[k*v.n+k]
	for i, j := range v.free {
		sum, above := v.gram[k*v.n+j], v.factor[i*v.n:]
		for p := range i {
			sum -= row[p] * above[p]
		}
		row[i] = sum / above[i]
		rest -= row[i] * row[i]
	}
	if rest <= 1e-13*v.gram[k*v.n+k] {
		return false
	}
	row[size] = math.Sqrt(rest)
	v.free = append(v.free, k)
	return true
}

func (v *Solver) solveFree(b []float64) {
	z := v.trial[:len(v.free)]
	for i, k := range v.free {
		sum, row := b[k], v.factor[i*v.n:]
		for p := range i {
			sum -= row[p] * z[p]
		}
		z[i] = sum / row[i]
	}
	for i := len(z) - 1; i >= 0; i-- {
		for p := i + 1; p < len(z); p++ {
			z[i] -= v.factor[p*v.n+i] * z[p]
		}
		z[i] /= v.factor[i*v.n+i]
	}
}

// advance moves s towards the trial and reports whether it got there. If a
// variable reaches zero first, it stops and binds that variable.
func (v *Solver) advance(s []float64) bool {
	step, blocking := 1.0, -1
	for i, k := range v.free {
		if v.trial[i] < 0 && s[k]/(s[k]-v.trial[i]) <= step {
			step, blocking = s[k]/(s[k]-v.trial[i]), i
		}
	}
	for i, k := range v.free {
		s[k] = max(s[k]+step*(v.trial[i]-s[k]), 0)
	}
	if blocking < 0 {
		return true
	}
	s[v.free[blocking]] = 0
	remaining := slices.Delete(v.free, blocking, blocking+1)
	clear(v.rejected)
	v.free = v.free[:0]
	for _, k := range remaining {
		if v.rejected[k] = true; !v.extend(k) {
			s[k] = 0
		}
	}
	return false
}

// Columns returns S ≥ 0 that minimises ‖X − A S‖.
func Columns(a, x *mat.Dense) *mat.Dense {
	const block = 2048
	_, sources := a.Dims()
	_, points := x.Dims()
	var gram mat.Dense
	gram.Mul(a.T(), a)
	s := kernel.Product(a.T(), x)
	data := s.RawMatrix().Data
	parallel.Blocks(points, block, func(start, end int) {
		solver, b, column := NewSolver(&gram), make([]float64, sources), make([]float64, sources)
		for j := start; j < end; j++ {
			for k := range b {
				b[k] = data[k*points+j]
			}
			solver.Solve(column, b)
			for k, value := range column {
				data[k*points+j] = value
			}
		}
	})
	return s
}

// Solve returns s ≥ 0 that minimises ‖x − A s‖.
func Solve(a *mat.Dense, x []float64) []float64 {
	return Columns(a, mat.NewDense(len(x), 1, x)).RawMatrix().Data
}

// Residual returns X − A S, for the S of [Columns].
func Residual(a, x *mat.Dense) *mat.Dense {
	var residual mat.Dense
	residual.Mul(a, Columns(a, x))
	residual.Sub(x, &residual)
	return &residual
}

// Sine returns the sine of the angle between y and the nearest non-negative sum of a's columns.
func Sine(a *mat.Dense, y []float64) float64 {
	var sum mat.VecDense
	sum.MulVec(a, mat.NewVecDense(a.RawMatrix().Cols, Solve(a, y)))
	return floats.Distance(y, sum.RawVector().Data, 2) / floats.Norm(y, 2)
}
