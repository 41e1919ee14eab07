package figure

import (
	"fmt"
	"strconv"
)

// Clustering is the evidence of sparse component analysis.
type Clustering struct {
	Dispersion       float64
	Degrees, Density []float64 // the clustering function
	AlongPath        bool      // the angle is that travelled from source to source
	Sources          []Cluster
	Trials           []Trial
}

// Cluster is a source's place on the clustering function.
type Cluster struct {
	Name             string
	Degrees, Density float64
}

// Trial is what one dispersion gave.
type Trial struct {
	Dispersion float64
	Peaks      int
	RMSE       float64 // in multiples of σ
}

// Sheet draws the function with the sources on it, beside the trials if there were several.
func (c Clustering) Sheet() Sheet {
	function := Chart{
		Title: fmt.Sprintf("dispersion %g", c.Dispersion),
		X:     Axis{Label: "mixing angle (degrees)"}, Y: Axis{Label: "clustering function (points)", Zero: true},
		Series: []Series{{X: c.Degrees, Y: c.Density, Colour: Grey}},
	}
	if c.AlongPath {
		function.X.Label = "angle along a path through the sources (degrees)"
	}
	for k, s := range c.Sources {
		function.Series = append(function.Series, dot(s.Name, s.Degrees, s.Density, k, len(c.Sources)))
	}
	if len(c.Trials) == 1 {
		return Sheet{Panels: []Panel{function}}
	}
	fits := Series{Mark: LineAndPoints, Colour: Grey}
	for _, t := range c.Trials {
		fits.X, fits.Y, fits.Labels = append(fits.X, t.Dispersion), append(fits.Y, t.RMSE), append(fits.Labels, strconv.Itoa(t.Peaks))
	}
	return Sheet{Columns: 2, Panels: []Panel{function, Chart{
		Title: "fit, and number of clear peaks",
		X:     Axis{Label: "dispersion"}, Y: Axis{Label: "RMSE (σ)", Zero: true},
		Series: []Series{fits}, Rules: []Rule{{At: c.Dispersion, Vertical: true}},
	}}}
}

// dot marks source k of n.
func dot(name string, x, y float64, k, n int) Series {
	return Series{Name: name, X: []float64{x}, Y: []float64{y}, Mark: Points, Colour: Colour(k, n)}
}
