package bruker

import (
	"fmt"
	"math"
	"path"
	"strconv"
	"strings"

	"github.com/nmrbss/nmrbss/bss/internal/format/source"
)

// parameters is a file of "##$NAME= value" lines, such as procs or acqus. The
// getters keep their first error, to be checked once.
type parameters struct {
	file   string
	values map[string]string
	err    error
}

func readParameters(s *source.Source, name string) (*parameters, error) {
	p := &parameters{file: path.Base(name), values: map[string]string{}}
	if !s.Has(name) {
		return p, fmt.Errorf("the parameter file %s is missing; copy the whole experiment folder", p.file)
	}
	text, err := s.Text(name)
	if err != nil {
		return p, fmt.Errorf("%s: %w", p.file, err)
	}
	for line := range strings.Lines(text) {
		if entry, ok := strings.CutPrefix(strings.TrimSpace(line), "##$"); ok {
			key, value, _ := strings.Cut(entry, "=")
			value, _, _ = strings.Cut(value, "$$")
			p.values[strings.ToUpper(strings.TrimSpace(key))] = strings.Trim(value, " \t<>")
		}
	}
	return p, nil
}

// text returns a parameter, or "" if it is absent.
func (p *parameters) text(key string) string { return p.values[strings.ToUpper(key)] }

func (p *parameters) refuse(key, expected string) {
	switch {
	case p.err != nil:
	case p.text(key) == "":
		p.err = fmt.Errorf("%s has no %s; process the experiment again in TopSpin", p.file, key)
	default:
		p.err = fmt.Errorf("%s has %s = %.40q, which is not %s; process the experiment again in TopSpin", p.file, key, p.text(key), expected)
	}
}

func (p *parameters) float(key string) float64 {
	value, err := strconv.ParseFloat(p.text(key), 64)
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
	value, err := strconv.Atoi(p.text(key))
	if err != nil || value < least || value > most {
		p.refuse(key, fmt.Sprintf("a whole number from %d to %d", least, most))
	}
	return value
}

// optional is integer for a parameter that is 0 when absent.
func (p *parameters) optional(key string, most int) int {
	if p.text(key) == "" {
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
