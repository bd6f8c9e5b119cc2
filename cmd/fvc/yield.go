package main

import (
	"cmp"
	"context"
	"fmt"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/problem"
	"fvc/internal/transfer"
	"fvc/remote"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "yield", Category: groupShare, Usage: "heal a hard fork, by putting your branch behind a peer's history", ArgsUsage: "[REMOTE]",
		Description: examples("All your commits stay. Where they collide with the peer's, the peer's win.", "fvc yield && fvc push"),
		Flags:       []cli.Flag{timeoutFlag()}, Action: action(0, 1, runYield),
	})
}

func runYield(c *call) error {
	r, t, errands, err := c.setOut(false)
	if err != nil {
		return err
	}
	author, err := c.author()
	if err != nil {
		return err
	}
	watch, err := c.watchForks()
	if err != nil {
		return err
	}
	before, err := c.snapshot()
	if err != nil {
		return err
	}
	e := errands[0]
	c.transferring(&t, func(ctx context.Context) {
		id, report, err := transfer.YieldTo(ctx, r, e.peer, author, t)
		e.Yield = id
		e.add(report, err)
	})
	if err := cmp.Or(c.conclude(errands, remote.Pull, watch), c.reportBlocked(before, e.Remote)); err != nil {
		return err
	}
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	if e.Yield.IsZero() {
		old, err := s.Find(before.Frontier().Tip)
		if old != nil && !old.Trunk {
			c.notef("The history of %s outweighs your branch, which now comes behind it. That took no operation of yours.", e.Remote)
		} else if err == nil {
			c.notef("Your history already follows that of %s, so there is nothing to yield.", e.Remote)
		}
		return err
	}
	if tip, err := s.Find(e.Tip); err != nil {
		return err
	} else if !tip.Trunk {
		return problem.WithHint(fmt.Errorf("%s yields your weight, but the other authors of your branch still outweigh %s", e.Yield.Short(), e.Remote),
			"they must pull from you and run `fvc yield` too, or the peer must pull with --accept-reorder")
	}
	c.notef("Wrote %s, which puts your branch behind the history of %s.", e.Yield.Short(), e.Remote)
	c.hintf("`fvc push %s` will now be taken", e.Remote)
	return nil
}
