package history

import (
	"math/bits"
	"slices"

	"fvc/internal/history/cache"
	"fvc/objects"
	"fvc/reputation"
)

// keepsLedger reports whether to store the ledger after a position, in an order of the given length. The
// gaps between stored ledgers grow with their age. So few are stored, and yet going back n operations
// replays only about n.
func keepsLedger(position, length int) bool {
	const closest = 64
	stride := 1 << bits.TrailingZeros(uint(position))
	return position == length-1 || stride >= closest && length-position <= 2*stride
}

// Ledger returns the ledger after the last operation, for the caller to keep.
func (h *Reader) Ledger() (*reputation.Ledger, error) {
	return h.ledgerAfter(h.summary.Length - 1 - h.previewed)
}

func (h *Reader) ledgerAfter(position int) (*reputation.Ledger, error) {
	ledger, start := reputation.NewLedger(h.genesis), 0
	if i, _ := slices.BinarySearch(h.summary.Ledgers, position+1); i > 0 {
		start = h.summary.Ledgers[i-1]
		data, err := h.StoredLedger(start)
		if err != nil {
			return nil, err
		}
		if ledger, err = reputation.DecodeLedger(h.genesis, data); err != nil {
			return nil, cache.Damaged(err)
		}
	}
	return ledger, h.replay(ledger, start+1, position+1)
}

func (h *Reader) replay(ledger *reputation.Ledger, from, to int) error {
	for position := from; position < to; position++ {
		e, err := h.Entry(position)
		if err != nil {
			return err
		}
		op, err := h.ledgerOp(e)
		if err != nil {
			return err
		}
		if e.Target != cache.None {
			target, err := h.Entry(e.Target)
			if err != nil {
				return err
			}
			op.Target = target.ID
		}
		ledger.Apply(op)
	}
	return nil
}

// Changes replays the whole ledger up to the time now, and shows observer every
// change of a balance. Its cost grows with the history.
func (h *Reader) Changes(now int64, observer func(reputation.Change)) error {
	ledger := reputation.NewLedger(h.genesis)
	ledger.Observe(observer)
	if err := h.replay(ledger, 1, h.summary.Length); err != nil {
		return err
	}
	ledger.Tick(now)
	return nil
}

// ledgerOp returns e for the ledger, without the ids of its parents and target.
func (h *Reader) ledgerOp(e *Entry) (op *reputation.Op, err error) {
	op = &reputation.Op{
		ID: e.ID, Kind: e.Kind, Author: e.Author, Time: e.Time, Size: e.Size, Payee: e.Payee, Amount: e.Amount,
	}
	if e.Kind == objects.KindPolicy {
		op.Policy, err = h.motionOf(e.ID)
	}
	return op, err
}

// suffix is the part of the order after some trunk operation, and new
// operations that may go among it.
type suffix struct {
	tip    *Entry
	ledger *reputation.Ledger // just after tip
	old    []*Entry
	ops    []*reputation.Op // those of old, and then the new ones
	texts  []objects.ID     // one for each of ops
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
	motions := motionsByShape{}
	for _, op := range added {
		next := &reputation.Op{
			ID: op.ID, Kind: op.Kind, Author: op.Author, Time: op.Time, Parents: op.Parents,
			Size: op.Size, Target: op.Target, Payee: op.Payee, Amount: op.Amount,
		}
		if target := byID[op.Target]; target != nil && op.Amount > 0 {
			next.Payee = target.Author
		} else if !op.Target.IsZero() && op.Amount > 0 {
			target, err := h.RequireEntry(op.Target)
			if err != nil {
				return nil, err
			}
			next.Payee = target.Author
		}
		if op.Kind == objects.KindPolicy {
			if next.Policy, err = motions.read(h, op); err != nil {
				return nil, err
			}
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

// Clock returns the ledger's time after the last operation.
func (h *Reader) Clock() (int64, error) {
	e, err := h.Entry(h.summary.Length - 1)
	if err != nil {
		return 0, err
	}
	return e.Clock, nil
}
