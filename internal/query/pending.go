package query

import (
	"fmt"
	"slices"

	"fvc/internal/history/objectio"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/proposals"
	"fvc/internal/repo"
	"fvc/objects"
)

// StackFrom returns a proposal, followed by all the proposals that build on it, directly or not.
func StackFrom(s *repo.Snapshot, id objects.ID) (stack []*proposals.Proposal, err error) {
	all, err := s.Bag.All()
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
	if err := RequirePublished(s, id); err != nil {
		return nil, err
	}
	if _, err := Describe(s, id); err != nil {
		return nil, problem.WithHint(err, "it may have been dropped already")
	}
	return nil, problem.WithHint(fmt.Errorf("operation %s is part of the history, which only grows", id.Short()),
		"dislikes hide a commit")
}

// WouldDiscard describes the proposals that discarding id would remove, so that the user can be asked
// first.
func WouldDiscard(s *repo.Snapshot, id objects.ID) ([]*Description, error) {
	stack, err := StackFrom(s, id)
	if err != nil {
		return nil, err
	}
	described := make([]*Description, len(stack))
	for i, p := range stack {
		if described[i], err = describeProposal(s, p); err != nil {
			return nil, err
		}
	}
	return described, nil
}

// Pending returns the commits of an author's that wait to be paid for, oldest
// first: those in the set that are blocked, and then their proposals. It leaves out declined ones.
func Pending(s *repo.Snapshot, author objects.Key) ([]*proposals.Proposal, error) {
	unpaid, err := unpaidOf(s, author)
	if err != nil {
		return nil, err
	}
	return withoutDeclined(s, unpaid, func(p *proposals.Proposal) objects.ID { return p.ID })
}

// unpaidOf is Pending with the declined commits.
func unpaidOf(s *repo.Snapshot, author objects.Key) ([]*proposals.Proposal, error) {
	blocked, err := payableBlocked(s, author)
	if err != nil {
		return nil, err
	}
	pending := lists.Map(blocked, func(op *objects.Operation) *proposals.Proposal {
		return &proposals.Proposal{Operation: op}
	})
	own, err := s.Bag.From(proposals.SourceOwn)
	own = slices.DeleteFunc(own, func(p *proposals.Proposal) bool { return p.Author != author })
	return append(pending, own...), err
}

// PendingIn is like Pending, but includes the author's proposals from every source, not only those made
// here.
func PendingIn(q *proposals.Queue, s *repo.Snapshot, author objects.Key) ([]*objects.Operation, error) {
	theirs, err := q.ByAuthor(s.Bag, author)
	if err != nil {
		return nil, err
	}
	blocked, err := payableBlocked(s, author)
	if err != nil {
		return nil, err
	}
	return WithoutDeclined(s, append(blocked, theirs...))
}

// stackUnder returns the proposals that a pending commit builds on, parents first, followed by that
// commit.
func stackUnder(s *repo.Snapshot, id objects.ID) ([]objects.ID, error) {
	if private, err := privateUpTo(s, id); private != nil || err != nil {
		return private, err
	}
	inBag, err := s.Bag.IDs()
	if err != nil {
		return nil, err
	}
	ops, _, err := s.Bag.WithAncestors([]*objects.Operation{{Header: objects.Header{Parents: []objects.ID{id}}}}, inBag)
	if err != nil || len(ops) == 1 {
		return []objects.ID{id}, err
	}
	var stack []objects.ID
	for _, op := range objectio.ParentsFirst(ops[1:]) {
		stack = append(stack, op.ID)
	}
	return stack, nil
}

// payableBlocked returns an author's blocked commits that are not hidden, and
// whose text is here.
func payableBlocked(s *repo.Snapshot, author objects.Key) (ops []*objects.Operation, err error) {
	blocked, err := s.BlockedOf(author)
	if err != nil {
		return nil, err
	}
	for _, e := range blocked {
		if has, err := s.Store.Has(objects.ClassText, e.Text); err != nil {
			return nil, err
		} else if !has || e.Hidden {
			continue
		}
		op, err := s.Operation(e.ID)
		if err != nil {
			return nil, err
		}
		ops = append(ops, op)
	}
	return ops, nil
}
