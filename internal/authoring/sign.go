package authoring

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/history"
	"fvc/internal/history/admission"
	"fvc/internal/lib/problem"
	"fvc/internal/proposals"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/reputation"
)

// submit signs an operation and admits it by the same rules that every other node will apply.
func submit(tx *repo.Tx, h objects.Header, signer objects.Signer, acceptReorder bool) (*history.Entry, error) {
	op, err := sign(tx, h, signer)
	if err != nil {
		return nil, err
	}
	receipt, err := tx.Receive(repo.Batch{Operations: []*objects.Operation{op}, Source: proposals.SourceOwn,
		AcceptReorder: acceptReorder})
	if err != nil {
		return nil, err
	}
	if !slices.Contains(receipt.Admitted, op) {
		reason := admission.ErrFuture
		if len(receipt.Refused) > 0 {
			reason = receipt.Refused[0].Reason
		}
		if errors.Is(reason, admission.VerdictError(reputation.CannotPay)) {
			// The proposals that it brings in are charged first.
			return nil, problem.WithCode(fmt.Errorf("%w for this %s, and for what it brings in", ErrCannotPay, op.Kind),
				problem.CannotPay)
		}
		return nil, problem.WithCode(fmt.Errorf("the %s cannot be made: %w", op.Kind, reason),
			problem.OperationLacksPast)
	}
	e, err := tx.RequireEntry(op.ID)
	if err != nil {
		return nil, err
	}
	return e, handOutAfter(tx, e, signer)
}

// Author is who signs an operation.
type Author struct {
	objects.Signer
	Name string // what they call themselves
}

// Parents returns the parents for a new operation: the current heads, and the given proposals. If that
// would be too many, some heads are left for a later operation to merge.
func Parents(s *repo.Snapshot, proposals ...objects.ID) []objects.ID {
	known := s.Frontier()
	known.Heads = known.Heads[:min(len(known.Heads), objects.MaxParents-1-len(proposals))]
	return known.Parents(proposals...)
}

// sign dates a header with the current time and signs it. The header must have its kind, content and
// parents.
func sign(tx *repo.Tx, h objects.Header, signer objects.Signer) (*objects.Operation, error) {
	now := tx.Repo.Now()
	if now < 0 || now > objects.MaxTime {
		return nil, problem.WithHint(fmt.Errorf("the clock says %d, which is no possible time", now),
			"set the clock, or FVC_NOW")
	}
	if err := checkClock(tx, now); err != nil {
		return nil, err
	}
	h.Time = now
	return tx.Sign(h, signer)
}
