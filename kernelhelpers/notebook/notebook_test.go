package notebook

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nmrbss/nmrbss/kernelhelpers/internal/wire"
)

func write(t *testing.T, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func read(t *testing.T, dir, content string) *Notebook {
	t.Helper()
	n, err := Read(write(t, dir, "book.ipynb", content))
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func exported(t *testing.T, n *Notebook) (ipynb, page string) {
	t.Helper()
	var a, b bytes.Buffer
	if err := errors.Join(n.WriteIPYNB(&a), n.WriteHTML(&b)); err != nil {
		t.Fatal(err)
	}
	return a.String(), b.String()
}

const saved = `{"cells": [
 {"cell_type": "markdown", "id": "a", "metadata": {"tags": ["x"]}, "attachments": {"a b.png": {"image/png": "QUJD"}},
  "source": ["# A <b> & $x^2$\n", "![](attachment:a%20b.png) ![](local.png) ![](../outside.png) ![](notes.txt)"]},
 {"cell_type": "raw", "metadata": {}, "source": ["<raw>"]},
 {"cell_type": "code", "metadata": {}, "execution_count": null, "outputs": [], "source": []},
 {"cell_type": "code", "metadata": {}, "execution_count": 7, "source": ["if a < \"<i>\" // <u>"], "outputs": [
  {"output_type": "stream", "name": "stdout", "text": ["10 %\r99 %\n", "<script>"]},
  {"output_type": "execute_result", "execution_count": 7, "metadata": {}, "data": {"application/json": {"k": 1}, "text/plain": "<em>"}},
  {"output_type": "display_data", "metadata": {}, "data": {"image/png": "REVG\n"}},
  {"output_type": "error", "ename": "", "evalue": "", "traceback": ["\u001b[31m<oops>"]}]}
 ], "metadata": {"custom": [1.5]}, "nbformat": 4, "nbformat_minor": 5}`

func TestWritingLosesNothing(t *testing.T) {
	ipynb, _ := exported(t, read(t, t.TempDir(), "\uFEFF"+saved))
	var got, want any
	if err := errors.Join(json.Unmarshal([]byte(ipynb), &got), json.Unmarshal([]byte(saved), &want)); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestHTMLIsSelfContainedAndEscaped(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "local.png", "GHI")
	write(t, dir, "notes.txt", "private")
	write(t, filepath.Dir(dir), "outside.png", "private")
	_, page := exported(t, read(t, dir, saved))
	for _, want := range []string{"<title>A &lt;b&gt; &amp;", "<msup>", "base64,QUJD", "base64,R0hJ", `base64,REVG"`, `src="../outside.png"`, `src="notes.txt"`,
		"&lt;raw&gt;", "[7]", "&lt;i&gt;", "&lt;u&gt;", "\n99 %\n&lt;script&gt;", "&lt;em&gt;", "\n&lt;oops&gt;", "Made with nmrbss"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
}

func TestBadFilesAreNamed(t *testing.T) {
	dir := t.TempDir()
	paths := []string{dir, filepath.Join(dir, "absent.ipynb")}
	for i, content := range []string{"", "null", "[]", saved[:100], "{\"a\": \"\xff\"}", `{"nbformat": 3, "worksheets": []}`,
		`{"nbformat": 4, "cells": [null]}`, `{"nbformat": 4, "cells": [{"cell_type": "x"}]}`,
		`{"nbformat": 4, "cells": [{"cell_type": "code", "source": 1}]}`, `{"nbformat": 4, "cells": [{"cell_type": "code", "outputs": [null]}]}`} {
		paths = append(paths, write(t, dir, string(rune('a'+i)), content))
	}
	for _, path := range paths {
		if _, err := Read(path); err == nil || !strings.HasPrefix(err.Error(), path+": ") {
			t.Errorf("%s: got %v", path, err)
		}
	}
	python := read(t, dir, `{"nbformat": 4, "cells": [], "metadata": {"kernelspec": {"language": "python"}}}`)
	if err := python.Run(t.Context()); err == nil || !strings.Contains(err.Error(), "in python, not Go") {
		t.Errorf("got %v", err)
	}
}

func TestRunStopsAtAFailingCell(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	write(t, dir, "beside.txt", "found")
	n := read(t, dir, `{"nbformat": 4, "cells": [
	 {"cell_type": "code", "source": " "},
	 {"cell_type": "code", "source": "%%\nb, _ := os.ReadFile(\"beside.txt\")\nfmt.Print(string(b))\nlog.Fatal(\"why\")"},
	 {"cell_type": "code", "source": "var x = 1", "execution_count": 9, "outputs": [{"output_type": "stream", "text": "stale"}]}]}`)
	if err := n.Run(t.Context()); !errors.Is(err, ErrCellFailed) || !strings.Contains(err.Error(), "at [1]") || !strings.Contains(err.Error(), "why") {
		t.Fatalf("got %v", err)
	}
	outputs := n.file.Cells[1].Outputs
	if len(outputs) != 3 || *outputs[0].Text != "found" || outputs[1].Stream != "stderr" || outputs[2].Type != errorOutput {
		t.Errorf("got %+v", outputs)
	}
	if later := n.file.Cells[2]; string(later.Count) != "null" || len(later.Outputs) != 0 {
		t.Errorf("a cell that did not run has %+v", later)
	}
}

func TestADisplayIDReplacesAnEarlierCellsOutput(t *testing.T) {
	first, second := &cellRecord{}, &cellRecord{}
	r := &recorder{cell: first, displays: map[string]*output{}}
	r.Display(wire.Message{Data: wire.Bundle{wire.Text: "old"}, DisplayID: "bar"})
	r.cell = second
	r.Display(wire.Message{Data: wire.Bundle{wire.Text: "new"}, DisplayID: "bar"})
	r.Display(wire.Message{Data: wire.Bundle{wire.PNG: []byte("ABC")}})
	if first.Outputs[0].Data.text(wire.Text) != "new" || len(second.Outputs) != 1 || second.Outputs[0].Data.text(wire.PNG) != "QUJD" {
		t.Errorf("got %+v, then %+v", first.Outputs, second.Outputs)
	}
}

func TestATaggedCellMayFail(t *testing.T) {
	t.Parallel()
	n := read(t, t.TempDir(), `{"nbformat": 4, "cells": [
	 {"cell_type": "code", "metadata": {"tags": ["raises-exception"]}, "source": "func ("},
	 {"cell_type": "code", "metadata": {"tags": "odd"}, "source": "!echo went on"}]}`)
	if err := n.Run(t.Context()); err != nil {
		t.Fatal(err)
	}
	if cells := n.file.Cells; cells[0].Outputs[0].Type != errorOutput || !strings.HasPrefix(string(*cells[1].Outputs[0].Text), "went on") {
		t.Errorf("the outputs are %+v and %+v", cells[0].Outputs[0], cells[1].Outputs[0])
	}
}

func TestAPageHasOneScriptOrNone(t *testing.T) {
	t.Parallel()
	n := read(t, t.TempDir(), `{"nbformat": 4, "cells": [{"cell_type": "code",
	 "source": "%%\nf := bss.FromMatrix(mat.NewDense(1, 3, []float64{0, 1, 0})).Plot()\nkernelhelpers.Show(f, f, []string{\"<a>\", \"b\"})"}]}`)
	if err := n.Run(t.Context()); err != nil {
		t.Fatal(err)
	}
	if ipynb, page := exported(t, n); strings.Count(ipynb, "<script>") != 2 || strings.Count(page, "<script>") != 1 || !strings.Contains(page, "&lt;a&gt;<br>\nb") {
		t.Error("want a script with each output, one on the page, and strings as lines")
	}
	n.NoScript = true
	if _, page := exported(t, n); strings.Contains(page, "<script") || strings.Count(page, "<img") != 2 {
		t.Error("the page has a script, or lacks the pictures")
	}
	if err := n.Run(t.Context()); err != nil {
		t.Fatal(err)
	}
	if ipynb, _ := exported(t, n); strings.Contains(ipynb, "<script") || strings.Count(ipynb, "image/png") != 2 {
		t.Error("the notebook has a script, or lacks the pictures")
	}
}
