// Package figure draws spectra and charts with gonum/plot.
//
// A [Sheet] is a grid of panels: [Stack], [Overlay] and [Contours] for spectra,
// [Chart] for lines and scatter, and [Bars]. A panel only describes what to
// show. It holds the data at full resolution, without copying or changing them,
// so that a sheet can be built again for any [View].
package figure

import (
	"errors"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Panel is one plot of a sheet.
type Panel interface {
	build(View) (built, error)
}

// built is a panel ready to draw.
type built struct {
	plot       *plot.Plot
	keys       []key
	dimensions int // how many of a View's ranges it obeys
}

// Sheet is a grid of panels, filled row by row, under one legend.
type Sheet struct {
	Panels        []Panel
	Columns       int       // 1 if zero
	Width, Height vg.Length // if zero, they suit the grid
	Caption       string    // a line at the foot; optional
}

// View is the part of the spectra to show. A nil range shows all of that axis.
type View struct {
	Direct, Indirect *Range // the last axis, and the first of two or more
}

// Drawing is a sheet whose panels have become plots.
type Drawing struct {
	Plots         []*plot.Plot
	Width, Height vg.Length

	columns int
	keys    []key
	caption string
}

// Build makes the plots for a view.
func (s Sheet) Build(view View) (Drawing, error) {
	if len(s.Panels) == 0 {
		return Drawing{}, errors.New("there is nothing to draw")
	}
	d := Drawing{columns: min(max(s.Columns, 1), len(s.Panels)), caption: s.Caption}
	dimensions := 0
	for _, panel := range s.Panels {
		b, err := panel.build(view)
		if err != nil {
			return Drawing{}, err
		}
		d.Plots, dimensions = append(d.Plots, b.plot), max(dimensions, b.dimensions)
		for _, k := range b.keys {
			if k.name != "" && !slices.ContainsFunc(d.keys, func(other key) bool { return other.name == k.name }) {
				d.keys = append(d.keys, k)
			}
		}
	}
	switch {
	case view.Direct != nil && dimensions < 1:
		return Drawing{}, errors.New("this figure shows no spectra; set the limits of its axes through Plots")
	case view.Indirect != nil && dimensions < 2:
		return Drawing{}, errors.New("these are 1D spectra, with no F1 axis; use Zoom")
	}
	d.Width, d.Height = s.Width, s.Height
	if d.Width == 0 {
		d.Width = 8 * vg.Inch
	}
	if d.Height == 0 {
		d.Height = vg.Length(d.rows()) * min(0.9*d.Width/vg.Length(d.columns), 4*vg.Inch)
		if dimensions == 2 && d.columns == 1 {
			d.Height *= 1.5
		}
	}
	return d, nil
}

func (d Drawing) rows() int { return (len(d.Plots) + d.columns - 1) / d.columns }

// draw lays the legend, the plots and the caption out on a canvas.
func (d Drawing) draw(canvas vg.CanvasSizer) {
	const margin, gutter = 8, 12
	c := draw.New(canvas)
	c.SetColor(white)
	c.Fill(c.Path())
	c = draw.Crop(c, margin, -margin, margin, -margin)
	if d.caption != "" {
		style := textStyle(smallText)
		style.Color = Grey
		c.FillText(style, c.Min, d.caption)
		c.Min.Y += 2 * smallText
	}
	c.Max.Y -= drawLegend(c, d.keys)
	grid := make([][]*plot.Plot, d.rows())
	for row := range grid {
		grid[row] = make([]*plot.Plot, d.columns)
		copy(grid[row], d.Plots[row*d.columns:])
	}
	tiles := plot.Align(grid, draw.Tiles{Rows: d.rows(), Cols: d.columns, PadX: gutter, PadY: gutter}, c)
	for i, p := range d.Plots {
		p.Draw(tiles[i/d.columns][i%d.columns])
	}
}

// key is an entry of the legend.
type key struct {
	name   string
	sample func(c draw.Canvas, centre vg.Point)
}

const sampleWidth vg.Length = 16

// drawLegend centres the keys in lines at the top, and returns the height they take.
func drawLegend(c draw.Canvas, keys []key) vg.Length {
	const lineHeight, space, apart = 14, 4, 14
	style := textStyle(smallText)
	width := func(k key) vg.Length { return sampleWidth + space + style.Width(shorten(k.name)) + apart }
	var height vg.Length
	for len(keys) > 0 {
		fit, total := 1, width(keys[0])
		for ; fit < len(keys) && total+width(keys[fit]) <= c.Size().X; fit++ {
			total += width(keys[fit])
		}
		at := vg.Point{X: c.Center().X - (total-apart)/2, Y: c.Max.Y - height - lineHeight/2}
		for _, k := range keys[:fit] {
			k.sample(c, at.Add(vg.Point{X: sampleWidth / 2}))
			c.FillText(style, at.Add(vg.Point{X: sampleWidth + space, Y: -0.45 * smallText}), shorten(k.name))
			at.X += width(k)
		}
		if keys, height = keys[fit:], height+lineHeight; len(keys) == 0 {
			height += space
		}
	}
	return height
}
