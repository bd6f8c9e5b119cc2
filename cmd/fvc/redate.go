package main

import (
	"github.com/urfave/cli/v2"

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
	if err := s.Repo().RequireNotTaken(misdated); err != nil {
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
