package main

import (
	"context"
	"log/slog"
	"strings"

	"fvc/internal/repo"
	"fvc/internal/server/endorser"
)

// startEndorser runs the operator's rule for pending commits, if they have set
// one. stop waits for it to end.
func (c *call) startEndorser(ctx context.Context, r *repo.Repo, log *slog.Logger) (stop func(), err error) {
	line, err := c.setting("endorse.command")
	if strings.TrimSpace(line) == "" || err != nil {
		return func() {}, err
	}
	author, err := c.author()
	if err != nil {
		return nil, err
	}
	e := &endorser.Endorser{Repo: r, Signer: author, Log: log, Rule: line}
	log.Info("endorsing by a local rule", "command", line, "key", author.Key().Short())
	ctx, cancel := context.WithCancel(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		e.Run(ctx)
	}()
	return func() {
		cancel()
		<-done
	}, nil
}
