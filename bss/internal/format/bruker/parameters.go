package bruker

import (
	"fmt"
	"math"
	"path"
	"strconv"
	"strings"

	"github.com/nmrbss/nmrbss/bss/internal/format/parameter"
	"github.com/nmrbss/nmrbss/bss/internal/format/source"
)

// parameters is a file of "##$NAME= value" lines, such as procs or acqus. The
// getters keep their first error, to be checked once.
type parameters struct {
	parameter.List
	file string
	err  error
}

func readParameters(s *source.Source, name string) (*parameters, error) {
	p := &parameters{file: path.Base(name)}
	if !s.Has(name) {
		return p, fmt.Errorf("the parameter file %s is missing; copy the whole experiment folder", p.file)
	}
	text, err := s.Text(name)
	if err != nil {
		return p, fmt.Errorf("%s: %w", p.file, err)
	}
	p.List = ParseParameters(text)
	return p, nil
}

// ParseParameters reads the "##$NAME= value" entries of a text. An array runs over several lines.
func ParseParameters(text string) parameter.List {
	list := parameter.List{}
	for entry := range strings.SplitSeq(text, "##") {
		if key, value, ok := strings.Cut(entry, "="); ok && strings.HasPrefix(key, "$") {
			value, _, _ = strings.Cut(value, "$$")
			list.Set(key[1:], strings.Trim(value, " \t\n<>"))
		}
	}
	return list
}

func (p *parameters) refuse(key, expected string) {
	wayOut := "process the experiment again in TopSpin"
	if strings.HasPrefix(p.file, "acqu") {
		wayOut = "copy the experiment again"
	}
	switch {
	case p.err != nil:
	case p.Text(key) == "":
		p.err = fmt.Errorf("%s has no %s; %s", p.file, key, wayOut)
	default:
		p.err = fmt.Errorf("%s has %s = %.40q, which is not %s; %s", p.file, key, p.Text(key), expected, wayOut)
	}
}

func (p *parameters) float(key string) float64 {
	value, err := strconv.ParseFloat(p.Text(key), 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		p.refuse(key, "a number")
	}
	return value
}

func (p *parameters) positive(key string) float64 {
	value := p.float(key)
	if value <= 0 {
		p.refuse(key, "above zero")
	}
	return value
}

func (p *parameters) integer(key string, least, most int) int {
	value, err := strconv.Atoi(p.Text(key))
	if err != nil || value < least || value > most {
		p.refuse(key, fmt.Sprintf("a whole number from %d to %d", least, most))
	}
	return value
}

func (p *parameters) powerOfTwo(key string) float64 {
	const widest = 900
	return math.Ldexp(1, p.integer(key, -widest, widest))
}

// optional is integer for a parameter that is 0 when absent.
func (p *parameters) optional(key string, most int) int {
	if p.Text(key) == "" {
		return 0
	}
	return p.integer(key, 0, most)
}

// statusFile names the status parameters of a dimension, counted from the
// direct one: procs, proc2s, proc3s, or acqus, acqu2s, acqu3s.
func statusFile(stem string, dimension int) string {
	if dimension == 0 {
		return stem + "s"
	}
	return fmt.Sprintf("%s%ds", stem, dimension+1)
}
