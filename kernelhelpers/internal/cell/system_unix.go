//go:build unix

package cell

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"
)

// pipes is the session's end of a cell's two named pipes.
type pipes struct {
	requestPath, answerPath string
	requests, answers       *os.File
	keepOpen                *os.File // stops requests from ending before the cell has begun
}

func newPipes(dir string) (*pipes, error) {
	p := &pipes{requestPath: filepath.Join(dir, "requests"), answerPath: filepath.Join(dir, "answers")}
	err := errors.Join(syscall.Mkfifo(p.requestPath, 0o600), syscall.Mkfifo(p.answerPath, 0o600))
	open := func(path string, flag int) (file *os.File) {
		if err == nil {
			file, err = os.OpenFile(path, flag, 0)
		}
		return file
	}
	// Opening for both reading and writing does not wait for the other end.
	p.keepOpen = open(p.requestPath, os.O_RDWR)
	p.requests = open(p.requestPath, os.O_RDONLY)
	p.answers = open(p.answerPath, os.O_RDWR)
	if err != nil {
		p.close()
		return nil, err
	}
	return p, nil
}

// finish lets requests end, once what the cell sent has been read.
func (p *pipes) finish() {
	p.keepOpen.Close()
	_ = p.requests.SetReadDeadline(time.Now().Add(gracePeriod)) // where supported, in case the cell left a process behind
}

func (p *pipes) close() {
	for _, file := range []*os.File{p.keepOpen, p.requests, p.answers} {
		file.Close()
	}
	os.Remove(p.requestPath)
	os.Remove(p.answerPath)
}

// interruptGroup makes cancellation interrupt cmd and the processes it starts.
func interruptGroup(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGINT) }
	cmd.WaitDelay = gracePeriod
}

func kill(cmd *exec.Cmd) { _ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }

func shellCommand(ctx context.Context, script string) *exec.Cmd {
	shell, err := exec.LookPath("bash")
	if err != nil {
		shell = "/bin/sh"
	}
	cmd := exec.CommandContext(ctx, shell, "-c", script)
	interruptGroup(cmd)
	return cmd
}
