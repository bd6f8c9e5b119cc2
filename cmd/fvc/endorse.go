package main

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/authoring"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "endorse", Category: groupReputation, Usage: "agree to a pending commit, or to a change of policy",
		ArgsUsage: "ID",
		Description: examples("It refuses a commit that conflicts with the present files, "+
			"or with another that you have endorsed.", "fvc show 3fa9c1 && fvc endorse 3fa9c1"),
		Action: action(1, 1, func(c *call) error { return runAnswer(c, objects.KindEndorse) }),
	}, &cli.Command{
		Name: "reject", Category: groupReputation, Usage: "refuse a pending commit, or a change of policy",
		ArgsUsage:   "ID",
		Description: examples("It is dropped once too few are left to endorse it.", "fvc reject 3fa9c1"),
		Action:      action(1, 1, func(c *call) error { return runAnswer(c, objects.KindReject) }),
	})
}

// sign calls write in a transaction, and prints the resulting state of the commit or motion whose id write
// returns.
func (c *call) sign(write func(*repo.Tx, authoring.Author) (objects.ID, error)) error {
	author, err := c.authorHere()
	if err != nil {
		return err
	}
	var d *query.Description
	var lines []string
	var moved *workcopy.CheckoutResult
	if err := c.update(func(tx *repo.Tx) error {
		id, err := write(tx, author)
		if err != nil {
			return err
		}
		if d, err = query.Describe(tx.Snapshot, id); err != nil {
			return err
		}
		lines = nil
		if d.State == query.StatePending || d.Kind == objects.KindPolicy {
			if lines, err = explainReview(tx.Snapshot, d); err != nil {
				return err
			}
		}
		moved, err = workcopy.Follow(tx, author.Key())
		return err
	}); err != nil {
		return err
	}
	defer c.reportMove(moved)
	if c.json() {
		return c.printJSON(toJSON(d))
	}
	isMotion := d.Kind == objects.KindPolicy
	state := choose(isMotion && d.State == query.StateApplied, "in force", stateInWords(d.State))
	headline := fmt.Sprintf("%s %s is %s.", choose(isMotion, "Motion", "Commit"), d.ID.Short(), state)
	c.printf("%s", strings.Join(append([]string{headline}, lines...), "\n  "))
	return nil
}

func runAnswer(c *call, kind objects.Kind) error {
	return c.sign(func(tx *repo.Tx, author authoring.Author) (objects.ID, error) {
		found, err := c.locate(tx.Snapshot, c.Args().First())
		if err != nil {
			return objects.ID{}, err
		}
		if e, err := tx.Find(found.ID); err == nil && e != nil && e.Kind == objects.KindUpgrade {
			return objects.ID{}, problem.WithHint(fmt.Errorf("%s is an upgrade, and takes no answer", e.ID.Short()),
				"each council member who agrees runs `fvc upgrade`")
		}
		_, err = authoring.Answer(tx, author, kind, found.ID)
		return found.ID, err
	})
}
