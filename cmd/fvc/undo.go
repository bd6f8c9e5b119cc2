package main

import (
	"cmp"
	"fmt"

	"github.com/urfave/cli/v2"

	"fvc/internal/authoring"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "revert", Category: groupWork, Usage: "take back what remains of a commit, with a new one",
		ArgsUsage: "ID",
		Description: examples("Later work on its lines stays. It costs nobody reps, unlike a dislike.",
			"fvc revert 3fa9c1"),
		Flags: append(messageFlags(), switchFlag("no-commit,n", "only change the working tree"),
			switchFlag("no-edit", "accepted, as no editor is opened")),
		Action: action(1, 1, runRevert),
	}, &cli.Command{
		Name: "undo", Category: groupWork, Usage: "take back your last operation, if it has not left this replica",
		Description: examples("The changes of a commit stay in the working tree. A decline cannot be undone.",
			"fvc undo"),
		Flags:  []cli.Flag{switchFlag("force", "go on although you have declined something since")},
		Action: action(0, 0, runUndo),
	})
}

func runRevert(c *call) error {
	message, _, err := c.message()
	if err != nil {
		return err
	}
	var applied *workcopy.Applied
	revert := func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		found, err := c.locate(tx.Snapshot, c.Args().First())
		if err != nil {
			return err
		}
		d, err := query.Describe(tx.Snapshot, found.ID)
		if err != nil {
			return err
		}
		message = cmp.Or(message, fmt.Sprintf("Revert \"%s\"\n\nThis takes back commit %s.", subject(d), d.ID))
		if applied, err = w.Revert(d.ID, c.viewer()); err != nil {
			return err
		}
		return tx.Flush() // Record the changed files even if the commit fails.
	}
	if c.Bool("no-commit") {
		if err := c.work(revert); err != nil {
			return err
		}
		return c.printApplied(applied)
	}
	return c.writeCommit(func(
		tx *repo.Tx, w *workcopy.WorkingCopy, author authoring.Author,
	) (*workcopy.CommitResult, error) {
		if err := revert(tx, w); err != nil {
			return nil, err
		}
		return w.Commit(author, workcopy.CommitOptions{Message: message, Paths: applied.Paths, Applied: applied})
	})
}

func runUndo(c *call) error {
	var undone *query.Description
	var moved *workcopy.CheckoutResult
	if err := c.work(func(_ *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		undo := w.Undo
		if c.Bool("force") {
			undo = w.UndoPastDeclines
		}
		undone, moved, err = undo(c.viewer())
		return err
	}); err != nil {
		return err
	}
	defer c.reportMove(moved)
	if c.json() {
		return c.printJSON(toJSON(undone))
	}
	c.printf("Took back %s %s: %s", undone.Kind, undone.ID.Short(), subject(undone))
	return nil
}
