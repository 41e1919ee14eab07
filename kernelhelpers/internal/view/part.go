package view

import (
	"bytes"
	"fmt"
	"html"
	"image"
	"image/png"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/nmrbss/nmrbss/kernelhelpers/internal/wire"
)

// Part is one output of a value's view.
type Part interface {
	Text() string
	Forms() (wire.Bundle, error) // the forms richer than text
}

type plainText string

func (p plainText) Text() string              { return string(p) }
func (plainText) Forms() (wire.Bundle, error) { return wire.Bundle{}, nil }

// summary is a headline, followed by lines of notes and warnings.
type summary string

// Summary shows the text of a String method.
func Summary(text string) Part { return summary(text) }

func (s summary) Text() string { return string(s) }

func (s summary) Forms() (wire.Bundle, error) {
	lines := strings.Split(unbroken.Replace(escape(string(s))), "\n")
	for i, line := range lines {
		if warning, ok := strings.CutPrefix(line, "warning: "); ok {
			lines[i] = "<strong>Warning:</strong> " + warning
		}
	}
	return wire.Bundle{wire.HTML: `<p class="` + noMath + `">` + strings.Join(lines, "<br>\n") + "</p>"}, nil
}

// unbroken keeps a number and its unit on one line.
var unbroken = strings.NewReplacer(" σ", "\u00a0σ", " %", "\u00a0%", " ppm", "\u00a0ppm", " Hz", "\u00a0Hz")

// plotPart is a plot of the user's own, at the width and resolution of a Figure.
type plotPart struct{ *plot.Plot }

func (p plotPart) Text() string { return strings.TrimSuffix("plot: "+p.Title.Text, ": ") }

func (p plotPart) Forms() (forms wire.Bundle, err error) {
	defer func() {
		if cause := recover(); cause != nil { // as for zero on a logarithmic axis
			err = fmt.Errorf("the plot cannot be drawn: %v", cause)
		}
	}()
	canvas := vgimg.NewWith(vgimg.UseWH(8*vg.Inch, 4*vg.Inch), vgimg.UseDPI(120))
	p.Draw(draw.New(canvas))
	return imagePart{canvas.Image()}.Forms()
}

type imagePart struct{ image.Image }

func (i imagePart) Text() string {
	return fmt.Sprintf("image of %d × %d pixels", i.Bounds().Dx(), i.Bounds().Dy())
}

func (i imagePart) Forms() (wire.Bundle, error) {
	var encoded bytes.Buffer
	err := png.Encode(&encoded, i.Image)
	return wire.Bundle{wire.PNG: encoded.Bytes()}, err
}

// noMath holds the classes that stop Jupyter from reading $ as the start of TeX.
const noMath = "tex2jax_ignore mathjax_ignore"

func escape(text string) string { return html.EscapeString(strings.ToValidUTF8(text, "\uFFFD")) }
