package memory

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"runtime/debug"
	"strings"

	"github.com/nmrbss/nmrbss/bss"
)

// linkedLibrary identifies the code that this program fits with. The source is
// embedded as the program is compiled, so an edit to a checkout changes it.
func linkedLibrary() (string, error) {
	build, ok := debug.ReadBuildInfo()
	if !ok {
		return "", errors.New("this program does not record how it was built")
	}
	return identify(bss.GoFiles(), build)
}

// identify hashes the library's source, the compiler and its settings, and gonum's version.
func identify(source fs.FS, build *debug.BuildInfo) (string, error) {
	hash := sha256.New()
	fmt.Fprintln(hash, build.GoVersion)
	for _, setting := range build.Settings {
		if strings.HasPrefix(setting.Key, "GO") || setting.Key == "-tags" || setting.Key == "-gcflags" {
			fmt.Fprintln(hash, setting)
		}
	}
	for _, module := range build.Deps {
		if module.Path != "gonum.org/v1/gonum" {
			continue
		}
		if module = cmp.Or(module.Replace, module); module.Sum == "" {
			return "", errors.New("gonum comes from a local folder, in which an edit would go unnoticed")
		}
		fmt.Fprintln(hash, module.Sum)
	}
	err := fs.WalkDir(source, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.HasSuffix(name, "_test.go") || strings.Contains(name, "testdata/") {
			return err
		}
		content, err := fs.ReadFile(source, name)
		fmt.Fprintf(hash, "%s %x\n", name, sha256.Sum256(content))
		return err
	})
	return fmt.Sprintf("%x", hash.Sum(nil)), err
}
