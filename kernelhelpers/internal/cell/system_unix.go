//go:build unix

package cell

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"syscall"
	"time"
)

// newChannel makes the two named pipes that GoNB would.
func newChannel(dir string) (*channel, error) {
	c := emptyChannel(dir)
	c.err = errors.Join(syscall.Mkfifo(c.requestPath, 0o600), syscall.Mkfifo(c.answerPath, 0o600))
	// Opening for both reading and writing does not wait for the other end. It
	// also keeps the requests from ending before the cell has begun.
	keepOpen := c.open(c.requestPath, os.O_RDWR)
	requests := c.open(c.requestPath, os.O_RDONLY)
	c.requests, c.answers = requests, c.open(c.answerPath, os.O_RDWR)
	c.finish = func() {
		keepOpen.Close()
		_ = requests.SetReadDeadline(time.Now().Add(gracePeriod)) // where supported, in case the cell left a process behind
	}
	return c.ready()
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
