// Package matlab reads MAT-files of level 5, which MATLAB writes as -v6 and -v7.
package matlab

import (
	"bytes"
	"encoding/binary"
	"errors"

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
	if len(p.unread) > 0 {
		s.Warn("%.40q is a table, object or sparse matrix, and was not read. If it holds the spectra, save them as a plain matrix.", p.unread[0])
	}
	return matrix.Choose(s, p.arrays)
}
