package wire

import (
	"errors"
	"io"
	"time"
)

// Follower reads a growing file as if it were a pipe.
type Follower struct {
	File io.Reader
	Done func() bool // whether the file has stopped growing
}

func (f Follower) Read(p []byte) (int, error) {
	for {
		done := f.Done() // before reading, or the last bytes could be missed
		if n, err := f.File.Read(p); n > 0 || done || !errors.Is(err, io.EOF) {
			return n, err
		}
		time.Sleep(2 * time.Millisecond)
	}
}
