package cell

import (
	"io"
	"os"
	"path/filepath"
	"sync/atomic"

	"github.com/nmrbss/nmrbss/kernelhelpers/internal/wire"
)

// channel is the session's end of a cell's display protocol.
type channel struct {
	requestPath, answerPath string
	requests                io.Reader
	answers                 io.Writer
	finish                  func() // lets requests end, once what the cell sent has been read

	files []*os.File
	err   error // the first while opening them
}

func emptyChannel(dir string) *channel {
	return &channel{requestPath: filepath.Join(dir, "requests"), answerPath: filepath.Join(dir, "answers")}
}

// newFileChannel uses plain files, for a system without named pipes.
func newFileChannel(dir string) (*channel, error) {
	c := emptyChannel(dir)
	var finished atomic.Bool
	c.requests = wire.Follower{File: c.open(c.requestPath, os.O_RDWR|os.O_CREATE|os.O_TRUNC), Done: finished.Load}
	c.answers = c.open(c.answerPath, os.O_WRONLY|os.O_CREATE|os.O_TRUNC)
	c.finish = func() { finished.Store(true) }
	return c.ready()
}

func (c *channel) open(path string, flag int) (file *os.File) {
	if c.err == nil {
		file, c.err = os.OpenFile(path, flag, 0o600)
		c.files = append(c.files, file)
	}
	return file
}

func (c *channel) ready() (*channel, error) {
	if c.err != nil {
		c.close()
		return nil, c.err
	}
	return c, nil
}

func (c *channel) close() {
	for _, file := range c.files {
		file.Close()
	}
	os.Remove(c.requestPath)
	os.Remove(c.answerPath)
}
