package auto

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/basis"
	"github.com/nmrbss/nmrbss/bss/internal/separate/survey"
)

// negativeShares returns the share of each source's energy that least squares
// puts below zero, beyond an error of that size in the mixtures. It returns nil
// if least squares has no one answer.
func negativeShares(s *survey.Survey, a *mat.Dense, sigma float64) []float64 {
	if mixtures, sources := a.Dims(); sources > mixtures || !independent(a) {
		return nil
	}
	inverse := separate.PseudoInverse(a)
	var sources mat.Dense
	sources.Mul(inverse, s.Sample())
	shares := make([]float64, sources.RawMatrix().Rows)
	for k := range shares {
		shares[k] = survey.NegativeShare(sources.RawRowView(k), sigma*floats.Norm(inverse.RawRowView(k), 2))
	}
	return shares
}

func independent(a *mat.Dense) bool {
	singular, _ := separate.Subspace(mat.DenseCopyOf(a.T()))
	return singular[len(singular)-1] > 1e-6*singular[0]
}

// settleSigns points each source upwards if its concentrations have both signs,
// and reports whether the sources still have negative peaks.
func (j *job) settleSigns() (signed bool) {
	if !j.survey.Signed() {
		separate.ClipNegatives(j.A)
		return false
	}
	shares := negativeShares(j.survey, j.A, j.survey.Noise)
	signed = shares == nil
	for k, share := range shares {
		column := mat.Col(nil, k, j.A)
		if share > 0.5 && floats.Min(column) < -0.05*floats.Max(column) {
			floats.Scale(-1, column)
			j.A.SetCol(k, column)
			share = 1 - share
		}
		signed = signed || share > survey.SignedShare
	}
	if signed {
		j.note("The spectra have negative peaks, so the sources may have them too.")
	} else if mat.Min(j.A) < -0.05 {
		j.note("Whole spectra change sign, as in an inversion recovery, so the concentrations may be negative.")
	}
	return signed
}

// findSources finds S, given the estimate of A.
func (j *job) findSources() (err error) {
	j.A, j.Margins = mat.DenseCopyOf(j.estimate.A), j.estimate.Margins
	signed := j.settleSigns()
	if j.Route == Regions {
		return j.fitShapes(signed)
	}
	switch {
	case j.estimate.FromClusters:
		j.S, err = j.solveSparsest(j.survey.X, signed)
	case signed:
		j.S = leastSquares(j.A, j.survey.X)
	default:
		j.S, err = solveWherePresent(j.ctx, j.survey, j.A)
	}
	if err != nil {
		return err
	}
	if j.survey.X != j.problem.X {
		// What was removed first belongs to the model, not to the residual.
		j.Residual = &mat.Dense{}
		j.Residual.Mul(j.A, j.S)
		j.Residual.Sub(j.survey.X, j.Residual)
	}
	return nil
}

// solveSparsest gives each column of x the fewest sources, when they outnumber the dimensions.
func (j *job) solveSparsest(x *mat.Dense, signed bool) (*mat.Dense, error) {
	// Outside their span the columns of A differ by noise only.
	var a, y mat.Dense
	span := j.estimate.Span.Basis(j.estimate.Span.Rank)
	a.Mul(span.T(), j.A)
	y.Mul(span.T(), x)
	if signed {
		return basis.Signed(j.ctx, &a, &y)
	}
	return basis.NonNegative(j.ctx, &a, &y)
}

func leastSquares(a, x *mat.Dense) *mat.Dense {
	_, sources := a.Dims()
	inverse, s := separate.PseudoInverse(a), mat.NewDense(sources, x.RawMatrix().Cols, nil)
	parallel.Blocks(x.RawMatrix().Cols, 2048, func(start, end int) {
		for k := range sources {
			for n, weight := range inverse.RawRowView(k) {
				floats.AddScaled(s.RawRowView(k)[start:end], weight, x.RawRowView(n)[start:end])
			}
		}
	})
	return s
}

func (j *job) fitShapes(signed bool) (err error) {
	areas := j.estimate.Amounts(j.A)
	if j.estimate.FromClusters {
		if areas, err = j.solveSparsest(j.regions.Integrals.Y, signed); err != nil {
			return err
		}
	}
	j.Shapes, err = j.regions.Shapes(j.ctx, j.A, areas, func(done, of int) { j.report(2 + (stages-3)*done/of) })
	if err != nil {
		return err
	}
	j.S, j.Residual = j.Shapes.S, j.Shapes.Residual
	if !signed {
		separate.ClipNegatives(j.S)
	}
	return nil
}
