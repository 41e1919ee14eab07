//go:build !unix

package cell

import (
	"context"
	"os/exec"
)

func newChannel(dir string) (*channel, error) { return newFileChannel(dir) }

func interruptGroup(*exec.Cmd) {}

func kill(cmd *exec.Cmd) { _ = cmd.Process.Kill() }

func shellCommand(ctx context.Context, script string) *exec.Cmd {
	return exec.CommandContext(ctx, "cmd", "/C", script)
}
