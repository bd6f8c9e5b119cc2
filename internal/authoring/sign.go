package authoring

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"fvc/internal/history"
	"fvc/internal/history/admission"
	"fvc/internal/lib/problem"
	"fvc/internal/proposals"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/reputation"
)

// suspectLeap is how long after the latest operation a new one draws a warning.
// Nothing here can tell a dormant repository from a wrong clock.
const suspectLeap = 366 * 24 * 3600

func date(seconds int64) string { return time.Unix(seconds, 0).UTC().Format("2006-01-02 15:04 UTC") }

// checkClock warns of a time that does not fit the history.
func checkClock(tx *repo.Tx, now int64) error {
	latest, err := tx.Clock()
	switch {
	case err != nil || tx.Len() == 1:
	case latest > now+tx.Genesis().Rules.ClockSlack:
		tx.Repo.Warn(problem.WithCode(fmt.Errorf("the clock says %s, but the history reaches to %s", date(now), date(latest)),
			problem.ClockBehindHistory))
	case now > latest+suspectLeap:
		tx.Repo.Warn(problem.WithCode(fmt.Errorf("the clock says %s, over a year after the latest operation, of %s", date(now), date(latest)),
			problem.ClockFarAhead))
	}
	return err
}

// submit signs an operation, and holds it to the rules of admission as any
// other node will.
func submit(tx *repo.Tx, h objects.Header, signer objects.Signer, acceptReorder bool) (*history.Entry, error) {
	op, err := sign(tx, h, signer)
	if err != nil {
		return nil, err
	}
	receipt, err := tx.Receive(repo.Batch{Operations: []*objects.Operation{op}, Source: proposals.SourceOwn, AcceptReorder: acceptReorder})
	if err != nil {
		return nil, err
	}
	if !slices.Contains(receipt.Admitted, op) {
		reason := admission.ErrFuture
		if len(receipt.Refused) > 0 {
			reason = receipt.Refused[0].Reason
		}
		if errors.Is(reason, admission.VerdictError(reputation.CannotPay)) { // The proposals that it brings in are charged first.
			return nil, problem.WithCode(fmt.Errorf("%w for this %s, and for what it brings in", ErrCannotPay, op.Kind), problem.CannotPay)
		}
		return nil, problem.WithCode(fmt.Errorf("the %s cannot be made: %w", op.Kind, reason), problem.OperationLacksPast)
	}
	return tx.Find(op.ID)
}

// Author is who signs an operation.
type Author struct {
	objects.Signer
	Name string // what they call themselves
}

// Parents returns the parents for a new operation that also builds on some
// proposals. Heads beyond the limit wait for the next one.
func Parents(s *repo.Snapshot, proposals ...objects.ID) []objects.ID {
	known := s.Frontier()
	known.Heads = known.Heads[:min(len(known.Heads), objects.MaxParents-1-len(proposals))]
	return known.Parents(proposals...)
}

// sign completes a header that has its kind, content and parents.
func sign(tx *repo.Tx, h objects.Header, signer objects.Signer) (*objects.Operation, error) {
	now := tx.Repo.Now()
	if now < 0 || now > objects.MaxTime {
		return nil, problem.WithHint(fmt.Errorf("the clock says %d, which is no possible time", now), "set the clock, or FVC_NOW")
	}
	if err := checkClock(tx, now); err != nil {
		return nil, err
	}
	h.Time = now
	return tx.Sign(h, signer)
}
