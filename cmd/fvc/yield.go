package main

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/problem"
	"fvc/internal/workflow"
	"fvc/objects"
	"fvc/remote"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "yield", Category: groupShare,
		Usage: "heal a hard fork, by putting your branch behind a peer's history", ArgsUsage: "[REMOTE]",
		Description: examples("All your commits stay. Where they collide with the peer's, the peer's win.",
			"fvc yield && fvc push"),
		Flags: []cli.Flag{timeoutFlag()}, Action: action(0, 1, runYield),
	})
}

func runYield(c *call) error {
	s, err := c.newSync(remote.Pull)
	if err != nil {
		return err
	}
	author, err := c.author()
	if err != nil {
		return err
	}
	s.Viewer = author.Key()
	yielded, err := s.Yield(author)
	if err != nil {
		return err
	}
	err = c.finishSync(s, yielded.ID)
	peer := s.Peers[0].Name
	if blocked := yielded.Blocked; len(blocked) > 0 {
		c.warnf("in the new order your reps do not cover %s of yours, now blocked: %s",
			count(len(blocked), "commit"), shortIDs(blocked))
		c.hintf("nothing is lost: `fvc sync %s` pays for blocked commits as your balance allows, "+
			"and `fvc status` lists those that wait", peer)
	}
	switch {
	case err != nil:
		return err
	case yielded.ID.IsZero() && yielded.Reordered:
		c.notef("The history of %s outweighs your branch, which now comes behind it. "+
			"That took no operation of yours.", peer)
	case yielded.ID.IsZero():
		c.notef("Your history already follows that of %s, so there is nothing to yield.", peer)
	case !yielded.PeerLeads:
		return c.errStillAhead(yielded.ID, s.Peers[0])
	default:
		c.notef("Wrote %s, which puts your branch behind the history of %s.", yielded.ID.Short(), peer)
		c.hintf("`fvc push %s` will now be taken", peer)
	}
	return nil
}

// errStillAhead says who else must yield, after a yield that was not enough.
func (c *call) errStillAhead(yield objects.ID, peer *workflow.Peer) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	contest, err := s.ContestLostBy(peer.Report.Tip)
	if err != nil || contest == nil { // Another command may have healed it meanwhile.
		return err
	}
	err = fmt.Errorf("%s yields your weight, but the other authors of your branch still outweigh %s",
		yield.Short(), peer.Name)
	if contest.ByCouncil() {
		err = fmt.Errorf("%s yields your weight, but more of the council have written a decision in your branch "+
			"than in that of %s", yield.Short(), peer.Name)
	}
	if holdouts := contest.Holdouts(); len(holdouts) > 0 {
		err = fmt.Errorf("%w; yet to yield: %s", err, firstFew(holdouts, namer(s)))
	}
	return problem.WithHint(err,
		"they must pull from you and run `fvc yield` too, or the peer must pull with --accept-reorder")
}
