package shell

import (
	"context"
	"os/exec"
	"time"
)

// grace is how long processes have to end by themselves before they are killed.
const grace = 3 * time.Second

// RunGroup runs a command until it exits or ctx is done. Any processes that it started are killed when
// it ends, and also if this program is killed. They cannot read from the terminal.
func RunGroup(ctx context.Context, command *exec.Cmd) error {
	command.WaitDelay = grace // A child that is left may hold the output open.
	g, err := startGroup(command)
	if err != nil {
		return err
	}
	defer g.kill()
	ended := make(chan error, 1)
	go func() { ended <- command.Wait() }()
	select {
	case err = <-ended:
	case <-ctx.Done():
		g.interrupt()
		select {
		case <-ended: //nolint:errcheck // It was interrupted, and ctx says why.
		case <-time.After(grace):
		}
	}
	if ctx.Err() != nil { // However it ended, it may have been cut short.
		return context.Cause(ctx)
	}
	if command.ProcessState != nil && command.ProcessState.Success() {
		return nil
	}
	return err
}
