package cell

import (
	"cmp"
	"context"
	"fmt"
	"os/exec"

	"github.com/nmrbss/nmrbss/kernelhelpers/internal/wire"
)

// runCell runs a compiled cell, and serves its display requests.
func (s *Session) runCell(ctx context.Context, executable string, out Output) error {
	console, err := newConsole(s.temporary, out)
	if err != nil {
		return err
	}
	defer console.close()
	channel, err := s.newChannel(s.module)
	if err != nil {
		return fmt.Errorf("cannot connect to the cell's displays: %w", err)
	}
	defer channel.close()

	ctx, stop := context.WithCancel(ctx)
	defer stop()
	served := make(chan error, 1)
	go func() {
		served <- wire.Serve(channel.requests, channel.answers, console.display)
		stop() // or the cell would wait for an answer for ever
	}()

	cmd := exec.CommandContext(ctx, executable, s.args...)
	cmd.Dir = s.dir
	cmd.Env = append(cmd.Environ(), s.variables()...)
	cmd.Env = append(cmd.Env, wire.PipeEnv+"="+channel.requestPath, wire.PipeBackEnv+"="+channel.answerPath)
	interruptGroup(cmd)
	runErr := console.run(cmd)
	channel.finish()
	if err := cmp.Or(<-served, runErr); err != nil {
		return fmt.Errorf("the cell ended early: %w", err)
	}
	return nil
}
