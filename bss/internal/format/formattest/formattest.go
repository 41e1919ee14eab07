// Package formattest holds what the tests of the readers share.
package formattest

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/nmrbss/nmrbss/bss/internal/format/source"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Files maps paths to their content.
type Files map[string]string

// Read runs a reader on one of the files or their folders, and also returns its warnings.
func (f Files) Read(name string, read func(*source.Source) (*spectrum.Set, error)) (*spectrum.Set, string, error) {
	s, err := f.Source(name)
	if err != nil {
		return nil, "", err
	}
	set, err := read(s)
	return set, strings.Join(s.Warnings, "\n"), err
}

// Source returns one of the files or their folders.
func (f Files) Source(name string) (*source.Source, error) {
	fsys := fstest.MapFS{}
	for path, content := range f {
		fsys[path] = &fstest.MapFile{Data: []byte(content)}
	}
	return source.New(fsys, name)
}

// WantError fails the test unless err mentions the text.
func WantError(t testing.TB, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v, want one with %q", err, text)
	}
}

// WantWhole is the check of a fuzz target: a reader fails, or fills its axes.
func WantWhole(t testing.TB, set *spectrum.Set, err error) {
	t.Helper()
	if err == nil && (len(set.Real) == 0 || len(set.Real) != set.Len()*set.Points()) {
		t.Errorf("%d values for %d spectra of %s", len(set.Real), set.Len(), set.DescribeAxes())
	}
}
