package authoring

import (
	"errors"
	"fmt"

	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/reputation"
)

// ErrCannotPay reports an operation that its author lacks the reps for.
var ErrCannotPay = errors.New("not enough reps")

// ObstacleError reports an operation that the ledger would not pay for, for another reason than reps.
type ObstacleError struct {
	Kind     objects.Kind
	Obstacle reputation.Obstacle
}

func (e *ObstacleError) Error() string {
	return fmt.Sprintf("the %s would have no effect: %s", e.Kind, e.Obstacle)
}

// obstacleCodes gives the next step for the obstacles that have one whatever the operation is.
var obstacleCodes = map[reputation.Obstacle]problem.Code{
	reputation.NeedsRules2:  problem.NeedsRules2,
	reputation.NotTrusted:   problem.NotTrusted,
	reputation.NotOnCouncil: problem.CannotMovePolicy,
}

// requireAffordable returns an error unless the ledger would pay for op now: one that matches
// ErrCannotPay, or an *ObstacleError. It sets op.Time.
func requireAffordable(s *repo.Snapshot, op *reputation.Op) error {
	ledger, err := query.Balances(s)
	if err != nil {
		return err
	}
	op.Time = s.Repo.Now()
	obstacle, open := ledger.WhyUnpaid(op), s.Genesis().Mode == objects.ModeOpen
	switch {
	case obstacle == reputation.NoObstacle:
		return nil
	case obstacle == reputation.RetiredSigner:
		return errRetired(ledger, op.Author)
	case !open && (obstacle == reputation.NeedsReps || obstacle == reputation.NotTrusted):
		return problem.WithCode(fmt.Errorf("%w: %s is no member", ErrCannotPay, op.Author.Short()), problem.NotAMember)
	case obstacle == reputation.NeedsReps:
		err := fmt.Errorf("%w: this %s needs %d, and %s has %d",
			ErrCannotPay, op.Kind, max(1, op.Amount), op.Author.Short(), ledger.Balance(op.Author))
		return problem.WithCode(err, problem.CannotPay)
	}
	return problem.WithCode(&ObstacleError{op.Kind, obstacle}, obstacleCodes[obstacle])
}

// requireCurrentSigner refuses a key that has been rotated or replaced.
func requireCurrentSigner(s *repo.Snapshot, key objects.Key) error {
	if !s.UnderRules2() {
		return nil
	}
	ledger, err := s.Ledger()
	if err != nil || !ledger.Retired(key) {
		return err
	}
	return errRetired(ledger, key)
}

func errRetired(ledger *reputation.Ledger, key objects.Key) error {
	err := fmt.Errorf("%s no longer signs for its account: %s does", key.Short(), ledger.Signer(key).Short())
	return problem.WithCode(err, problem.RetiredSigner)
}
