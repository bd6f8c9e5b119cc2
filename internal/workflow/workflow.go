// Package workflow runs the user's actions that take several steps: founding, filling a clone, a commit,
// a vote, a resolution and a sync. It returns what happened as data and prints nothing, so that the
// command line and the public package repository do exactly the same.
package workflow

import (
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/internal/worktree"
)

// UpdateTree runs change in one transaction, with the working tree. change may run twice. The tree's
// warnings are returned even if it fails.
func UpdateTree(
	r *repo.Repo, change func(*repo.Tx, *workcopy.WorkingCopy) error,
) (warnings []worktree.Warning, err error) {
	err = r.Update(func(tx *repo.Tx) error {
		w, err := workcopy.Open(tx)
		if err != nil {
			return err
		}
		err = change(tx, w)
		warnings = w.Warnings
		return err
	})
	return warnings, err
}
