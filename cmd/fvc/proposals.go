package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "proposals", Category: groupReputation, Usage: "list the commits that wait for a welcome",
		Description: examples("", "fvc proposals", "fvc show 3fa9c1 && fvc accept 3fa9c1"),
		Flags: []cli.Flag{
			&cli.StringFlag{
				Name: "drop", Usage: "forget the proposal with this `ID`, and those stacked on it, on this node",
			},
			switchFlag("all,a", "also list the declined ones, with who declined them and why"),
			switchFlag("yes,y", "drop those stacked on it without asking"),
		},
		Action: action(0, 0, runProposals),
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
	waiting, err := query.Waiting(s)
	if err != nil {
		return err
	}
	slices.Reverse(waiting)
	if c.Bool("all") {
		return c.listWithDeclined(s, waiting)
	}
	if c.json() {
		return c.printJSON(lists.Map(waiting, toJSON))
	}
	if len(waiting) == 0 {
		c.notef("Nothing waits for a welcome.")
		return nil
	}
	for _, d := range waiting {
		c.printf("%s", c.proposalLine(d))
	}
	c.hintf("`fvc show ID` shows one, and %s", howToWelcome(s, "ID"))
	return nil
}

func (c *call) proposalLine(d *query.Description) string {
	day := d.AuthorTime().Format("2006-01-02")
	return fmt.Sprintf("%s %s  %s  %s", c.paint(yellow, d.ID.Short()), day, authorOf(d), subject(d))
}

func (c *call) dropProposal(revision string) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	found, err := c.locate(s, revision)
	if err != nil {
		return err
	}
	affected, err := query.WouldDiscard(s, found.ID)
	if err != nil {
		return err
	}
	if len(affected) > 1 {
		if err := c.confirmDrop(s, affected); err != nil {
			return err
		}
	}
	var moved *workcopy.CheckoutResult
	var dropped []objects.ID
	named := lists.Map(affected, func(d *query.Description) objects.ID { return d.ID })
	err = c.update(func(tx *repo.Tx) error {
		err := workcopy.RequireConfirmed(tx, found.ID, named)
		if err == nil {
			dropped, moved, err = workcopy.Discard(tx, found.ID)
		}
		return err
	})
	if err == nil {
		c.notef("Forgot %s: %s.", count(len(dropped), "proposal"), shortIDs(dropped))
		c.reportMove(moved)
	}
	return err
}

// confirmDrop lists the proposals that would be dropped together. It then asks whether to go on.
func (c *call) confirmDrop(s *repo.Snapshot, affected []*query.Description) error {
	c.notef("These can only go together, because the later ones build on the first:")
	for _, d := range affected {
		c.notef("  %s", c.proposalLine(d))
	}
	if c.confirm(fmt.Sprintf("Drop all %d?", len(affected))) {
		return nil
	}
	return problem.WithHint(errors.New("nothing was dropped"),
		"%s one of them, and leaves those before it blocked",
		choose(s.UnderRules2(), "`fvc accept --only ID` applies", "`fvc like ID` welcomes"))
}
