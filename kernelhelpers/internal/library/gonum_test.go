package library

import (
	"os/exec"
	"testing"

	_ "gonum.org/v1/gonum/optimize" // keeps golang.org/x/tools in go.mod and go.sum, for cells
)

func TestCellsCanImportEveryPackageOfGonum(t *testing.T) {
	dir := t.TempDir()
	library, err := Unpack(dir)
	if err != nil {
		t.Fatal(err)
	}
	if err := InitModule(dir, library); err != nil {
		t.Fatal(err)
	}
	list := exec.Command("go", "list", "-mod=readonly", "-deps", "-f", "{{/* only errors */}}", "gonum.org/v1/gonum/...", "gonum.org/v1/plot/...")
	list.Dir, list.Env = dir, append(list.Environ(), "GOWORK=off")
	if output, err := list.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}
