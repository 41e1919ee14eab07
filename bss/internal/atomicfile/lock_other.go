//go:build !unix && !windows

package atomicfile

// tryLock always succeeds on a system without locks.
func tryLock(string) (unlock func(), err error) { return func() {}, nil }
