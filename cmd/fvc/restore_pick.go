package main

import (
	"github.com/urfave/cli/v2"

	"fvc/internal/repo"
	"fvc/internal/workcopy"
)

func restorePatchFlag() cli.Flag {
	return switchFlag("patch,p", "ask about each hunk, and drop those that you pick")
}

// restorePicked asks which parts of the differences from a revision, or from the base, to drop, and drops them.
func (c *call) restorePicked(revision string, paths []string) (restored []string, err error) {
	var source repo.ViewSpec
	var offers []*workcopy.Offer
	if err := c.inspect(func(tx *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		source = w.Base()
		if revision != "" {
			found, err := c.locate(tx.Snapshot, revision)
			if err != nil {
				return err
			}
			source = found.Spec
		}
		offers, err = w.OfferToRestore(source, paths)
		return err
	}); err != nil {
		return nil, err
	}
	picked, err := c.pick(offers, "Discard", false)
	if err != nil || len(picked) == 0 {
		return nil, err
	}
	err = c.work(func(_ *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		restored, err = w.RestorePicked(source, picked)
		return err
	})
	return restored, err
}
