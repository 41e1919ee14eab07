package cell

import (
	"context"
	"os/exec"
	"syscall"
)

func newChannel(dir string) (*channel, error) { return newFileChannel(dir) }

func interruptGroup(*exec.Cmd) {}

func kill(cmd *exec.Cmd) { _ = cmd.Process.Kill() }

// shellCommand writes the command line itself, as cmd does not read the \" that Go
// would put for a quote. After /S, cmd drops the outer quotes and keeps the rest.
func shellCommand(ctx context.Context, script string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, "cmd")
	cmd.SysProcAttr = &syscall.SysProcAttr{CmdLine: `cmd /D /S /C "` + script + `"`}
	return cmd
}
