package repo

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/problem"
	"fvc/objects"
)

// Discard forgets a proposal, and those stacked on it, on this node, and returns them.
func (tx *Tx) Discard(id objects.ID) (dropped []objects.ID, moved *Moved, err error) {
	all, err := tx.Proposals()
	if err != nil {
		return nil, nil, err
	}
	doomed := map[objects.ID]bool{}
	for _, p := range all {
		if p.ID == id || slices.ContainsFunc(p.Parents, func(parent objects.ID) bool { return doomed[parent] }) {
			if err := tx.requireUnstashed(p.ID); err != nil {
				return nil, nil, err
			}
			doomed[p.ID] = true
		}
	}
	if len(doomed) == 0 {
		return nil, nil, problem.WithHint(fmt.Errorf("%s is part of the history, which only grows", id.Short()), "dislikes hide a commit")
	}
	moved = &Moved{}
	if w, err := tx.Work(); err == nil {
		without := w.base
		without.Proposals = slices.DeleteFunc(slices.Clone(without.Proposals), func(id objects.ID) bool { return doomed[id] })
		if moved, err = w.Checkout(without); err != nil {
			return nil, nil, err
		}
	} else if !errors.Is(err, ErrBare) {
		return nil, nil, err
	}
	for _, p := range all {
		if doomed[p.ID] {
			tx.dropProposal(p.ID)
			tx.afterward = append(tx.afterward, func() { tx.repo.noteDismissed(p.ID) })
			dropped = append(dropped, p.ID)
		}
	}
	return dropped, moved, nil
}
