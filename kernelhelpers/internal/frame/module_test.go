package frame

import (
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"golang.org/x/mod/modfile"
)

// Package gotaframe cannot be built without gota, but its go.mod can be kept true.
func TestGotaframeRequiresWhatTheLibraryLinks(t *testing.T) {
	const path = "../../gotaframe/go.mod"
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	file, err := modfile.Parse(path, content, nil)
	if err != nil {
		t.Fatal(err)
	}
	linked, err := exec.Command("go", "list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}}@{{.Version}}{{end}}{{end}}", "../..", "../../../data").Output()
	if err != nil || len(linked) == 0 {
		t.Fatalf("go list gave %q, %v", linked, err)
	}
	for _, module := range slices.Compact(strings.Fields(string(linked))) {
		if !slices.ContainsFunc(file.Require, func(r *modfile.Require) bool { return r.Mod.String() == module }) {
			t.Errorf("%s must require %s, and its go.sum hold the lines of the root's", path, module)
		}
	}
}
