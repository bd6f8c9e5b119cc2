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
	shared, err := h.sharedLedger()
	if err != nil {
		return nil, err
	}
	return shared.Clone(), nil
}

// sharedLedger is Ledger for a caller that only reads it.
func (h *Reader) sharedLedger() (*reputation.Ledger, error) {
	if ledger := h.ledger.Load(); ledger != nil {
		return ledger, nil
	}
	ledger, err := h.ledgerAfter(h.summary.Length - 1 - h.previewed)
	if err != nil {
		return nil, err
	}
	h.ledger.Store(ledger)
	return ledger, nil
}

// Shielding returns how many likes of an operation count against hiding it: see reputation.Ledger.Shielding.
func (h *Reader) Shielding(id objects.ID) (int64, error) {
	ledger, err := h.sharedLedger()
	if err != nil {
		return 0, err
	}
	return ledger.Shielding(id), nil
}

// UnderRules2 reports whether rules 2 hold after the last operation.
func (h *Reader) UnderRules2() bool { return h.summary.Upgrade != cache.None }

// UpgradedAt returns the position from which rules 2 hold, which is 0 if the repository was founded
// under them, or -1 while rules 1 hold.
func (h *Reader) UpgradedAt() int { return h.summary.Upgrade }

// AccountOf returns the account that a key signs for, or once did. For most keys that is the key itself.
func (h *Reader) AccountOf(key objects.Key) (objects.Key, error) {
	if !h.UnderRules2() || key.IsZero() {
		return key, nil
	}
	ledger, err := h.sharedLedger()
	if err != nil {
		return key, err
	}
	return ledger.AccountOf(key), nil
}

// ProposalEntry returns the entry of an operation that is not in the set, and so has no position.
func (h *Reader) ProposalEntry(op *objects.Operation) (e *Entry, err error) {
	e = cache.Unplaced(op)
	e.Author, err = h.AccountOf(op.Author)
	return e, err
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

// Clock returns the ledger's time after the last operation.
func (h *Reader) Clock() (int64, error) {
	e, err := h.Entry(h.summary.Length - 1)
	if err != nil {
		return 0, err
	}
	return e.Clock, nil
}
