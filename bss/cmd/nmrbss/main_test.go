package main

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// invoke runs a command line and returns its status and all that it printed.
func invoke(ctx context.Context, line string) (int, string) {
	var printed strings.Builder
	return execute(ctx, strings.Fields(line), &printed, &printed), printed.String()
}

func wantStatus(t *testing.T, line string, status int, text string) {
	t.Helper()
	if got, printed := invoke(t.Context(), line); got != status || !strings.Contains(printed, text) {
		t.Errorf("nmrbss %s: status %d and %q, want %d and %q", line, got, printed, status, text)
	}
}

// contentsOf maps the entries of a folder to their content, "" for a folder.
func contentsOf(t *testing.T, dir string) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	contents := map[string]string{}
	for _, entry := range entries {
		content, _ := os.ReadFile(filepath.Join(dir, entry.Name()))
		contents[entry.Name()] = string(content)
	}
	return contents
}

func putFile(t *testing.T, path, content string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
}

func TestUsage(t *testing.T) {
	wantStatus(t, "--version", 0, "nmrbss version ")
	wantStatus(t, "unmixx", 1, "Did you mean")
	wantStatus(t, "unmix a.csv", 1, "--out")
	wantStatus(t, "unmix --sources many", 1, "see nmrbss unmix --help")
	wantStatus(t, "convert a.csv", 1, "see nmrbss convert --help")
}
