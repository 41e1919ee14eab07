package xlsx

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"fmt"
	"strings"

	"github.com/nmrbss/nmrbss/bss/internal/format/grid"
	"github.com/nmrbss/nmrbss/bss/internal/format/source"
)

// NamedGrid is [Grid] for the visible sheet of that name, in any letter case.
func NamedGrid(s *source.Source, name string) (*grid.Grid, error) {
	content, err := s.ReadAll(s.Path)
	if err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return nil, damaged(err)
	}
	b := &book{parts: map[string]*zip.File{}, left: min(maxUnpacked, 1<<20+maxExpansion*uint64(len(content)))}
	for _, file := range archive.File {
		b.parts[partKey(file.Name)] = file
	}
	sheets, texts, err := b.contents()
	if err != nil {
		return nil, err
	}
	var names []string
	for _, sheet := range sheets {
		if names = append(names, sheet.name); !strings.EqualFold(sheet.name, name) {
			continue
		}
		var rows []grid.Row
		if err := b.parse(sheet.part, func(d *xml.Decoder) (err error) { rows, err = readSheet(d, texts); return err }); err != nil {
			return nil, fmt.Errorf("sheet %.40q: %w", name, err)
		}
		return grid.New(rows, ',')
	}
	return nil, fmt.Errorf("it has no visible sheet %q; Select one of %.40q", name, names)
}
