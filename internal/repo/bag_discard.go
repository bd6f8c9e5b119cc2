package repo

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/problem"
	"fvc/objects"
)

// ErrStackGrew reports that more would go with a proposal than was confirmed.
var ErrStackGrew = errors.New("more proposals build on it than were confirmed")

// stackFrom returns a proposal, and then all that cannot stay without it.
func (s *Snapshot) stackFrom(id objects.ID) (stack []*Proposal, err error) {
	all, err := s.Proposals()
	if err != nil {
		return nil, err
	}
	found := map[objects.ID]bool{}
	for _, p := range all {
		if p.ID == id || slices.ContainsFunc(p.Parents, func(parent objects.ID) bool { return found[parent] }) {
			found[p.ID], stack = true, append(stack, p)
		}
	}
	if len(stack) > 0 {
		return stack, nil
	}
	if _, err := s.Describe(id); err != nil {
		return nil, problem.WithHint(err, "it may have been dropped already")
	}
	return nil, problem.WithHint(fmt.Errorf("operation %s is part of the history, which only grows", id.Short()),
		"dislikes hide a commit")
}

// WouldDiscard returns what Discard would forget, so that the user can be asked.
func (s *Snapshot) WouldDiscard(id objects.ID) ([]*Description, error) {
	stack, err := s.stackFrom(id)
	if err != nil {
		return nil, err
	}
	described := make([]*Description, len(stack))
	for i, p := range stack {
		if described[i], err = s.describeProposal(p); err != nil {
			return nil, err
		}
	}
	return described, nil
}

// RequireConfirmed returns ErrStackGrew if Discard would forget a proposal that
// is not among those confirmed. A stack can grow while the user makes up their mind.
func (tx *Tx) RequireConfirmed(id objects.ID, confirmed []objects.ID) error {
	stack, err := tx.stackFrom(id)
	agreed := setOf(confirmed)
	if slices.ContainsFunc(stack, func(p *Proposal) bool { return !agreed[p.ID] }) {
		return problem.WithHint(ErrStackGrew, "nothing was dropped; try again to see them all")
	}
	return err
}

// Discard forgets a proposal, and those stacked on it, on this node, and returns them.
func (tx *Tx) Discard(id objects.ID) (dropped []objects.ID, moved *Moved, err error) {
	stack, err := tx.stackFrom(id)
	if err != nil {
		return nil, nil, err
	}
	doomed := map[objects.ID]bool{}
	for _, p := range stack {
		if err := tx.requireUnstashed(p.ID); err != nil {
			return nil, nil, err
		}
		doomed[p.ID] = true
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
	for _, p := range stack {
		tx.dropProposal(p.ID)
		tx.afterward = append(tx.afterward, func() { tx.repo.noteDismissed(p.ID) })
		dropped = append(dropped, p.ID)
	}
	return dropped, moved, nil
}
