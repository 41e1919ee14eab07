// Package atomicfile writes a file, or a set of files, whole or not at all.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Write fills a temporary file beside path and renames it into place, so that
// a failure or a killed process leaves the earlier file as it was. The new
// file keeps the earlier one's permissions, and a link keeps leading to it.
func Write(path string, fill func(io.Writer) error) error {
	if err := write(path, fill); err != nil {
		// The temporary name would only confuse.
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			return fmt.Errorf("cannot write %s: %w; check that the folder exists, is writable and has room", path, pathErr.Err)
		}
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

func write(path string, fill func(io.Writer) error) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	earlier, missing := os.Stat(path)
	if missing == nil && !earlier.Mode().IsRegular() {
		return errors.New("it is a folder or a device; name a file")
	}
	temporary := filepath.Join(filepath.Dir(path), ".partial-"+rand.Text())
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(temporary) }() // fails harmlessly after the rename
	if missing == nil {
		_ = file.Chmod(earlier.Mode().Perm()) // some file systems have no permissions
	}
	buffered := bufio.NewWriterSize(file, 1<<16)
	if err = fill(buffered); err == nil {
		err = buffered.Flush()
	}
	if err == nil {
		err = file.Sync()
	}
	if err = errors.Join(err, file.Close()); err != nil {
		return err
	}
	return os.Rename(temporary, path)
}
