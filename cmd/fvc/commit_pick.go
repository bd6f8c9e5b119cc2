package main

import (
	"errors"

	"fvc/internal/lib/problem"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
)

// pickToCommit asks which parts of the changes go into a commit.
func (c *call) pickToCommit(options workcopy.CommitOptions) ([]*workcopy.Offer, error) {
	if c.String("file") == "-" {
		return nil, c.usage("-p and -F - would both read stdin")
	}
	var offers []*workcopy.Offer
	if err := c.inspect(func(_ *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		offers, err = w.OfferToCommit(options)
		return err
	}); err != nil {
		return nil, err
	}
	picked, err := c.pick(offers, "Commit", true)
	if err == nil && len(picked) == 0 {
		err = problem.WithHint(errors.New("nothing was picked, so nothing was committed"),
			"answer y to what the commit should have")
	}
	return picked, err
}
