//go:build unix

package atomicfile

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// tryLock returns no function if another process has the lock.
func tryLock(path string) (unlock func(), err error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	// Any other error means a file system without locks, which must still be usable.
	isTaken := errors.Is(unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK)
	held, _ := file.Stat()
	if named, _ := os.Stat(path); isTaken || !os.SameFile(held, named) { // its last holder has just removed it
		return nil, file.Close()
	}
	return func() {
		_ = os.Remove(path) // a lock file that stays does no harm
		_ = file.Close()
	}, nil
}
