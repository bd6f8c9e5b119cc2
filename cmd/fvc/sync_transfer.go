package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/problem"
	"fvc/internal/lib/usertext"
	"fvc/internal/server/swarm"
	"fvc/internal/transfer"
	"fvc/internal/workflow"
	"fvc/remote"
)

func timeoutFlag() cli.Flag {
	return &cli.DurationFlag{Name: "timeout", Value: time.Minute,
		Usage: "give up on a peer that is silent for this `DURATION`"}
}

// transfer returns how to reach peers, by the flags and the environment.
func (c *call) transfer() (transfer.Options, error) {
	t := transfer.Options{AcceptReorder: c.Bool("accept-reorder"), Dialer: transfer.Dialer{
		Patience: c.Duration("timeout"), Options: c.options, Swarm: dialSwarm,
		SSH: remote.SSH{Stderr: &remoteStderr{output: c.output}},
	}}
	if t.Patience < 0 {
		return t, c.usage("--timeout cannot be negative")
	}
	err := workflow.ConfigureDialer(&t.Dialer)
	return t, err
}

// remoteStderr shows what ssh and its remote command say, without their control codes.
type remoteStderr struct {
	*output
	mu sync.Mutex
}

func (f *remoteStderr) Write(p []byte) (int, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for line := range strings.Lines(string(p)) {
		_, _ = fmt.Fprintf(f.stderr, "remote: %s\n", usertext.Line(strings.TrimRight(line, "\r\n")))
	}
	return len(p), nil
}

// interruptible returns a context that the first Ctrl-C ends, so that the
// command can tidy up. A second one ends the process.
func interruptible() (context.Context, context.CancelFunc) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}

func explainInterrupt(err error) error {
	if errors.Is(err, context.Canceled) {
		return problem.WithHint(errors.New("interrupted"), "run the same command again to go on from there")
	}
	return err
}

// transferring runs work under a progress bar that t feeds.
func (o *output) transferring(t *transfer.Options, work func(context.Context)) {
	ctx, stop := interruptible()
	defer stop()
	bar := o.progress("")
	defer bar.done()
	if bar.to != nil {
		var drawing sync.Mutex
		t.Progress = func(p remote.Progress) {
			drawing.Lock()
			defer drawing.Unlock()
			bar.label = fmt.Sprintf("%s %d MiB", choose(p.Sending, "Sending", "Receiving"), p.Bytes>>20)
			bar.set(p.Done, p.Total)
		}
	}
	work(ctx)
}

func dialSwarm(target transfer.SwarmTarget, patience time.Duration) (remote.Conn, error) {
	swarm.QuietLibraries()
	return swarm.Dial(target, patience)
}
