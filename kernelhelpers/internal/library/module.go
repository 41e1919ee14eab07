package library

import (
	_ "embed"
	"errors"
	"fmt"
	"path/filepath"
	"runtime/debug"

	"golang.org/x/mod/modfile"
)

// Only a package at the top level could embed go.mod and go.sum, so these are
// copies. A test fails when they fall behind.
//
//go:generate cp ../../../go.mod go.mod.txt
//go:generate cp ../../../go.sum go.sum.txt
var (
	//go:embed go.mod.txt
	goMod []byte
	//go:embed go.sum.txt
	goSum []byte
)

func linkedModules() []*debug.Module {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Path == Module {
		return info.Deps
	}
	return nil
}

// moduleFiles returns go.mod and go.sum. It refuses copies that disagree with
// the modules linked into the program, since cells would run other code.
func moduleFiles(linked []*debug.Module) (contents, error) {
	file, err := modfile.Parse("go.mod", goMod, nil)
	if err != nil {
		return nil, err
	}
	required := map[string]string{}
	for _, requirement := range file.Require {
		required[requirement.Mod.Path] = requirement.Mod.Version
	}
	for _, module := range linked {
		if required[module.Path] != module.Version {
			return nil, fmt.Errorf("this program was built with %s %s, which its copy of go.mod lacks; "+
				"run `go generate ./kernelhelpers/...` in the checkout and build it again", module.Path, module.Version)
		}
	}
	return contents{"go.mod": goMod, "go.sum": goSum}, nil
}

// InitModule makes dir a module that imports the library unpacked in
// libraryDir. It has the library's own requirements, so it builds without a
// network wherever the program was built.
func InitModule(dir, libraryDir string) error {
	file, err := modfile.Parse("go.mod", goMod, nil)
	if err != nil {
		return err
	}
	err = errors.Join(file.AddModuleStmt("notebook"), file.AddRequire(Module, "v0.0.0"), file.AddReplace(Module, "", libraryDir, ""),
		file.AddReplace(Bridge, "", filepath.Join(libraryDir, bridgeFolder), ""))
	if err != nil {
		return err
	}
	return errors.Join(
		ReplaceFile(filepath.Join(dir, "go.mod"), modfile.Format(file.Syntax), 0o600),
		ReplaceFile(filepath.Join(dir, "go.sum"), goSum, 0o600))
}
