package atomicfile_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/nmrbss/nmrbss/bss/internal/atomicfile"
)

func TestAFailedWriteLeavesTheOldFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "result")
	if err := atomicfile.Write(path, func(w io.Writer) error { _, err := io.WriteString(w, "good"); return err }); err != nil {
		t.Fatal(err)
	}
	err := atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(make([]byte, 1<<20))
		return errors.Join(err, syscall.ENOSPC)
	})
	content, _ := os.ReadFile(path)
	entries, _ := os.ReadDir(dir)
	if !errors.Is(err, syscall.ENOSPC) || string(content) != "good" || len(entries) != 1 {
		t.Errorf("error %v, %d bytes, %d files", err, len(content), len(entries))
	}
}

func TestAFileThatIsSyncedOnTheWayIsWhole(t *testing.T) {
	const blocks = 70
	path, block := filepath.Join(t.TempDir(), "result"), make([]byte, 1<<20)
	err := atomicfile.Write(path, func(w io.Writer) (err error) {
		for i := 0; i < blocks && err == nil; i++ {
			_, err = w.Write(block)
		}
		return err
	})
	if written, _ := os.Stat(path); err != nil || written.Size() != blocks<<20 {
		t.Errorf("error %v, file %v", err, written)
	}
}

func TestALinkAndItsPrivateTargetStaySo(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(os.WriteFile("target", nil, 0o600), os.Symlink("target", "link")); err != nil {
		t.Skip(err)
	}
	before, _ := os.Stat("target")
	write := func(w io.Writer) error { _, err := io.WriteString(w, "new"); return err }
	if err := atomicfile.Write("link", write); err != nil {
		t.Fatal(err)
	}
	if after, _ := os.Stat("target"); after.Size() != 3 || after.Mode() != before.Mode() {
		t.Errorf("the target has %d bytes and the mode %v", after.Size(), after.Mode())
	}
	if err := atomicfile.Write(".", write); err == nil {
		t.Error("a folder was written to")
	}
}
