//go:build !unix

package cell

import (
	"context"
	"errors"
	"os"
	"os/exec"
)

type pipes struct {
	requestPath, answerPath string
	requests, answers       *os.File
}

func newPipes(string) (*pipes, error) {
	return nil, errors.New("like GoNB, notebooks need Unix named pipes; on Windows, run them in WSL")
}

func (*pipes) finish() {}
func (*pipes) close()  {}

func interruptGroup(*exec.Cmd) {}

func kill(cmd *exec.Cmd) { _ = cmd.Process.Kill() }

func shellCommand(ctx context.Context, script string) *exec.Cmd {
	return exec.CommandContext(ctx, "cmd", "/C", script)
}
