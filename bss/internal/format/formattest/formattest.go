// Package formattest holds what the tests of the readers share.
package formattest

import (
	"encoding/binary"
	"fmt"
	"maps"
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
	if err == nil && (len(set.Real) == 0 || len(set.Real) != set.Len()*set.Points() || (set.Imag != nil && len(set.Imag) != len(set.Real))) {
		t.Errorf("%d values for %d spectra of %s", len(set.Real), set.Len(), set.DescribeAxes())
	}
}

// Pack returns numbers or structs of fixed size as a file would hold them.
func Pack(order binary.ByteOrder, values ...any) string {
	var content []byte
	for _, value := range values {
		var err error
		if content, err = binary.Append(content, order, value); err != nil {
			panic(err)
		}
	}
	return string(content)
}

// Summary gives a set's number of spectra, axes and values in one line, to six digits.
func Summary(set *spectrum.Set, err error) string {
	if err != nil {
		return "error: " + err.Error()
	}
	text := fmt.Sprint(set.Len())
	for _, axis := range set.Axes {
		text += fmt.Sprintf(" %.6g %s", axis.Values, axis.Unit)
	}
	if text += fmt.Sprintf(" %.6g", set.Real); set.Imag != nil {
		text += fmt.Sprintf(" i%.6g", set.Imag)
	}
	return text
}

// Want fails the test unless the file or folder reads as the [Summary], and returns what it read.
func (f Files) Want(t testing.TB, name string, read func(*source.Source) (*spectrum.Set, error), summary string) *spectrum.Set {
	t.Helper()
	set, _, err := f.Read(name, read)
	if got := Summary(set, err); got != summary {
		t.Fatalf("got  %s\nwant %s", got, summary)
	}
	return set
}

// WantRefusedWhenCut fails the test if any beginning of one of the files is read without an error.
func (f Files) WantRefusedWhenCut(t testing.TB, name string, read func(*source.Source) (*spectrum.Set, error)) {
	t.Helper()
	cut := maps.Clone(f)
	for length := range len(f[name]) {
		cut[name] = f[name][:length]
		if _, _, err := cut.Read(name, read); err == nil {
			t.Fatalf("%d of the %d bytes of %s were read without an error", length, len(f[name]), name)
		}
	}
}

// Fuzz runs a reader on variations of the seeds, with each reader option in turn.
func Fuzz(f *testing.F, recognise func(*source.Source) bool, read func(*source.Source) (*spectrum.Set, error), seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed, uint8(0))
	}
	options := []source.Options{{}, {Raw: true}, {Rows: true}, {Columns: true}, {Select: "1"}, {Decimal: ','}}
	f.Fuzz(func(t *testing.T, content string, option uint8) {
		if s, err := (Files{"f": content}).Source("f"); err == nil && recognise(s) {
			s.Options = options[int(option)%len(options)]
			set, err := read(s)
			WantWhole(t, set, err)
		}
	})
}

// With returns the reader under the options.
func With(options source.Options, read func(*source.Source) (*spectrum.Set, error)) func(*source.Source) (*spectrum.Set, error) {
	return func(s *source.Source) (*spectrum.Set, error) {
		s.Options = options
		return read(s)
	}
}
