// Package atomicfile writes a file, or a set of files, whole or not at all.
package atomicfile

import (
	"bufio"
	"cmp"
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
	eager := &eagerFile{file: file, synced: make(chan error, 1)}
	eager.synced <- nil
	buffered := bufio.NewWriterSize(eager, 1<<16)
	if err = fill(buffered); err == nil {
		err = buffered.Flush()
	}
	if err = cmp.Or(err, <-eager.synced); err == nil {
		err = file.Sync()
	}
	if err = errors.Join(err, file.Close()); err != nil {
		return err
	}
	return os.Rename(temporary, path)
}

// eagerFile sends a large file to the disk while it is being filled. Left to the last Sync, that takes as long again as filling it.
type eagerFile struct {
	file     *os.File
	unsynced int        // bytes
	synced   chan error // holds the first error of a Sync, or nil, while none is under way
}

func (f *eagerFile) Write(p []byte) (int, error) {
	const worthSyncing = 32 << 20 // bytes, which take a disk far longer than a Sync's fixed cost
	if f.unsynced += len(p); f.unsynced > worthSyncing {
		select {
		case err := <-f.synced:
			f.unsynced = 0
			go func() { f.synced <- cmp.Or(err, f.file.Sync()) }()
		default:
		}
	}
	return f.file.Write(p)
}
