package cell

import (
	"fmt"
	"strings"
)

// command is a line of a cell that begins with % or !.
type command struct {
	line int
	text string
}

// split separates a cell's commands from its Go code, in which every line keeps
// its number. What follows %% becomes the body of main.
func split(source string) (code string, commands []command) {
	lines := strings.Split(strings.ReplaceAll(source, "\r\n", "\n"), "\n")
	closing := ""
	for i := 0; i < len(lines); i++ {
		text := strings.TrimPrefix(lines[i], "//gonb:")
		if len(text) < 2 || (text[0] != '%' && text[0] != '!') {
			continue
		}
		first := i
		lines[i] = ""
		for strings.HasSuffix(text, `\`) && i+1 < len(lines) {
			i++
			text, lines[i] = strings.TrimSuffix(text, `\`)+" "+lines[i], ""
		}
		commands = append(commands, command{line: first + 1, text: text})
		if name := strings.Fields(text)[0]; name == "%%" || name == "%main" {
			lines[first], closing = "func main() { flag.Parse();", "\n}"
		}
	}
	return strings.TrimRight(strings.Join(lines, "\n"), "\n") + closing, commands
}

// words splits a command at spaces, except within double quotes.
func words(text string) []string {
	var all []string
	var word strings.Builder
	begun, quoted, escaped := false, false, false
	for _, r := range text {
		switch {
		case escaped:
			word.WriteRune(r)
			escaped = false
		case quoted && r == '\\':
			escaped = true
		case r == '"':
			begun, quoted = true, !quoted
		case quoted || (r != ' ' && r != '\t'):
			word.WriteRune(r)
			begun = true
		case begun:
			all, begun = append(all, word.String()), false
			word.Reset()
		}
	}
	if begun {
		all = append(all, word.String())
	}
	return all
}

// fileName is what the compiler and stack traces call a cell.
func fileName(number int) string { return fmt.Sprintf("cell[%d]", number) }
