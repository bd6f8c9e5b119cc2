package authoring

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/reputation"
)

// Acceptance names the proposals or blocked commits that one accept is to apply.
type Acceptance struct {
	Commits []objects.ID
	// Only leaves out what is stacked under them, unless they need its lines.
	Only bool
}

// ErrNotWaiting reports a commit that has been paid for already, so that an accept would skip it.
var ErrNotWaiting = errors.New("waits for no accept")

// RequireAcceptor returns an error unless key can accept proposals.
func RequireAcceptor(s *repo.Snapshot, key objects.Key) error {
	return requireAffordable(s, &reputation.Op{Kind: objects.KindAccept, Author: key, Format: objects.Format2})
}

// RequireAcceptable returns an error unless an accept by key could apply a commit.
func RequireAcceptable(s *repo.Snapshot, key objects.Key, id objects.ID) error {
	if err := query.RequirePublished(s, id); err != nil {
		return err
	}
	d, err := query.Describe(s, id)
	switch {
	case err != nil:
		return err
	case d.Kind != objects.KindCommit:
		return problem.WithCode(fmt.Errorf("%s is no commit, and only commits can be accepted", id.Short()),
			problem.NotAcceptable)
	case d.Retracted:
		return errRetracted(id)
	case d.Hidden:
		return problem.WithCode(fmt.Errorf("%s is hidden by dislikes, which an accept does not answer", id.Short()),
			problem.HiddenByVotes, id.Short())
	case d.PaidAt >= 0:
		return problem.WithCode(fmt.Errorf("%s %w: it is %s", id.Short(), ErrNotWaiting, d.State),
			problem.NotAcceptable)
	case !d.InBag && s.Genesis().Mode == objects.ModeIdentity:
		return problem.WithCode(fmt.Errorf("%s %w: it is kept as feedback, and an identity applies none", id.Short(),
			ErrNotWaiting), problem.NotAcceptable)
	}
	return requireWelcomable(s, key, d)
}

// requireWelcomable refuses a waiting commit that neither a like nor an accept by key may apply.
func requireWelcomable(s *repo.Snapshot, key objects.Key, d *query.Description) error {
	if !s.UnderRules2() {
		return nil
	}
	ledger, err := s.Ledger()
	if err != nil {
		return err
	}
	hasText, err := s.HasText(d.Entry)
	if err != nil {
		return err
	}
	decline, err := query.DeclineOf(s, d.ID)
	switch {
	case err != nil:
		return err
	case d.Unpayable() || d.InBag && ledger.Retired(d.Signer):
		return problem.WithHint(fmt.Errorf("%s is signed by %s, which no longer signs for its account",
			d.ID.Short(), d.Signer.Short()), "its author can commit the change again, with their present key")
	case decline != nil && decline.Own && decline.Needs.IsZero() && ledger.AccountOf(key) != d.Author:
		return errRetracted(d.ID)
	case d.Proposed && !d.InBag && !hasText:
		return problem.WithCode(fmt.Errorf("the text of %s is not on this node: it only came in beneath another commit",
			d.ID.Short()), problem.ProposalLacksText)
	}
	return nil
}

func errRetracted(id objects.ID) error {
	return problem.WithHint(fmt.Errorf("%s was retracted by its author, and no like or accept brings it back",
		id.Short()), "its author can commit the change again")
}

// PrepareAccept builds an accept as Accept does, but neither signs nor stores it.
func PrepareAccept(s *repo.Snapshot, acceptor objects.Key, a Acceptance) (*Prepared, *query.Change, error) {
	if err := RequireAcceptor(s, acceptor); err != nil {
		return nil, nil, err
	}
	if err := s.RequireUnsealed(); err != nil { // Without the secret, nothing can be reviewed.
		return nil, nil, err
	}
	for _, id := range a.Commits {
		if err := RequireAcceptable(s, acceptor, id); err != nil {
			return nil, nil, err
		}
	}
	change, err := query.ChangeOf(s, a.Commits, a.Only)
	if err != nil {
		return nil, nil, err
	}
	for _, id := range change.Needed {
		if err := RequireAcceptable(s, acceptor, id); err != nil {
			return nil, nil, fmt.Errorf("the change needs the lines of another commit, but %w", err)
		}
	}
	p, err := prepareAcceptOf(s, acceptor, change.Commits)
	return p, change, err
}

// prepareAcceptOf builds an accept that lists just these commits.
func prepareAcceptOf(s *repo.Snapshot, acceptor objects.Key, commits []objects.ID) (*Prepared, error) {
	if len(commits) == 0 || len(commits) > objects.MaxAccepted {
		return nil, problem.WithHint(
			fmt.Errorf("an accept applies 1 to %d commits, not %d", objects.MaxAccepted, len(commits)),
			"accept a long stack in parts, from the bottom")
	}
	bagged, err := s.Bag.Select(commits)
	if err != nil {
		return nil, err
	}
	// All that it lists must be in its past, and it brings in only the stacks under its own parents.
	tops, _ := stackTops(bagged)
	return prepareHeader(s, objects.Header{
		Kind: objects.KindAccept, Author: acceptor, Parents: Parents(s, tops...),
		Accepted: slices.SortedFunc(slices.Values(commits), objects.ID.Compare),
	})
}

// Accept applies a change, whole or not at all, and returns the new operation and the change. No rep
// moves. The acceptor must be trusted.
func Accept(tx *repo.Tx, acceptor objects.Signer, a Acceptance) (*history.Entry, *query.Change, error) {
	p, change, err := PrepareAccept(tx.Snapshot, acceptor.Key(), a)
	if err != nil {
		return nil, nil, err
	}
	e, err := submit(tx, p.Header, acceptor, false)
	return e, change, err
}
