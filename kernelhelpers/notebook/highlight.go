package notebook

import (
	"fmt"
	"go/scanner"
	"go/token"
	"html/template"
	"strings"
)

// highlight returns a cell's source as HTML, with classes on its Go tokens.
func highlight(source string) template.HTML {
	source = strings.ReplaceAll(source, "\r", "") // the scanner would drop these from tokens
	file := token.NewFileSet().AddFile("", -1, len(source))
	var tokens scanner.Scanner
	tokens.Init(file, []byte(source), nil, scanner.ScanComments)
	var marked strings.Builder
	written := 0
	for position, kind, text := tokens.Scan(); kind != token.EOF; position, kind, text = tokens.Scan() {
		if class := tokenClass(kind); class != "" {
			start := file.Offset(position)
			marked.WriteString(template.HTMLEscapeString(source[written:start]))
			fmt.Fprintf(&marked, `<span class="%s">%s</span>`, class, template.HTMLEscapeString(text))
			written = start + len(text)
		}
	}
	return template.HTML(marked.String() + template.HTMLEscapeString(source[written:]))
}

func tokenClass(kind token.Token) string {
	switch {
	case kind.IsKeyword():
		return "keyword"
	case kind == token.COMMENT:
		return "comment"
	case kind.IsLiteral() && kind != token.IDENT:
		return "literal"
	}
	return ""
}
