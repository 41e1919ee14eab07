package main

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"
)

func TestTheCourseNeverReplacesAFile(t *testing.T) {
	dir := t.TempDir()
	putFile(t, dir+"/edited.ipynb", "mine")
	putFile(t, dir+"/same.ipynb", "2")
	course := fstest.MapFS{"edited.ipynb": {Data: []byte("1")}, "same.ipynb": {Data: []byte("2")}, "new.ipynb": {Data: []byte("3")}}
	var log strings.Builder
	if err := copyCourse(course, dir, &log); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(map[string]string{"edited.ipynb": "mine", "same.ipynb": "2", "new.ipynb": "3"}, contentsOf(t, dir)); diff != "" {
		t.Error(diff)
	}
	if !strings.Contains(log.String(), "Kept your edited.ipynb") || strings.Contains(log.String(), "same.ipynb") {
		t.Error(log.String())
	}
}

func TestLabSaysWhatIsMissing(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv("PATH", "")
	putFile(t, "file", "")
	wantStatus(t, "lab", 1, "pip install jupyterlab")
	wantStatus(t, "lab --setup-only", 1, "no go command")
	wantStatus(t, "lab file", 1, "name a folder")
	wantStatus(t, "lab a b", 1, "one folder")
	wantStatus(t, "kernel file", 1, "not a connection file")
}
