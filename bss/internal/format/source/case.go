package source

import (
	"errors"
	"io/fs"
	"path"
	"strings"
)

// Base returns the last part of a path in lower case, to compare with a vendor's file names.
func Base(name string) string { return strings.ToLower(path.Base(name)) }

// eitherCase also finds a vendor's file whose name was put in capitals, as old
// disks and CDs did.
type eitherCase struct{ fs.FS }

func (e eitherCase) Open(name string) (fs.File, error) { return e.FS.Open(e.spell(name)) }

func (e eitherCase) Stat(name string) (fs.FileInfo, error) { return fs.Stat(e.FS, e.spell(name)) }

// spell returns the name under which a file exists, or else the name as it is.
func (e eitherCase) spell(name string) string {
	if _, err := fs.Stat(e.FS, name); !errors.Is(err, fs.ErrNotExist) || path.Dir(name) == name {
		return name
	}
	folder, base := e.spell(path.Dir(name)), path.Base(name)
	for _, spelling := range []string{base, strings.ToUpper(base)} {
		if _, err := fs.Stat(e.FS, path.Join(folder, spelling)); err == nil {
			return path.Join(folder, spelling)
		}
	}
	return name
}
