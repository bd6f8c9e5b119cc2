package main

import (
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"fvc/internal/problem"
	"fvc/internal/repo"
	"fvc/objects"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "redate", Category: groupCare, Usage: "sign anew what you signed while the clock was ahead",
		Description: examples("Peers refuse what is dated in the future. Set the clock first. Messages and files stay, and ids change.", "fvc redate && fvc push"),
		Action:      action(0, 0, runRedate),
	})
}

func runRedate(c *call) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	misdated, err := s.Misdated()
	if err != nil {
		return err
	}
	if err := requireNotTaken(s, misdated); err != nil {
		return err
	}
	signers, err := c.signersOf(misdated)
	if err != nil {
		return err
	}
	renamed := map[objects.ID]objects.ID{}
	if len(misdated) > 0 {
		if err := c.update(func(tx *repo.Tx) (err error) {
			renamed, err = tx.Redate(signers)
			return err
		}); err != nil {
			return err
		}
	}
	if c.json() {
		return c.printJSON(renamed)
	}
	for _, p := range misdated {
		c.printf("%s %s is now %s.", p.Kind, p.ID.Short(), renamed[p.ID].Short())
	}
	if len(misdated) == 0 {
		c.printf("Nothing here is dated ahead of the clock.")
	}
	return nil
}

// requireNotTaken refuses to redate what a remote has taken, and would bring back.
func requireNotTaken(s *repo.Snapshot, misdated []*repo.Proposal) error {
	remotes, err := s.Repo().Remotes()
	for _, peer := range remotes {
		if i := slices.IndexFunc(misdated, func(p *repo.Proposal) bool { return slices.Contains(peer.Heads, p.ID) }); i >= 0 {
			return problem.WithHint(fmt.Errorf("%s has taken %s, so by its clock that is not in the future", peer.Name, misdated[i].ID.Short()),
				"nothing was changed; this machine's clock is probably behind: set it")
		}
	}
	return err
}
