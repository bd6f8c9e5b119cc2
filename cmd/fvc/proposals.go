package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/usertext"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "proposals", Category: groupReputation, Usage: "list the commits that wait for a welcome",
		Description: examples(
			"One author's commits on one branch are one change. It is named KEY/BRANCH or KEY/main, which\n"+
				"`fvc switch`, `diff`, `log`, `show`, `accept` and `decline` take.",
			"fvc proposals", "fvc diff 3fa9c1 && fvc accept 3fa9c1", "fvc show k5f0c81d2e7/index"),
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
	branches, err := query.GroupProposals(s, waiting)
	if err != nil {
		return err
	}
	branchOf := map[objects.ID]*query.ProposedBranch{}
	for _, branch := range branches {
		for _, d := range branch.Commits {
			branchOf[d.ID] = branch
		}
	}
	var declined []query.Declined
	if c.Bool("all") {
		if declined, err = query.AllDeclined(s); err != nil {
			return err
		}
	}
	slices.Reverse(waiting)
	slices.Reverse(declined)
	if c.json() {
		listed := lists.Map(waiting, func(d *query.Description) declinedJSON {
			j := declinedJSON{operationJSON: toJSON(d)}
			if branch := branchOf[d.ID]; branch != nil {
				j.Change = branch.Name
			}
			return j
		})
		return c.printJSON(append(listed, lists.Map(declined, toDeclinedJSON)...))
	}
	for _, d := range waiting {
		if branch := branchOf[d.ID]; branch == nil {
			c.printf("%s", c.proposalLine(d))
		} else if branch.Tip() == d {
			c.printProposed(branch)
		}
	}
	for _, d := range declined {
		c.printf("%s\n    %s", c.proposalLine(d.Description), explainDecline(s, d.Decline))
	}
	if len(waiting) > 0 {
		c.hintf("`fvc show NAME` shows a whole change, and `fvc show ID` one commit; %s", howToWelcome(s, "ID"))
	} else if len(declined) == 0 {
		c.notef("Nothing waits for a welcome%s.", choose(c.Bool("all"), ", and nothing was declined", ""))
	}
	return nil
}

// printProposed prints the last commit of a proposed branch with the branch's name, and the others under it.
func (c *call) printProposed(branch *query.ProposedBranch) {
	label := usertext.Line(branch.Name)
	if len(branch.Commits) > 1 {
		label += ", " + count(len(branch.Commits), "commit")
	}
	c.printf("%s  %s", c.proposalLine(branch.Tip()), c.paint(cyan, "("+label+")"))
	for _, d := range slices.Backward(branch.Commits[:len(branch.Commits)-1]) {
		c.printf("  %s", c.proposalLine(d))
	}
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
