package authoring

import (
	"fmt"

	"fvc/internal/history"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/reputation"
)

// RequireRetractable returns a commit, or an error unless it is by key's account and not retracted yet. A
// proposal that is only in the bag is withdrawn with Decline, and any other commit with Retract.
func RequireRetractable(s *repo.Snapshot, key objects.Key, id objects.ID) (*query.Description, error) {
	if err := query.RequirePublished(s, id); err != nil {
		return nil, err
	}
	err := requireAffordable(s, &reputation.Op{Kind: objects.KindRetract, Author: key, Payee: key})
	if err != nil {
		return nil, err
	}
	account, err := s.AccountOf(key)
	if err != nil {
		return nil, err
	}
	d, err := query.Describe(s, id)
	if err != nil {
		return nil, err
	}
	decline, err := query.DeclineOf(s, id)
	switch {
	case err != nil:
		return nil, err
	case d.Kind != objects.KindCommit:
		return nil, problem.WithCode(fmt.Errorf("%s is no commit, and only commits can be retracted", id.Short()),
			problem.NotVotable)
	case d.Author != account:
		return nil, problem.WithCode(
			fmt.Errorf("%s is by %s, and only its author can retract it", id.Short(), d.Author.Short()),
			problem.RetractOfAnother)
	case d.Retracted || d.InBag && decline != nil && decline.Own && decline.Needs.IsZero():
		return nil, problem.WithHint(fmt.Errorf("you have retracted %s already", id.Short()), "there is nothing to do")
	}
	return d, nil
}

// PrepareRetract builds a retraction as Retract does, but neither signs nor stores it. It refuses one that
// would have no effect.
func PrepareRetract(s *repo.Snapshot, author objects.Key, id objects.ID) (*Prepared, error) {
	commit, err := RequireRetractable(s, author, id)
	if err != nil {
		return nil, err
	}
	if commit.InBag {
		return nil, fmt.Errorf("%s is only a proposal, which its author withdraws by declining it", id.Short())
	}
	if err := s.RequireUnsealed(); err != nil { // Without the secret, the rules for paths cannot be read.
		return nil, err
	}
	p, err := prepareHeader(s, objects.Header{
		Kind: objects.KindRetract, Author: author, Target: id, Parents: Parents(s),
	})
	if err != nil {
		return nil, err
	}
	return p, requireRetracts(s, p.Header, commit.Entry)
}

// requireRetracts tries a retraction out, and says why it has no effect if it has none.
func requireRetracts(s *repo.Snapshot, h objects.Header, commit *history.Entry) error {
	op := &objects.Operation{Header: h, ID: objects.Hash(h.Encode())}
	trial := s.Trial(objectio.Memory{{Class: objects.ClassOperation, ID: op.ID}: op.Encode()})
	if _, err := trial.Add(op); err != nil {
		return err
	}
	retraction, err := trial.RequireEntry(op.ID)
	if err != nil || retraction.Retracts {
		return err
	}
	deadline, err := s.RetractableUntil(commit)
	why := "that would change a protected file, or end a fork that only an arbiter may end"
	switch {
	case err != nil:
		return err
	case retraction.Clock > deadline:
		why = fmt.Sprintf("the %d days for that ended on %s", history.RetractionTime/(24*3600), formatDate(deadline))
	case commit.Review.Passed:
		why = "it has been endorsed, and its author alone cannot overrule that"
	case commit.Review.Open(retraction.Clock):
		return problem.WithCode(fmt.Errorf("%s cannot be retracted while it waits for endorsements", commit.ID.Short()),
			problem.RetractUnderReview, commit.ID.Short())
	}
	return problem.WithCode(fmt.Errorf("%s cannot be retracted: %s", commit.ID.Short(), why),
		problem.CannotRetract, commit.ID.Short())
}

// Retract hides a commit of the author's own for good. It needs no reps.
func Retract(tx *repo.Tx, author objects.Signer, id objects.ID) (*history.Entry, error) {
	p, err := PrepareRetract(tx.Snapshot, author.Key(), id)
	if err != nil {
		return nil, err
	}
	return submit(tx, p.Header, author, false)
}
