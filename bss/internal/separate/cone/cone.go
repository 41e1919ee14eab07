// Package cone finds the concentrations as the edges of the cone that the
// columns of X fill (Naanaa and Nuzillard's method, in Sun and Xin 2021). An
// edge is a point of the spectra where one compound stands alone.
package cone

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/basis"
	"github.com/nmrbss/nmrbss/bss/internal/separate/nnls"
)

// Cone is the estimate of A, with the evidence for it.
type Cone struct {
	A      *mat.Dense // its edges, of unit length
	Points []int      // the column of X at each edge
	Scores []float64  // each edge's distance from the cone of the others
	Cloud  *mat.Dense // a sample of the columns that were searched
}

const (
	weakest     = 0.01 // of the longest column: below it, baseline errors set the direction
	mostColumns = 1 << 16
	mostShown   = 1500
	mostEdges   = 12   // unless more are asked for
	faintEdge   = 0.08 // of the best score: below it, an extra edge is a rounded corner
)

// Find returns the cone of X with the given number of edges or, for 0, with as
// many as stand out. Rank is the number of dimensions that the signal fills.
//
// Scoring every column against all others (equation 3.2) fails on real peaks,
// whose neighbouring points explain each other. So it first gathers a few
// columns that enclose the rest, then drops the one of lowest score, scoring
// afresh each time.
func Find(ctx context.Context, x *mat.Dense, noise float64, rank, sources int) (Cone, error) {
	mixtures, _ := x.Dims()
	if sources > rank && rank <= 2 {
		return Cone{}, fmt.Errorf("the concentrations vary in only %d independent ways, so their cone cannot have %d edges; ask for at most %d sources, or use sca", rank, sources, rank)
	}
	dimensions := rank
	if sources > 0 {
		dimensions = min(sources, rank)
	}
	c, err := newCloud(x, noise, dimensions)
	if err != nil {
		return Cone{}, err
	}
	edges, err := c.enclose(ctx, max(sources, dimensions))
	if err != nil {
		return Cone{}, err
	}
	if len(edges) < sources {
		return Cone{}, fmt.Errorf("only %d edges of the cone stand out from the noise, not %d; ask for fewer sources, or use minvol or sca", len(edges), sources)
	}
	scores := c.scores(edges)
	for len(edges) > max(sources, dimensions) && ctx.Err() == nil {
		// With mixtures to spare, every compound shows in the rank.
		if sources == 0 && rank == mixtures && rank > 2 && len(edges) <= mostEdges && floats.Min(scores) > faintEdge*floats.Max(scores) {
			break
		}
		lowest := floats.MinIdx(scores)
		edges = slices.Delete(edges, lowest, lowest+1)
		scores = c.scores(edges)
	}
	return c.cone(x, edges), ctx.Err()
}

// Recover returns S ≥ 0: by non-negative least squares or, when sources
// outnumber the dimensions of A, by non-negative ℓ1 (equation 3.3).
func Recover(ctx context.Context, a, x *mat.Dense, noise float64) (*mat.Dense, error) {
	if _, sources := a.Dims(); sources > separate.Rank(a, 0) {
		return basis.Bregman(ctx, a, x, noise)
	}
	return nnls.Columns(a, x), ctx.Err()
}

// cloud is the strong columns of X, in the subspace of the signal.
type cloud struct {
	subspace   *mat.Dense
	points     []int
	directions *mat.Dense // of unit length
	lengths    []float64
	margin     float64 // how far noise moves a column
}

func newCloud(x *mat.Dense, noise float64, dimensions int) (cloud, error) {
	mixtures, _ := x.Dims()
	lengths := separate.ColumnNorms(x)
	// The deepest dip shows how large the artefacts are, such as t₁ noise or a phase error.
	longest := floats.Max(lengths)
	artefacts := min(-mat.Min(x), longest/20)
	quiet := max(separate.NoiseLength(mixtures, noise), artefacts)
	floor := max(weakest*longest, quiet, min(5*quiet, longest/4))
	for i := range mixtures {
		for j, v := range x.RawRowView(i) {
			if v < -max(5*noise, weakest*lengths[j]) {
				lengths[j] = 0 // No sum of compounds is negative.
			}
		}
	}
	c := cloud{points: separate.StrongColumns(lengths, floor, mostColumns), directions: &mat.Dense{}, margin: max(separate.NoiseLength(dimensions, noise), artefacts/2)}
	if len(c.points) == 0 {
		return c, errors.New("no upward peak stands clear of the noise; check the phase and the noise level, or use sca")
	}
	c.subspace, _ = separate.Leading(x, dimensions)
	c.directions.Mul(c.subspace.T(), separate.PickColumns(x, c.points))
	c.lengths = separate.UnitColumns(c.directions)
	return c, nil
}

// distances returns how far each of the columns is from the cone of the edges.
func (c cloud) distances(columns, edges []int) []float64 {
	if len(edges) == 0 {
		return slices.Repeat([]float64{1}, len(columns))
	}
	a, x := separate.PickColumns(c.directions, edges), separate.PickColumns(c.directions, columns)
	return separate.ColumnNorms(nnls.Residual(a, x))
}

// angularError is the angle by which noise can have turned a column.
func (c cloud) angularError(column int) float64 { return c.margin/c.lengths[column] + 1e-6 }

// enclose adds the column farthest outside the cone, until none is outside by
// more than its noise or there are plenty to choose the wanted number from.
func (c cloud) enclose(ctx context.Context, wanted int) ([]int, error) {
	outside, edges := separate.Indices(len(c.points)), []int{floats.MaxIdx(c.lengths)}
	for len(edges) < 3*wanted+2*mostEdges && ctx.Err() == nil {
		farthest, most, distances := -1, 0.0, c.distances(outside, edges)
		still := outside[:0]
		for p, j := range outside {
			if excess := distances[p] - c.angularError(j); excess > 0 {
				if still = append(still, j); excess > most {
					farthest, most = j, excess
				}
			}
		}
		if farthest < 0 {
			break
		}
		edges, outside = append(edges, farthest), still
	}
	return edges, ctx.Err()
}

// scores is equation 3.2 on unit columns, as a distance. Of two that explain
// each other, the noisier scores lower.
func (c cloud) scores(edges []int) []float64 {
	scores := make([]float64, len(edges))
	for k, j := range edges {
		scores[k] = c.distances([]int{j}, slices.Concat(edges[:k], edges[k+1:]))[0] - c.angularError(j)
	}
	return scores
}

// merged returns the mean direction of the strong columns that are collinear
// with an edge, to within the noise.
func (c cloud) merged(edge int) *mat.VecDense {
	var cosines, sum mat.VecDense
	cosines.MulVec(c.directions.T(), c.directions.ColView(edge))
	weights := cosines.RawVector().Data
	for j, cosine := range weights {
		weights[j] = 0
		if ratio := c.lengths[j] / c.lengths[edge]; ratio > 0.5 && cosine > 0 && 1-cosine*cosine <= math.Pow(max(c.angularError(j), c.angularError(edge))/2, 2) {
			weights[j] = ratio * ratio
		}
	}
	sum.MulVec(c.directions, &cosines)
	return &sum
}

func (c cloud) cone(x *mat.Dense, edges []int) Cone {
	mixtures, _ := x.Dims()
	found := Cone{A: mat.NewDense(mixtures, len(edges), nil), Scores: c.scores(edges)}
	for k, j := range edges {
		var direction mat.VecDense
		direction.MulVec(c.subspace, c.merged(j))
		found.A.SetCol(k, direction.RawVector().Data)
		found.Points, found.Scores[k] = append(found.Points, c.points[j]), max(found.Scores[k]+c.angularError(j), 0)
	}
	separate.ClipNegatives(found.A)
	separate.UnitColumns(found.A)
	found.Cloud = separate.PickColumns(x, separate.Pick(c.points, separate.StrongColumns(c.lengths, -1, mostShown)))
	return found
}
