package main

import (
	"github.com/urfave/cli/v2"

	"fvc/internal/authoring"
	"fvc/internal/lib/usertext"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

func privateFlag() cli.Flag {
	return switchFlag("private", "keep the new branch and its commits in this copy, until it is published")
}

// newBranch starts a branch, which is private if the user has asked for that.
func (c *call) newBranch(tx *repo.Tx, name string) error {
	return choose(c.Bool("private"), authoring.StartPrivateBranch, authoring.StartBranch)(tx, name)
}

func (c *call) publish(name string) error {
	author, err := c.authorHere()
	if err != nil {
		return err
	}
	var published *authoring.Published
	var moved *workcopy.CheckoutResult
	if err := c.work(func(_ *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		published, moved, err = w.Publish(author, name)
		return err
	}); err != nil {
		return err
	}
	defer c.reportMove(moved)
	if c.json() {
		return c.printJSON(struct {
			Name      string       `json:"name"`
			Commits   []objects.ID `json:"commits"`
			Proposals []objects.ID `json:"proposals"`
		}{name, orEmpty(published.Paid), orEmpty(published.Proposed)})
	}
	c.printf("Published branch %s, with %s. The next push or sync passes it on.", usertext.Line(name),
		count(len(published.Renamed), "commit"))
	if len(published.Proposed) > 0 {
		c.notef("Your reps do not pay for %s: see `fvc status`.", shortIDs(published.Proposed))
	}
	return nil
}

// discardIfPrivate deletes a private branch with its commits, and reports whether name was one.
func (c *call) discardIfPrivate(name string) (bool, error) {
	var branch *query.PrivateBranch
	err := c.update(func(tx *repo.Tx) (err error) {
		branch, err = query.FindPrivate(tx.Snapshot, name)
		if branch == nil {
			return err
		}
		return authoring.DiscardPrivateBranch(tx, branch)
	})
	if err == nil && branch != nil {
		c.notef("Deleted the private branch %s, with %s.", usertext.Line(name), count(len(branch.Commits), "commit"))
	}
	return branch != nil, err
}
