package bss

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/figure"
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
	return newFigure("PlotCone", figure.Cone{Mixtures: r.mixtures.Names(), Sources: r.sources.Names(), Cloud: cloud, Amounts: r.amounts}.Sheet())
}
