package history

import (
	"slices"

	"fvc/internal/history/cache"
	"fvc/objects"
	"fvc/reputation"
)

// suffix is the part of the order after some trunk operation, and new
// operations that may go among it.
type suffix struct {
	tip    *Entry
	ledger *reputation.Ledger // just after tip
	old    []*Entry
	ops    []*reputation.Op // those of old, and then the new ones
	texts  []objects.ID     // one for each of ops
	added  map[objects.ID]*objects.Operation
}

func (h *Reader) suffixAfter(tip int) (s *suffix, err error) {
	s = &suffix{}
	if s.tip, err = h.Entry(tip); err != nil {
		return nil, err
	}
	if s.ledger, err = h.ledgerAfter(tip); err != nil {
		return nil, err
	}
	idAt := func(position int) objects.ID {
		if position > tip {
			return s.old[position-tip-1].ID
		}
		e, readErr := h.Entry(position)
		if readErr != nil {
			err = readErr
			return objects.ID{}
		}
		return e.ID
	}
	for position := tip + 1; position < h.summary.Length && err == nil; position++ {
		var e *Entry
		if e, err = h.Entry(position); err != nil {
			break
		}
		var op *reputation.Op
		if op, err = h.ledgerOp(e); err != nil {
			break
		}
		for _, parent := range e.Parents {
			op.Parents = append(op.Parents, idAt(parent))
		}
		if e.Target != cache.None {
			op.Target = idAt(e.Target)
		}
		s.old, s.ops, s.texts = append(s.old, e), append(s.ops, op), append(s.texts, e.Text)
	}
	return s, err
}

// suffixFor returns the part of the order that the added operations can change, with those appended. Their
// parents and targets must be in the set or among them.
func (h *Reader) suffixFor(added []*objects.Operation) (*suffix, error) {
	byID := make(map[objects.ID]*objects.Operation, len(added))
	for _, op := range added {
		byID[op.ID] = op
	}
	tip, walked := h.summary.TrunkTip, map[int]bool{}
	for _, op := range added {
		if byID[op.Parents[0]] == nil {
			fork, err := h.trunkUnder(op.Parents[0], walked)
			if err != nil {
				return nil, err
			}
			tip = min(tip, fork)
		}
	}
	s, err := h.suffixAfter(tip)
	if err != nil {
		return nil, err
	}
	s.added = byID
	s.ops, s.texts = slices.Grow(s.ops, len(added)), slices.Grow(s.texts, len(added))
	batch := ledgerOps{Reader: h, added: byID, motions: motionsByShape{}}
	for _, op := range added {
		next, err := batch.of(op)
		if err != nil {
			return nil, err
		}
		s.ops, s.texts = append(s.ops, next), append(s.texts, op.Text)
	}
	return s, nil
}

// trunkUnder follows first parents from id, and returns the position of the first trunk operation that it
// reaches. It adds the positions that it passes to walked. If it meets one that an earlier call passed, it
// stops and returns the trunk's tip: callers take the minimum, and have the true answer already.
func (h *Reader) trunkUnder(id objects.ID, walked map[int]bool) (int, error) {
	e, err := h.RequireEntry(id)
	for ; err == nil && !e.Trunk; e, err = h.Entry(e.Parents[0]) {
		if walked[e.Position] {
			return h.summary.TrunkTip, nil
		}
		walked[e.Position] = true
	}
	if err != nil {
		return 0, err
	}
	return e.Position, nil
}

// placement is an operation at a new position, with what the ledger said of it there.
type placement struct {
	*Entry
	op       *reputation.Op
	policy   objects.ID   // the one in force just before it
	accepted []objects.ID // the commits that it applied
	recounts []recount
}

// recount is an operation whose votes, or the trust behind them, have changed.
type recount struct {
	id        objects.ID
	votesHide bool
}

// placement reads the ledger, which has just applied the operation.
func (s *suffix) placement(p reputation.Placement, position int, policy objects.ID) *placement {
	op, effects := s.ops[p.Index], s.ledger.Last()
	placed := &placement{op: op, policy: policy, accepted: effects.Accepted, Entry: &Entry{
		Position: position, ID: op.ID, Kind: op.Kind, Author: effects.Account, Signer: op.Author, Time: op.Time,
		Size: op.Size, Text: s.texts[p.Index], Target: cache.None, Payee: op.Payee, Amount: op.Amount,
		Format2: op.Format == objects.Format2, Proposed: op.Proposed,
		Trunk: p.Trunk, Outcome: p.Outcome, Obstacle: effects.Obstacle, Ripening: effects.Ripening,
		PaidAt: cache.None, Review: cache.NoReview, Excludes: len(effects.Removed)+len(effects.Replaced) > 0,
		Trusted: effects.Trusted, Clock: s.ledger.Clock(), Rewards: s.ledger.Rewards(), Worth: s.ledger.TotalWorth(),
	}}
	recounted := effects.Recheck
	if p.Outcome.Welcomed && len(recounted) == 0 { // A rule may have kept votes from hiding it until now.
		recounted = []objects.ID{op.Target}
	}
	for _, id := range recounted {
		placed.recounts = append(placed.recounts, recount{id, s.ledger.VotesHide(id)})
	}
	return placed
}
