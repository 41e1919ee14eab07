package kernelhelpers

import (
	"fmt"
	"html"
	"slices"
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
func parts(value any) []part {
	switch v := value.(type) {
	case nil:
		return nil
	case *bss.Dataset:
		return slices.Concat([]part{summary(v.String())}, picture(v.Plot))
	case *bss.Result:
		return slices.Concat([]part{summary(v.String())}, picture(v.Plot), parts(v.Concentrations()))
	case *bss.Evaluation:
		return slices.Concat([]part{summary(v.String())}, parts(v.Scores()), picture(v.Plot))
	case *bss.PCA:
		return slices.Concat([]part{summary(v.String())}, picture(v.Plot))
	case *bss.Table:
		return []part{tablePart{v}}
	case *bss.Figure:
		return []part{figurePart{v}}
	}
	return []part{plainText(fmt.Sprint(value))}
}

// picture returns the figure of a default view, where there is a notebook to
// show it in. The user did not ask for it, so a failure is only a note.
func picture(plot func() *bss.Figure) []part {
	if !wire.InNotebook() {
		return nil
	}
	figure := plot()
	if err := figure.Err(); err != nil {
		return []part{summary("not drawn: " + err.Error())}
	}
	return []part{figurePart{figure}}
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
