package cell

import (
	"cmp"
	"errors"
	"io"
	"os"
	"os/exec"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/nmrbss/nmrbss/kernelhelpers/internal/wire"
)

const (
	pollInterval = 25 * time.Millisecond
	gracePeriod  = 5 * time.Second // between an interrupt and the kill, as in GoNB
	maxPrinted   = 16 << 20        // bytes on one stream of one cell
)

// console passes a process's text and displays to an Output, in order.
//
// The process prints to files. Unlike a pipe, a file can be read up to the
// present without blocking, which puts earlier text before a display.
type console struct {
	mutex sync.Mutex
	out   Output
	tails []*tail
}

type tail struct {
	stream Stream
	writer *os.File
	reader *os.File // its own, as on Windows reading would move the writer
	offset int64
}

func newConsole(dir string, out Output) (*console, error) {
	c := &console{out: out}
	for _, stream := range []Stream{Stdout, Stderr} {
		writer, err := os.CreateTemp(dir, string(stream))
		if err == nil {
			t := &tail{stream: stream, writer: writer}
			c.tails = append(c.tails, t)
			t.reader, err = os.Open(writer.Name())
		}
		if err != nil {
			c.close()
			return nil, err
		}
	}
	return c, nil
}

func (c *console) close() {
	for _, t := range c.tails {
		t.reader.Close()
		t.writer.Close()
		os.Remove(t.writer.Name())
	}
}

// run passes on what cmd prints until it exits.
func (c *console) run(cmd *exec.Cmd) error {
	cmd.Stdout, cmd.Stderr = c.tails[0].writer, c.tails[1].writer
	if err := cmd.Start(); err != nil {
		return err
	}
	exited := make(chan error, 1)
	go func() { exited <- cmd.Wait() }()
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	for {
		select {
		case err := <-exited:
			return errors.Join(c.flush(true), err)
		case <-ticker.C:
			if err := c.flush(false); err != nil {
				kill(cmd)
				return cmp.Or(err, <-exited)
			}
		}
	}
}

func (c *console) display(message wire.Message) {
	_ = c.flush(false) // run meets the same error, and stops the process
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.out.Display(message)
}

// flush passes on new text. Until the last call it holds back half a character.
func (c *console) flush(last bool) error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for _, t := range c.tails {
		text, err := io.ReadAll(io.NewSectionReader(t.reader, t.offset, maxPrinted+1-t.offset))
		if err != nil {
			return err
		}
		if t.offset+int64(len(text)) > maxPrinted {
			return errors.New("it printed more than 16 MB; write long results to a file")
		}
		if !last {
			text = wholeCharacters(text)
		}
		if len(text) > 0 {
			t.offset += int64(len(text))
			c.out.Print(t.stream, string(text))
		}
	}
	return nil
}

func wholeCharacters(text []byte) []byte {
	for i := len(text) - 1; i >= max(0, len(text)-utf8.UTFMax); i-- {
		if utf8.RuneStart(text[i]) && !utf8.FullRune(text[i:]) {
			return text[:i]
		}
	}
	return text
}
