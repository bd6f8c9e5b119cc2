package main

import (
	"slices"

	"github.com/urfave/cli/v2"

	"fvc/internal/lists"
	"fvc/internal/repo"
	"fvc/objects"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "proposals", Category: groupReputation, Usage: "list the commits that wait for a welcome",
		Description: examples("", "fvc proposals", "fvc show 3fa9c1 && fvc like 3fa9c1"),
		Flags:       []cli.Flag{&cli.StringFlag{Name: "drop", Usage: "forget the proposal with this `ID`, and those stacked on it, on this node"}},
		Action:      action(0, 0, runProposals),
	})
}

func runProposals(c *call) error {
	if c.IsSet("drop") {
		return c.thenList(c.dropProposal(c.String("drop")), listProposals)
	}
	return listProposals(c)
}

func listProposals(c *call) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	waiting, err := s.Waiting()
	if err != nil {
		return err
	}
	if slices.Reverse(waiting); c.json() {
		return c.printJSON(lists.Map(waiting, toJSON))
	}
	if len(waiting) == 0 {
		c.notef("Nothing waits for a welcome.")
		return nil
	}
	for _, d := range waiting {
		c.printf("%s %s  %s  %s", c.paint(yellow, d.ID.Short()), timeOf(d).Format("2006-01-02"), authorOf(d), subject(d))
	}
	c.hintf("`fvc show ID` shows one, and `fvc like ID` welcomes it")
	return nil
}

func (c *call) dropProposal(revision string) error {
	var moved *repo.Moved
	var dropped []objects.ID
	err := c.update(func(tx *repo.Tx) error {
		found, err := c.locate(tx.Snapshot, revision)
		if err == nil {
			dropped, moved, err = tx.Discard(found.ID)
		}
		return err
	})
	if err == nil {
		c.notef("Forgot %s: %s.", count(len(dropped), "proposal"), shortIDs(dropped))
		c.reportMove(moved)
	}
	return err
}
