// Package markdown renders a notebook's prose as Jupyter does: GitHub's
// Markdown with HTML, and TeX between $ or $$.
package markdown

import (
	"bytes"
	"html"
	"regexp"
	"strings"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/parser"
	goldmarkhtml "github.com/yuin/goldmark/renderer/html"
	"github.com/yuin/goldmark/text"

	"github.com/nmrbss/nmrbss/kernelhelpers/internal/mathml"
)

var converter = goldmark.New(
	goldmark.WithExtensions(extension.GFM),
	goldmark.WithParserOptions(parser.WithAutoHeadingID()),
	goldmark.WithRendererOptions(goldmarkhtml.WithUnsafe()))

var imageAddress = regexp.MustCompile(`(<img\b[^>]*?\ssrc=)("[^"]*"|'[^']*')`)

// HTML renders source. Each image's address is replaced by what locate returns.
func HTML(source string, locate func(address string) string) (string, error) {
	masked, equations := maskEquations(source)
	var rendered bytes.Buffer
	if err := converter.Convert([]byte(masked), &rendered); err != nil {
		return "", err
	}
	page := imageAddress.ReplaceAllStringFunc(rendered.String(), func(tag string) string {
		parts := imageAddress.FindStringSubmatch(tag)
		address := html.UnescapeString(parts[2][1 : len(parts[2])-1])
		return parts[1] + `"` + html.EscapeString(locate(address)) + `"`
	})
	return restoreEquations(page, equations), nil
}

// A private-use character stands for each equation while Markdown is rendered,
// which would otherwise take its * and _ for emphasis.
const firstMask = 0xF0000

type equation struct{ source, mathML string }

// An inline equation has no space just inside its dollars, so prices stay prose.
var escapeOrEquation = regexp.MustCompile(`(?s)\\.|\$\$(.+?)\$\$|\$((?:[^\s$\\]|\\.)(?:(?:[^$\\\n]|\\.|\n[^\n$])*?(?:[^\s$\\]|\\.))??)\$`)

func maskEquations(source string) (string, []equation) {
	var masked strings.Builder
	var equations []equation
	copied := 0
	for _, match := range escapeOrEquation.FindAllStringSubmatchIndex(withoutCode(source), -1) {
		display := match[2] >= 0
		if !display && match[4] < 0 {
			continue
		}
		tex := source[max(match[2], match[4]):max(match[3], match[5])]
		masked.WriteString(source[copied:match[0]])
		masked.WriteRune(rune(firstMask + len(equations)))
		equations = append(equations, equation{source[match[0]:match[1]], mathml.FromTeX(tex, display)})
		copied = match[1]
	}
	return masked.String() + source[copied:], equations
}

// restoreEquations puts MathML in the text, and the source in attributes.
func restoreEquations(page string, equations []equation) string {
	var restored strings.Builder
	inTag := false
	for _, r := range page {
		switch i := int(r - firstMask); {
		case i < 0 || i >= len(equations):
			inTag = r == '<' || (inTag && r != '>')
			restored.WriteRune(r)
		case inTag:
			restored.WriteString(html.EscapeString(equations[i].source))
		default:
			restored.WriteString(equations[i].mathML)
		}
	}
	return restored.String()
}

// withoutCode blanks code spans and blocks, where a dollar is just a dollar.
func withoutCode(source string) string {
	blanked := []byte(source)
	blank := func(s text.Segment) { copy(blanked[s.Start:s.Stop], strings.Repeat(" ", s.Stop-s.Start)) }
	document := converter.Parser().Parse(text.NewReader([]byte(source)))
	_ = ast.Walk(document, func(node ast.Node, _ bool) (ast.WalkStatus, error) { // the visitor never fails
		switch node := node.(type) {
		case *ast.CodeBlock, *ast.FencedCodeBlock:
			for i := range node.Lines().Len() {
				blank(node.Lines().At(i))
			}
		case *ast.Text:
			if node.Parent().Kind() == ast.KindCodeSpan {
				blank(node.Segment)
			}
		}
		return ast.WalkContinue, nil
	})
	return string(blanked)
}
