// Package library gives notebook cells the very nmrbss that this program was
// built from, by unpacking the source code it carries into the user's cache.
package library

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/data"
	"github.com/nmrbss/nmrbss/kernelhelpers"
)

// Module is the library's module path.
const Module = "github.com/nmrbss/nmrbss"

// trees holds the top-level packages that cells import, by folder.
var trees = map[string]fs.FS{
	"bss":           bss.GoFiles(),
	"data":          data.GoFiles(),
	"kernelhelpers": kernelhelpers.GoFiles(),
}

// contents maps slash-separated paths in the module to what the files hold.
type contents map[string][]byte

var carried = sync.OnceValues(func() (contents, error) {
	files, err := moduleFiles(linkedModules())
	if err != nil {
		return nil, err
	}
	for folder, tree := range trees {
		if err := files.add(folder, tree); err != nil {
			return nil, err
		}
	}
	for name, content := range bridgeFiles() {
		files[path.Join(bridgeFolder, name)] = content
	}
	return files, nil
})

// add copies a tree without its tests.
func (c contents) add(folder string, tree fs.FS) error {
	return fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && entry.Name() == "testdata":
			return fs.SkipDir
		case entry.IsDir() || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		c[path.Join(folder, name)], err = fs.ReadFile(tree, name)
		return err
	})
}

func (c contents) fingerprint() string {
	hash := sha256.New()
	for _, name := range slices.Sorted(maps.Keys(c)) {
		fmt.Fprintf(hash, "%s %x\n", name, sha256.Sum256(c[name]))
	}
	return fmt.Sprintf("%.8x", hash.Sum(nil))
}

// Version identifies the library by a hash of its source code and requirements,
// after the module's version if the build recorded one.
func Version() (string, error) {
	files, err := carried()
	version := "(source " + files.fingerprint() + ")"
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Path == Module && strings.HasPrefix(info.Main.Version, "v") {
		version = info.Main.Version + " " + version
	}
	return version, err
}

// Unpack returns a folder that holds the library as a Go module. It lies in the
// user's cache, where it keeps Go's build cache warm, or failing that in spare.
func Unpack(spare string) (string, error) {
	files, err := carried()
	if err != nil {
		return "", err
	}
	name := "library-" + files.fingerprint()
	if cache, err := os.UserCacheDir(); err == nil {
		if dir := filepath.Join(cache, "nmrbss", name); files.restore(dir) == nil {
			return dir, nil
		}
	}
	dir := filepath.Join(spare, name)
	if err := files.restore(dir); err != nil {
		return "", fmt.Errorf("cannot unpack the library: %w; check that the temporary folder is writable and has room", err)
	}
	return dir, nil
}

// restore writes the files that are missing from dir or differ, so that a
// half-cleaned cache mends itself. Several processes may do so at once.
func (c contents) restore(dir string) error {
	for name, content := range c {
		target := filepath.Join(dir, filepath.FromSlash(name))
		if present, err := os.ReadFile(target); err == nil && bytes.Equal(present, content) {
			continue
		}
		if err := ReplaceFile(target, content, 0o600); err != nil {
			return err
		}
	}
	return nil
}

// ReplaceFile writes a file whole or not at all, and makes its folder.
func ReplaceFile(target string, content []byte, mode fs.FileMode) error {
	if err := os.MkdirAll(filepath.Dir(target), 0o700); err != nil {
		return err
	}
	file, err := os.CreateTemp(filepath.Dir(target), ".partial-")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name()) // fails harmlessly after the rename
	_, err = file.Write(content)
	if err = errors.Join(err, file.Chmod(mode), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), target)
}
