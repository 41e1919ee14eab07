// Package matlab reads MAT-files of level 5, which MATLAB writes as -v6 and -v7.
//
// The spectra are the largest numeric array. Their axis is a vector that rises
// or falls throughout and is as long as one of its dimensions.
package matlab

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/nmrbss/nmrbss/bss/internal/format/matrix"
	"github.com/nmrbss/nmrbss/bss/internal/format/source"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

const headerSize = 128

// Recognise reports whether the source is a MAT-file.
func Recognise(s *source.Source) bool {
	return bytes.HasPrefix(s.Head, []byte("MATLAB 5.0 MAT-file")) || bytes.HasPrefix(s.Head, []byte("MATLAB 7.3 MAT-file"))
}

// Read reads the selected or the largest array as unnamed spectra.
func Read(s *source.Source) (*spectrum.Set, error) {
	if bytes.HasPrefix(s.Head, []byte("MATLAB 7.3")) {
		return nil, errors.New("MAT-files of version 7.3 cannot be read; save it again with save(..., '-v7')")
	}
	content, err := s.ReadAll(s.Path)
	if err != nil {
		return nil, err
	}
	if len(content) < headerSize {
		return nil, errors.New("it ends within its header; copy the file again")
	}
	p := &parser{order: binary.LittleEndian, room: source.Room(int64(len(content)))}
	if string(content[headerSize-2:headerSize]) == "MI" {
		p.order = binary.BigEndian
	}
	if err := p.parse(content); err != nil {
		return nil, err
	}
	rulers := p.rulers()
	chosen, err := choose(p.variables, rulers, s.Select)
	if err != nil {
		return nil, err
	}
	rulers = slices.DeleteFunc(rulers, func(r ruler) bool { return r.name == chosen.name })
	shape := chosen.shape
	re, im, err := p.decode(chosen)
	if err != nil {
		return nil, err
	}
	inColumns, err := isInColumns(s, chosen, rulers)
	if err != nil {
		return nil, err
	}
	if inColumns {
		shape, re, im = matrix.LastFirst(shape, re, im)
	}
	set, err := matrix.Spectra(shape, re, im)
	if err != nil {
		return nil, err
	}
	addAxes(s, set, rulers)
	return set, nil
}

// ruler is a vector that could be an axis.
type ruler struct {
	name      string
	positions []float64
}

var axisName = regexp.MustCompile(`(?i)ppm|shift|axis|hz|freq`)

// rulers returns the evenly spaced vectors and, first, those that are named like an axis and run one way.
func (p *parser) rulers() []ruler {
	var named, others []ruler
	for _, v := range p.variables {
		if v.count < 2 || v.count != slices.Max(v.shape) || len(v.parts) > 1 {
			continue
		}
		values, _, err := p.decode(v)
		falls := slices.IsSortedFunc(values, func(a, b float64) int { return cmp.Compare(b, a) })
		switch {
		case err == nil && axisName.MatchString(v.name) && slices.IsSorted(values) != falls:
			named = append(named, ruler{v.name, values})
		case err == nil && matrix.IsRuler(values) && matrix.Axis(values).Unit != spectrum.Index:
			others = append(others, ruler{v.name, values})
		}
	}
	return append(named, others...)
}

func choose(variables []variable, rulers []ruler, selection string) (variable, error) {
	isRuler := map[string]bool{}
	for _, r := range rulers {
		isRuler[r.name] = r.name != selection
	}
	variables = slices.DeleteFunc(slices.Clone(variables), func(v variable) bool { return isRuler[v.name] || v.count < 2 })
	if len(variables) == 0 {
		return variable{}, errors.New("it has no numeric array of spectra; save them as a plain matrix, not in a cell or table")
	}
	slices.SortStableFunc(variables, func(a, b variable) int { return cmp.Compare(b.count, a.count) })
	var listed []string
	for _, v := range variables[:min(len(variables), 8)] {
		listed = append(listed, fmt.Sprintf("%q %v", v.name, v.shape))
	}
	i := slices.IndexFunc(variables, func(v variable) bool { return selection == "" || v.name == selection })
	switch {
	case i < 0:
		return variable{}, fmt.Errorf("it has no array %q; Select one of %s", selection, strings.Join(listed, ", "))
	case selection == "" && len(variables) > 1 && 2*variables[1].count > variables[0].count:
		return variable{}, fmt.Errorf("several arrays could be the spectra: %s; choose one with bss.Reader{Select: %q}", strings.Join(listed, ", "), variables[0].name)
	}
	return variables[i], nil
}

// isInColumns reports whether the last dimension counts the spectra, and not the first.
func isInColumns(s *source.Source, v variable, rulers []ruler) (bool, error) {
	first, last := v.shape[0], v.shape[len(v.shape)-1]
	axis := slices.IndexFunc(rulers, func(r ruler) bool { return len(r.positions) == first || len(r.positions) == last })
	switch {
	case s.Rows || s.Columns:
		return s.Columns, nil
	case first == last:
		return false, fmt.Errorf("%q is %v, so its first or its last dimension could count the spectra; say which with bss.Reader{Rows: true} or {Columns: true}", v.name, v.shape)
	case axis >= 0 && axisName.MatchString(rulers[axis].name):
		return len(rulers[axis].positions) == first, nil
	}
	return first > last, nil
}

func addAxes(s *source.Source, set *spectrum.Set, rulers []ruler) {
	for d, axis := range set.Axes {
		fitting := slices.DeleteFunc(slices.Clone(rulers), func(r ruler) bool { return len(r.positions) != axis.Len() })
		if len(fitting) == 0 {
			continue
		}
		r := fitting[0]
		set.Axes[d] = matrix.Axis(r.positions)
		if name := strings.ToLower(r.name); strings.Contains(name, "ppm") {
			set.Axes[d].Unit = spectrum.PPM
		} else if strings.Contains(name, "hz") {
			set.Axes[d].Unit = spectrum.Hertz
		}
		if len(fitting) > 1 || !axisName.MatchString(r.name) {
			s.Warn("%q was taken for the axis: %s. Use WithAxes if that is wrong.", r.name, set.Axes[d])
		}
		if len(fitting) > 1 { // the next goes to the next dimension of that size
			rulers = slices.DeleteFunc(rulers, func(other ruler) bool { return other.name == r.name })
		}
	}
	if set.Direct().Unit == spectrum.Index {
		matrix.TakeAxis(s, set)
	}
}
