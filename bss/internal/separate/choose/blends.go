package choose

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
)

// Blends takes the purest mixtures as the sources. Materials such as urines have no peaks
// of their own to count by, so it counts to the widest gap between the features' singular values.
// The basis, if there is one, takes the features' terms to the mixtures.
func Blends(r Request, basis *mat.Dense) (Choice, error) {
	const trust = 0.03 // the relative error of a material's area between preparations
	e := r.Evidence
	z := mat.NewDense(e.Mixtures(), len(e.Features), nil)
	for j, f := range e.Features {
		z.SetCol(j, floats.ScaleTo(make([]float64, len(f.Y)), 1/f.Error(trust), f.Y))
	}
	singular, left := separate.Subspace(z)
	c := Choice{Counted: 1, Standard: -1}
	edge, widest := separate.NoiseEdge(e.Mixtures(), len(e.Features), 1), 0.0
	for k := 1; k < len(singular) && singular[k] > edge; k++ {
		next := edge
		if k+1 < len(singular) {
			next = max(singular[k+1], edge)
		}
		if singular[k]/next > widest {
			c.Counted, widest = k+1, singular[k]/next
		}
	}
	sources := r.Sources
	if sources == 0 {
		sources = c.Counted
	}
	if sources > e.Mixtures() || !(singular[sources-1] > 1e-7*singular[0]) {
		return c, fmt.Errorf("the mixtures do not vary in enough ways for %d materials; ask for fewer, or add mixtures", sources)
	}
	if basis == nil {
		basis = separate.Identity(e.Mixtures())
	}
	// Each mixture is a point in the span, and the materials are the corners of their cloud.
	span, points := mat.DenseCopyOf(left.Slice(0, e.Mixtures(), 0, sources)), &mat.Dense{}
	points.Mul(span.T(), basis.T())
	onPlane := mat.Row(nil, 0, points)
	for n, size := range onPlane {
		onPlane[n] = 1 / max(math.Abs(size), floats.Norm(points.RawRowView(0), math.Inf(1))/10)
	}
	corners := separate.PickColumns(points, separate.ExtremeColumns(separate.ScaleColumns(points, onPlane), sources))
	var shares, a mat.Dense
	shares.Mul(separate.PseudoInverse(corners), points)
	corners.Zero()
	for n := range onPlane { // Replicates of a material are averaged.
		if column := mat.Col(nil, n, &shares); floats.Max(column) > (1-dsp.Reach*trust)*floats.Norm(column, 1) {
			corner := corners.ColView(floats.MaxIdx(column)).(*mat.VecDense)
			corner.AddVec(corner, points.ColView(n))
		}
	}
	a.Mul(span, separate.PseudoInverse(corners).T())
	e.Gain = trust
	c.Fit = e.Fit(&a)
	c.Refined = c.Fit
	return c, nil
}
