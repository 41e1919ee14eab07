package notebooks_test

import (
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nmrbss/nmrbss/kernelhelpers/notebook"
)

// TestNotebooks executes every notebook, and checks that the committed file
// holds the same kinds of output. To refresh one:
//
//	go run ./bss/cmd/nmrbss run notebooks/NAME.ipynb --out notebooks
func TestNotebooks(t *testing.T) {
	paths, _ := filepath.Glob("*.ipynb")
	if len(paths) == 0 {
		t.Fatal("no notebooks")
	}
	for _, path := range paths {
		t.Run(path, func(t *testing.T) {
			t.Parallel()
			committed, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			executed, page := execute(t, path)
			if diff := cmp.Diff(outline(t, committed), outline(t, executed)); diff != "" {
				t.Errorf("the committed outputs are out of date (-committed +executed):\n%s", diff)
			}
			if found := machinePath.Find(slices.Concat(committed, executed)); found != nil {
				t.Errorf("it shows a path of this machine: %s", found)
			}
			if len(committed) > 1_500_000 {
				t.Errorf("it has %d bytes; keep it under 1.5 MB", len(committed))
			}
			if strings.Contains(page, `class="tex"`) {
				t.Error("the HTML shows an equation as its source")
			}
		})
	}
}

var machinePath = regexp.MustCompile(`[\s"'(]/(home|Users|root|tmp|var|work)/\S{0,40}|[A-Z]:\\\\Users`)

func execute(t *testing.T, path string) (ipynb []byte, page string) {
	book, err := notebook.Read(path)
	if err != nil {
		t.Fatal(err)
	}
	if err := book.Run(t.Context()); err != nil {
		t.Fatal(err)
	}
	var file, html bytes.Buffer
	if err := book.WriteIPYNB(&file); err != nil {
		t.Fatal(err)
	}
	if err := book.WriteHTML(&html); err != nil {
		t.Fatal(err)
	}
	return file.Bytes(), html.String()
}

type cellOutline struct {
	Count   int
	Outputs []string
}

func outline(t *testing.T, ipynb []byte) (cells []cellOutline) {
	var file struct {
		Metadata struct{ Kernelspec struct{ Name string } }
		Cells    []struct {
			Count   int `json:"execution_count"`
			Outputs []struct {
				Name string
				Data map[string]json.RawMessage
			}
		}
	}
	if err := json.Unmarshal(ipynb, &file); err != nil {
		t.Fatal(err)
	}
	if kernel := file.Metadata.Kernelspec.Name; kernel != "gonb" {
		t.Errorf("its kernel is %q, not gonb", kernel)
	}
	for _, cell := range file.Cells {
		summary := cellOutline{Count: cell.Count}
		for _, output := range cell.Outputs {
			summary.Outputs = append(summary.Outputs, output.Name+strings.Join(slices.Sorted(maps.Keys(output.Data)), " "))
		}
		cells = append(cells, summary)
	}
	return cells
}
