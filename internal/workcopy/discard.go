package workcopy

import (
	"errors"
	"slices"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/proposals"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// ErrStackGrew reports that discarding a proposal would also discard some that the user has not confirmed.
var ErrStackGrew = errors.New("more proposals build on it than were confirmed")

// RequireConfirmed returns ErrStackGrew if Discard would forget a proposal that
// is not among those confirmed. A stack can grow while the user makes up their mind.
func RequireConfirmed(tx *repo.Tx, id objects.ID, confirmed []objects.ID) error {
	stack, err := query.StackFrom(tx.Snapshot, id)
	agreed := lists.Set(confirmed)
	if slices.ContainsFunc(stack, func(p *proposals.Proposal) bool { return !agreed[p.ID] }) {
		return problem.WithHint(ErrStackGrew, "nothing was dropped; try again to see them all")
	}
	return err
}

// Discard removes a proposal and those stacked on it from this replica and its working tree, and returns
// their ids.
func Discard(tx *repo.Tx, id objects.ID) (dropped []objects.ID, moved *CheckoutResult, err error) {
	stack, err := query.StackFrom(tx.Snapshot, id)
	if err != nil {
		return nil, nil, err
	}
	discarded := map[objects.ID]bool{}
	for _, p := range stack {
		if err := requireUnstashed(tx, p.ID); err != nil {
			return nil, nil, err
		}
		discarded[p.ID] = true
	}
	moved = &CheckoutResult{}
	if w, err := Open(tx); err == nil {
		without := w.state.Base
		without.Proposals = slices.DeleteFunc(slices.Clone(without.Proposals), func(id objects.ID) bool {
			return discarded[id]
		})
		if moved, err = w.Checkout(without); err != nil {
			return nil, nil, err
		}
	} else if !errors.Is(err, repo.ErrBare) {
		return nil, nil, err
	}
	for _, p := range stack {
		tx.DismissProposal(p.ID)
		dropped = append(dropped, p.ID)
	}
	return dropped, moved, nil
}
