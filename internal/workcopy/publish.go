package workcopy

import (
	"cmp"
	"fmt"

	"fvc/internal/authoring"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
)

// Publish makes a private branch a shared one, and lets the working tree follow.
func (w *WorkingCopy) Publish(author authoring.Author, name string) (*authoring.Published, *CheckoutResult, error) {
	published, err := w.publishIfPrivate(author, name, false)
	if published == nil {
		return nil, nil, cmp.Or(err,
			problem.WithCode(fmt.Errorf("there is no private branch %q", name), problem.NoSuchBranch))
	}
	moved, err := w.Follow(author.Key())
	return published, moved, err
}

// publishIfPrivate returns nil if the branch is not private. It touches no file.
func (w *WorkingCopy) publishIfPrivate(
	author authoring.Author, name string, mustPay bool,
) (*authoring.Published, error) {
	branch, err := query.FindPrivate(w.tx.Snapshot, name)
	if branch == nil {
		return nil, err
	}
	if w.state.Resolution != nil {
		return nil, errResolving
	}
	published, err := authoring.Publish(w.tx, author, branch, mustPay)
	if err != nil {
		return nil, err
	}
	published.Renamed.InWorkState(&w.state)
	w.view = nil
	return published, nil
}
