package library

import (
	"archive/zip"
	"bytes"
	_ "embed"
	"fmt"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"
)

// The bridge to gota, and the version of gota that it is written for.
const (
	Bridge      = Module + "/" + bridgeFolder
	Gota        = "github.com/go-gota/gota"
	GotaVersion = "v0.12.0"
)

const bridgeFolder = "kernelhelpers/gotaframe"

// The bridge is a module of its own, which cannot be embedded, so this is a copy.
//
//go:generate cp ../../gotaframe/gotaframe.go gotaframe.go.txt
//go:embed gotaframe.go.txt
var bridgeSource []byte

// bridgeMod is the bridge's go.mod for cells, whose own says where the library is.
// No cell's module requires the bridge until one imports it, or none would build
// without gota.
const bridgeMod = "module " + Bridge + "\n\ngo 1.26.0\n\nrequire (\n\t" + Gota + " " + GotaVersion + "\n\t" + Module + " v0.0.0\n)\n"

func bridgeFiles() contents {
	return contents{"go.mod": []byte(bridgeMod), "gotaframe.go": bridgeSource}
}

// OfferBridge writes the bridge into dir as a module proxy would serve it, and
// returns that folder's entry for GOPROXY. GoNB runs go get for every cell, which
// then finds the bridge there. Its workspace would not do: every cell needs all
// that the modules of a workspace require.
func OfferBridge(dir string) (proxy string, err error) {
	files := bridgeFiles()
	version := "v0.0.0-source" + files.fingerprint() // Go's cache never replaces a version
	var archive bytes.Buffer
	zipped := zip.NewWriter(&archive)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		w, err := zipped.Create(Bridge + "@" + version + "/" + name)
		if err != nil {
			return "", err
		}
		if _, err := w.Write(files[name]); err != nil {
			return "", err
		}
	}
	if err := zipped.Close(); err != nil {
		return "", err
	}
	if dir, err = filepath.Abs(dir); err != nil {
		return "", err
	}
	served := contents{
		"list": []byte(version + "\n"), version + ".info": fmt.Appendf(nil, `{"Version": %q}`, version),
		version + ".mod": files["go.mod"], version + ".zip": archive.Bytes(),
	}
	address := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(dir), "/")}
	return strings.ReplaceAll(address.String(), ",", "%2C"), served.restore(filepath.Join(dir, Bridge, "@v"))
}

// Requires reports whether the module in dir requires another.
func Requires(dir, module string) (bool, error) {
	content, err := os.ReadFile(filepath.Join(dir, "go.mod"))
	if err != nil {
		return false, err
	}
	file, err := modfile.ParseLax("go.mod", content, nil)
	if err != nil {
		return false, err
	}
	return slices.ContainsFunc(file.Require, func(r *modfile.Require) bool { return r.Mod.Path == module }), nil
}
