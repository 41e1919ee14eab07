package figure

import (
	"image/color"
	"math"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Correlated is a covariance spectrum whose colour tells the size of the correlation.
type Correlated struct {
	Title                   string
	Axis                    spectrum.Axis
	Covariance, Correlation []float64
}

var correlationLevels = []struct {
	least  float64
	name   string
	colour color.Color
}{
	{0, "|r| < 0.3", LightGrey}, {0.3, "|r| ≥ 0.3", distinct[5]}, {0.5, "|r| ≥ 0.5", Blue},
	{0.7, "|r| ≥ 0.7", distinct[4]}, {0.9, "|r| ≥ 0.9", color.RGBA{0xb0, 0x10, 0x10, 0xff}},
}

func (c Correlated) build(view View) (built, error) {
	chart := Chart{Title: c.Title, X: SpectralAxis(c.Axis), Y: Axis{Label: "covariance", Zero: true}}
	chart.X.Limits = Between(c.Axis.Values[0], c.Axis.Values[c.Axis.Len()-1])
	for _, level := range correlationLevels {
		series := Series{Name: level.name, Colour: level.colour}
		for _, run := range c.Axis.Runs() {
			// Each level is drawn over the last, half way to the points on either side.
			for j := run.Start; j < run.End; j++ {
				if math.Abs(c.Correlation[j]) < level.least {
					continue
				}
				if j > run.Start && math.Abs(c.Correlation[j-1]) < level.least {
					c.addBetween(&series, j-1, j)
				}
				c.addBetween(&series, j, j)
				if last := j+1 == run.End; last || math.Abs(c.Correlation[j+1]) < level.least {
					c.addBetween(&series, j, min(j+1, run.End-1))
					series.X, series.Y = append(series.X, math.NaN()), append(series.Y, math.NaN())
				}
			}
		}
		if len(series.X) > 0 {
			chart.Series = append(chart.Series, series)
		}
	}
	b, err := chart.build(view)
	b.plot.Y.Min, b.plot.Y.Max, b.scales = b.plot.Y.Min/view.gain(), b.plot.Y.Max/view.gain(), true
	return b, err
}

func (c Correlated) addBetween(s *Series, i, j int) {
	s.X, s.Y = append(s.X, (c.Axis.Values[i]+c.Axis.Values[j])/2), append(s.Y, (c.Covariance[i]+c.Covariance[j])/2)
}
