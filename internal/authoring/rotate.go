package authoring

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/problem"
	"fvc/internal/proposals"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/reputation"
)

// PrepareRotation builds a rotation from the key old to the key next, but neither signs nor stores it.
// consent is what objects.SignConsent returns. It refuses while a proposal that old made here waits, since
// nothing could apply that afterwards.
func PrepareRotation(s *repo.Snapshot, old, next objects.Key, consent objects.Signature) (*Prepared, error) {
	p, err := rotationHeader(s, old, next, consent)
	if err != nil {
		return nil, err
	}
	pending, err := query.Pending(s, old)
	if err != nil {
		return nil, err
	}
	inBag, err := s.Bag.IDs()
	if err != nil {
		return nil, err
	}
	// A blocked commit has its place before the rotation already, and so can still be applied.
	unplaced := func(p *proposals.Proposal) bool { return slices.Contains(inBag, p.ID) }
	if i := slices.IndexFunc(pending, unplaced); i >= 0 {
		id := pending[i].ID.Short()
		return nil, problem.WithCode(
			fmt.Errorf("your proposal %s still waits, and could never apply after the rotation", id),
			problem.ProposalBeforeRotation, id)
	}
	return p, nil
}

// rotationHeader refuses a rotation that the ledger would not carry out.
func rotationHeader(s *repo.Snapshot, old, next objects.Key, consent objects.Signature) (*Prepared, error) {
	p, err := prepareHeader(s, objects.Header{
		Kind: objects.KindRotate, Author: old, Payee: next, Consent: consent, Parents: Parents(s),
	})
	refusal, _ := errors.AsType[*ObstacleError](err)
	switch {
	case refusal == nil:
		return p, err
	case refusal.Obstacle == reputation.KeyHasSigned && old == next:
		return nil, problem.WithCode(fmt.Errorf("%s signs for you already", next.Short()), problem.NeedsFreshKey)
	case refusal.Obstacle == reputation.KeyHasSigned, refusal.Obstacle == reputation.KeyInPolicy:
		return nil, problem.WithCode(refusal, problem.NeedsFreshKey)
	}
	return nil, err
}

// Rotate makes next the key that signs for old's account. It first pays for the account's waiting commits,
// as far as it can, and returns those too. The account's declines are signed again with next. If it fails,
// the caller must not keep the transaction.
func Rotate(tx *repo.Tx, old, next objects.Signer) (rotation *history.Entry, paid []objects.ID, err error) {
	consent, err := objects.SignConsent(tx.ID(), old.Key(), next)
	if err != nil {
		return nil, nil, err
	}
	if _, err := rotationHeader(tx.Snapshot, old.Key(), next.Key(), consent); err != nil {
		return nil, nil, err
	}
	if _, err := RetractOvertaken(tx, old); err != nil { // The old key's withdrawals are about to stop counting.
		return nil, nil, err
	}
	if paid, err = PayProposals(tx, old); err != nil {
		return nil, nil, err
	}
	p, err := PrepareRotation(tx.Snapshot, old.Key(), next.Key(), consent)
	if err != nil {
		return nil, nil, err
	}
	declined, err := standingDeclines(tx.Snapshot, old.Key())
	if err != nil {
		return nil, nil, err
	}
	if rotation, err = submit(tx, p.Header, old, false); err != nil {
		return nil, nil, err
	}
	return rotation, paid, renewDeclines(tx, next, declined)
}
