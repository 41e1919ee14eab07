package cell

import (
	"cmp"
	"context"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"strings"
	"unicode"
)

// Help returns the declaration and comment of the name at the cursor or, between
// names, of the function whose arguments those are. It is empty if there is none.
func (s *Session) Help(ctx context.Context, source string, cursor int) string {
	text := []rune(source)
	end := min(max(cursor, 0), len(text))
	for end < len(text) && inWord(text[end]) {
		end++
	}
	if start := wordStart(text, end); start == end || unicode.IsDigit(text[start]) {
		end = callStart(text, end)
	}
	start, files := wordStart(text, end), token.NewFileSet()
	found := s.namesAfter(ctx, files, string(text[:start]))[string(text[start:end])]
	switch {
	case found.importPath != "":
		return strings.TrimSpace("package " + found.importPath + "\n\n" + s.packageField(ctx, found.importPath, "Doc"))
	case found.object == nil:
		return ""
	}
	help := types.ObjectString(found.object, func(p *types.Package) string { return strings.TrimPrefix(p.Name(), "main") })
	if from := found.object.Pkg(); from != nil && from.Path() != "main" {
		at := files.Position(found.object.Pos()) // its folder may be abbreviated
		help += "\n\n" + commentAt(filepath.Join(s.packageField(ctx, from.Path(), "Dir"), filepath.Base(at.Filename)), at.Line)
	}
	return strings.TrimSpace(help)
}

// callStart returns the place of the last parenthesis that is still open, or 0.
func callStart(text []rune, end int) int {
	for depth := 0; end > 0; {
		switch end--; text[end] {
		case ')':
			depth++
		case '(':
			if depth--; depth < 0 {
				return end
			}
		}
	}
	return 0
}

// packageField returns what go list says of a package, or "".
func (s *Session) packageField(ctx context.Context, importPath, field string) string {
	listing, _ := s.goTool(ctx, "list", "-mod=readonly", "-find", "-f", "{{."+field+"}}", "--", importPath)
	return strings.TrimSpace(listing)
}

// commentAt returns the comment on what a line of a file declares, or else on its group.
func commentAt(path string, line int) string {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, path, nil, parser.ParseComments|parser.SkipObjectResolution)
	if err != nil {
		return ""
	}
	var comment *ast.CommentGroup
	ast.Inspect(file, func(node ast.Node) bool {
		if node == nil || line < files.Position(node.Pos()).Line || line > files.Position(node.End()).Line {
			return false
		}
		switch node := node.(type) {
		case *ast.FuncDecl:
			comment = node.Doc
		case *ast.GenDecl:
			comment = node.Doc
		case *ast.TypeSpec:
			comment = cmp.Or(node.Doc, node.Comment, comment)
		case *ast.ValueSpec:
			comment = cmp.Or(node.Doc, node.Comment, comment)
		case *ast.Field:
			comment = cmp.Or(node.Doc, node.Comment, comment)
		}
		return true
	})
	return comment.Text()
}
