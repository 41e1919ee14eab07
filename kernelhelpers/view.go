package kernelhelpers

import (
	"fmt"
	"html"
	"strings"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/kernelhelpers/internal/wire"
)

// part is one output of a value's view.
type part interface {
	text() string
	forms() (wire.Bundle, error) // the forms richer than text
}

// parts returns the default view of a value that has not failed.
func parts(value any, withFigures bool) []part {
	_ = withFigures
	switch value := value.(type) {
	case nil:
		return nil
	case *bss.Dataset:
		return []part{summary(value.String())}
	case *bss.Result:
		return []part{summary(value.String()), tablePart{value.Concentrations()}}
	case *bss.Evaluation:
		return []part{summary(value.String()), tablePart{value.Scores()}}
	case *bss.Table:
		return []part{tablePart{value}}
	case *bss.Figure:
		return []part{figurePart{value}}
	}
	return []part{plainText(fmt.Sprint(value))}
}

type plainText string

func (p plainText) text() string              { return string(p) }
func (plainText) forms() (wire.Bundle, error) { return wire.Bundle{}, nil }

// summary is a headline, followed by lines of notes and warnings.
type summary string

func (s summary) text() string { return string(s) }

func (s summary) forms() (wire.Bundle, error) {
	lines := strings.Split(escape(string(s)), "\n")
	for i, line := range lines {
		if warning, ok := strings.CutPrefix(line, "warning: "); ok {
			lines[i] = "<strong>Warning:</strong> " + warning
		}
	}
	return wire.Bundle{wire.HTML: `<p class="` + noMath + `">` + strings.Join(lines, "<br>\n") + "</p>"}, nil
}

// figurePart is a PNG, which unlike SVG survives in an untrusted notebook.
type figurePart struct{ *bss.Figure }

func (f figurePart) text() string { return f.String() }

func (f figurePart) forms() (wire.Bundle, error) {
	image, err := f.PNG()
	return wire.Bundle{wire.PNG: image}, err
}

// noMath holds the classes that stop Jupyter from reading $ as the start of TeX.
const noMath = "tex2jax_ignore mathjax_ignore"

func escape(text string) string { return html.EscapeString(strings.ToValidUTF8(text, "\uFFFD")) }
