package history

import (
	"errors"

	"fvc/objects"
	"fvc/reputation"
)

// stepsPerLink is how much a budget grows for each parent of an operation that must be ordered. It
// allows for about a hundred replicas that all write at once.
const stepsPerLink = 16

func stepsFor(ops []*reputation.Op) (steps int64) {
	for _, op := range ops {
		steps += stepsPerLink * int64(len(op.Parents))
	}
	return steps
}

// Verdicts says for each of some new operations whether the ledger lets it join the set. It first
// raises the budget in proportion to the operations that must be ordered for that.
func (h *Reader) Verdicts(ops []*objects.Operation, budget *reputation.Budget) ([]reputation.Judgement, error) {
	if len(ops) == 0 {
		return nil, nil
	}
	s, err := h.suffixFor(ops)
	if err != nil {
		return nil, err
	}
	budget.Steps += stepsFor(s.ops)
	var readErr error
	atOrBeforeTip := func(id objects.ID) bool {
		position, ok, err := h.Position(id)
		readErr = errors.Join(readErr, err)
		return ok && position <= s.tip.Position
	}
	existing, added := s.ops[:len(s.old)], s.ops[len(s.old):]
	verdicts, err := reputation.Judge(s.ledger, s.tip.ID, existing, added, atOrBeforeTip, budget)
	return verdicts, errors.Join(err, readErr)
}
