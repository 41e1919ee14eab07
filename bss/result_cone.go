package bss

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/figure"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/cone"
)

// coneFindings is the evidence of NN and NNP.
type coneFindings struct {
	Points []int     `json:"points"` // where each source stands alone
	Scores []float64 `json:"scores"`
	Cloud  []float64 `json:"cloud"` // mixtures × some strong points, row by row
}

func newConeFindings(found cone.Cone, order []int) *coneFindings {
	return &coneFindings{Points: pick(found.Points, order), Scores: pick(found.Scores, order), Cloud: values(found.Cloud)}
}

func (r *Result) cone(caller string) (*coneFindings, error) {
	if err := r.Err(); err != nil {
		return nil, err
	}
	if r.findings.Cone == nil {
		return nil, fmt.Errorf("%s: %s does not look for the vertices of a cone; unmix with bss.NN or bss.NNP", caller, r.method)
	}
	return r.findings.Cone, nil
}

// Vertices returns, for each source of [NN] or [NNP], the position of the peak
// that was taken to be its alone, and its score: the sine of the angle from its
// concentrations to the cone of the others' (Sun and Xin 2021, equation 3.2).
func (r *Result) Vertices() *Table {
	c, err := r.cone("Vertices")
	if err != nil {
		return FailedTable(err)
	}
	columns := append([]Column{TextColumn("source", r.sources.Names()...)}, pointColumns(r.sources.Axes, c.Points)...)
	return NewTable("Vertices", append(columns, FloatColumn("score", c.Scores...))...)
}

// PlotCone draws the points that [NN] or [NNP] searched, and the vertices that
// it chose. Two sources are rays in the plane of two mixtures. For more, the
// cone is cut where the mixtures sum to 1, and the cut is seen from its widest side.
func (r *Result) PlotCone() *Figure {
	c, err := r.cone("PlotCone")
	if err != nil {
		return failedFigure(err)
	}
	cloud := mat.NewDense(r.mixtures.Len(), len(c.Cloud)/r.mixtures.Len(), c.Cloud)
	view := r.coneSection
	if r.sources.Len() <= 2 {
		view = r.coneRays
	}
	chart, points, vertices := view(cloud)
	chart.Series = slices.Insert(chart.Series, 0, figure.Series{Name: "data", X: points.RawRowView(0), Y: points.RawRowView(1), Mark: figure.Points, Colour: figure.Grey})
	for k, name := range r.sources.Names() {
		chart.Series = append(chart.Series, figure.Series{
			Name: name, X: []float64{vertices.At(0, k)}, Y: []float64{vertices.At(1, k)}, Mark: figure.Points, Colour: figure.Colour(k, r.sources.Len()),
		})
	}
	return newFigure("PlotCone", figure.Sheet{Panels: []figure.Panel{chart}})
}

// coneRays shows the two mixtures that differ most.
func (r *Result) coneRays(cloud *mat.Dense) (chart figure.Chart, points, vertices *mat.Dense) {
	pair := []int{0, 1}
	if r.sources.Len() == 2 {
		pair = separate.ExtremeColumns(mat.DenseCopyOf(r.amounts.T()), 2)
		slices.Sort(pair)
	}
	rowsOf := func(m *mat.Dense) *mat.Dense {
		return mat.DenseCopyOf(separate.PickColumns(mat.DenseCopyOf(m.T()), pair).T())
	}
	points, vertices = rowsOf(cloud), rowsOf(r.amounts)
	separate.UnitColumns(vertices)
	vertices.Scale(floats.Max(separate.ColumnNorms(points)), vertices)
	names := r.mixtures.Names()
	chart.X, chart.Y = figure.Axis{Label: "intensity in " + names[pair[0]]}, figure.Axis{Label: "intensity in " + names[pair[1]]}
	for k := range r.sources.Len() {
		chart.Series = append(chart.Series, figure.Series{X: []float64{0, vertices.At(0, k)}, Y: []float64{0, vertices.At(1, k)}, Mark: figure.Dashed, Colour: figure.LightGrey})
	}
	return chart, points, vertices
}

func (r *Result) coneSection(cloud *mat.Dense) (chart figure.Chart, points, vertices *mat.Dense) {
	mixtures, sources := r.amounts.Dims()
	corners, centre := onUnitSum(r.amounts), make([]float64, mixtures)
	for i := range centre {
		centre[i] = floats.Sum(corners.RawRowView(i)) / float64(sources)
	}
	centred := func(m *mat.Dense) *mat.Dense {
		m.Apply(func(i, _ int, v float64) float64 { return v - centre[i] }, m)
		return m
	}
	_, left := separate.Subspace(centred(corners))
	plane := left.Slice(0, mixtures, 0, 2).T()
	points, vertices = &mat.Dense{}, &mat.Dense{}
	points.Mul(plane, centred(onUnitSum(cloud)))
	vertices.Mul(plane, corners)
	bearings := make([]float64, sources)
	for k := range bearings {
		bearings[k] = math.Atan2(vertices.At(1, k), vertices.At(0, k))
	}
	order := separate.RisingOrder(bearings)
	outline := separate.PickColumns(vertices, append(order, order[0]))
	return figure.Chart{
		X: figure.Axis{Label: "section of the cone, first axis"}, Y: figure.Axis{Label: "section of the cone, second axis"},
		Series: []figure.Series{{X: outline.RawRowView(0), Y: outline.RawRowView(1), Mark: figure.Dashed, Colour: figure.LightGrey}},
	}, points, vertices
}

// onUnitSum returns the columns scaled so that their magnitudes sum to 1.
func onUnitSum(m *mat.Dense) *mat.Dense {
	factors := make([]float64, m.RawMatrix().Cols)
	for j := range factors {
		if sum := mat.Norm(m.ColView(j), 1); sum > 0 {
			factors[j] = 1 / sum
		}
	}
	return separate.ScaleColumns(m, factors)
}
