// Package mathml turns the everyday part of TeX's mathematics into MathML, which
// browsers show without scripts or a network.
package mathml

import (
	"cmp"
	"fmt"
	"html"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// FromTeX returns HTML for an equation. One that it cannot set in full is shown
// as its source, never in part.
func FromTeX(tex string, display bool) string {
	p := &parser{rest: tex, display: display}
	content := p.row()
	switch {
	case p.failed || p.peek() != "":
		return `<code class="tex">` + html.EscapeString(tex) + `</code>`
	case display:
		return `<math display="block">` + content + `</math>`
	}
	return `<math>` + content + `</math>`
}

type parser struct {
	rest    string
	display bool
	font    *alphabet
	depth   int
	failed  bool
}

const maxDepth = 100

var (
	firstToken = regexp.MustCompile(`(?s)^(\\[A-Za-z]+|\\.|.)`)
	decimals   = regexp.MustCompile(`^\d*(\.\d+)?`)
)

func (p *parser) peek() string {
	if p.failed {
		return ""
	}
	p.rest = strings.TrimSpace(p.rest)
	return firstToken.FindString(p.rest)
}

func (p *parser) next() string {
	token := p.peek()
	p.rest = p.rest[len(token):]
	return token
}

func (p *parser) expect(token string) {
	if p.next() != token {
		p.failed = true
	}
}

func element(name string, children ...string) string {
	return "<" + name + ">" + strings.Join(children, "") + "</" + name + ">"
}

func leaf(name, attributes, text string) string {
	return "<" + name + attributes + ">" + html.EscapeString(text) + "</" + name + ">"
}

const upright = ` mathvariant="normal"`

// row reads terms up to the end of a group, a table's cell or the equation.
func (p *parser) row() string {
	var terms []string
	for !slices.Contains([]string{"", "}", "&", `\\`, `\right`, `\end`}, p.peek()) {
		terms = append(terms, p.term())
	}
	return element("mrow", terms...)
}

// term reads an atom with its subscript and superscript.
func (p *parser) term() string {
	first, base := p.peek(), "<mrow></mrow>"
	if first != "^" && first != "_" {
		base = p.atom(true)
	}
	var sub, sup string
	for {
		if token := p.peek(); token == "_" && sub == "" {
			p.next()
			sub = p.atom(false)
		} else if token == "^" && sup == "" {
			p.next()
			sup = p.atom(false)
		} else {
			break
		}
	}
	names := [...]string{"msub", "msup", "msubsup"}
	if p.display && slices.Contains(withLimits, first) {
		names = [...]string{"munder", "mover", "munderover"}
	}
	switch {
	case sub != "" && sup != "":
		return element(names[2], base, sub, sup)
	case sub != "":
		return element(names[0], base, sub)
	case sup != "":
		return element(names[1], base, sup)
	}
	return base
}

// atom reads one element. As an argument, TeX takes only a number's first digit.
func (p *parser) atom(wholeNumber bool) string {
	p.depth++
	defer func() { p.depth-- }()
	token := p.next()
	r, _ := utf8.DecodeRuneInString(token)
	switch {
	case token == "" || strings.Contains("}&^_", token) || p.depth > maxDepth:
		p.failed = true
		return ""
	case token == "{":
		defer p.expect("}")
		return p.row()
	case r == '\\':
		return p.command(token)
	case unicode.IsDigit(r):
		if wholeNumber {
			more := decimals.FindString(p.rest)
			token, p.rest = token+more, p.rest[len(more):]
		}
		return leaf("mn", "", token)
	case unicode.IsLetter(r) && p.font != nil:
		return leaf("mi", upright, string(p.font.form(r)))
	case unicode.IsLetter(r):
		return leaf("mi", "", token)
	case token == "~":
		return space("0.33em")
	case strings.Contains("()[]|/", token):
		return fixedFence(token)
	}
	return leaf("mo", "", strings.NewReplacer("-", "−", "'", "′", "*", "∗").Replace(token))
}

func space(width string) string { return `<mspace width="` + width + `"></mspace>` }

func fixedFence(symbol string) string {
	return leaf("mo", ` stretchy="false" lspace="0" rspace="0"`, symbol)
}

func function(name string) string { return leaf("mo", ` lspace="0.1em" rspace="0.1em"`, name) }

// symbol returns the element for a command without arguments, or "".
func symbol(name string) string {
	switch {
	case letters[name] != "":
		return leaf("mi", "", letters[name])
	case uprightLetters[name] != "":
		return leaf("mi", upright, uprightLetters[name])
	case operators[name] != "":
		return leaf("mo", "", operators[name])
	case fences[name] != "":
		return fixedFence(fences[name])
	case spaces[name] != "" || name == `\ `:
		return space(cmp.Or(spaces[name], "0.33em"))
	case slices.Contains(functions, name) || slices.Contains(withLimits, name):
		return function(name[1:])
	}
	return ""
}

func (p *parser) command(name string) string {
	if font, ok := alphabets[name]; ok {
		defer func(outer *alphabet) { p.font = outer }(p.font)
		p.font = &font
		return p.atom(false)
	}
	if accent, ok := accents[name]; ok {
		// Marked as an accent, it would sink into the letter where there is no font for mathematics.
		isWide := strings.HasPrefix(name, `\wide`) || name == `\overline`
		return element("mover", p.atom(false), leaf("mo", fmt.Sprintf(` stretchy="%t"`, isWide), accent))
	}
	switch name {
	case `\frac`, `\dfrac`:
		return element("mfrac", p.atom(false), p.atom(false))
	case `\tfrac`:
		return `<mfrac displaystyle="false">` + p.atom(false) + p.atom(false) + `</mfrac>`
	case `\sqrt`:
		p.failed = p.failed || p.peek() == "["
		return element("msqrt", p.atom(false))
	case `\text`:
		return leaf("mtext", "", strings.ReplaceAll(p.verbatim(), " ", "\u00a0"))
	case `\operatorname`:
		return function(p.verbatim())
	case `\left`:
		open, content := p.delimiter(), p.row()
		p.expect(`\right`)
		return fenced(open, content, p.delimiter())
	case `\begin`:
		return p.table(p.verbatim())
	}
	known := symbol(name)
	p.failed = p.failed || known == ""
	return known
}

// verbatim reads a group of plain text.
func (p *parser) verbatim() string {
	p.expect("{")
	text, rest, closed := strings.Cut(p.rest, "}")
	p.rest, p.failed = rest, p.failed || !closed || strings.ContainsAny(text, `\{$`)
	return text
}

func (p *parser) delimiter() string {
	token := p.next()
	if token == "" || (fences[token] == "" && !strings.Contains("()[]|.", token)) {
		p.failed = true
	}
	return cmp.Or(fences[token], strings.TrimPrefix(token, "."))
}

func fenced(left, content, right string) string {
	const stretchy = ` stretchy="true" lspace="0" rspace="0"`
	return element("mrow", leaf("mo", stretchy, left), content, leaf("mo", stretchy, right))
}

func (p *parser) table(name string) string {
	layout, known := environments[name]
	p.failed = p.failed || !known
	var rows, cells []string
	for !p.failed {
		align := layout.align[len(cells)%len(layout.align)]
		// Chromium aligns a cell's mathematics only by its own keyword.
		cells = append(cells, fmt.Sprintf(`<mtd style="text-align:%s;text-align:-webkit-%[1]s">%s</mtd>`, align, p.row()))
		switch p.next() {
		case "&":
		case `\\`:
			rows, cells = append(rows, element("mtr", cells...)), nil
		case `\end`:
			p.failed = p.verbatim() != name || p.failed
			return fenced(layout.open, element("mtable", append(rows, element("mtr", cells...))...), layout.close)
		default:
			p.failed = true
		}
	}
	return ""
}
