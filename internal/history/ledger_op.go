package history

import (
	"fvc/objects"
	"fvc/reputation"
)

// LedgerOp returns a header as the ledger takes it, to ask what it would do. Its parents and its target
// must be in the set, except that a vote's or a retraction's target may be among proposals.
func (h *Reader) LedgerOp(header objects.Header, proposals ...*objects.Operation) (*reputation.Op, error) {
	batch := ledgerOps{Reader: h, added: map[objects.ID]*objects.Operation{}, motions: motionsByShape{}}
	for _, p := range proposals {
		batch.added[p.ID] = p
	}
	return batch.of(&objects.Operation{Header: header})
}

// ledgerOp returns an entry as the ledger takes it, perhaps without the ids of its parents and target.
// It reads the operation from the store only for the rare kinds whose entry does not say enough.
func (h *Reader) ledgerOp(e *Entry) (*reputation.Op, error) {
	switch e.Kind {
	case objects.KindPolicy, objects.KindEndorse, objects.KindAccept, objects.KindYield:
		signed, err := h.Operation(e.ID)
		if err != nil {
			return nil, err
		}
		op, err := ledgerOps{Reader: h, motions: motionsByShape{}}.of(signed)
		if err == nil {
			op.Parents = nil
		}
		return op, err
	}
	op := &reputation.Op{
		ID: e.ID, Kind: e.Kind, Author: e.Signer, Time: e.Time, Size: e.Size, Payee: e.Payee, Amount: e.Amount,
		Proposed: e.Proposed,
	}
	if e.Format2 {
		op.Format = objects.Format2
	}
	return op, nil
}

// ledgerOps turns operations into what the ledger takes, which includes facts about those that they name.
// Those facts come from headers alone, so that they are the same in every order.
type ledgerOps struct {
	*Reader
	added   map[objects.ID]*objects.Operation // not in the set yet
	motions motionsByShape
}

func (l ledgerOps) of(op *objects.Operation) (next *reputation.Op, err error) {
	next = &reputation.Op{
		ID: op.ID, Kind: op.Kind, Author: op.Author, Time: op.Time, Parents: op.Parents,
		Size: op.Size, Target: op.Target, Payee: op.Payee, Amount: op.Amount,
		Format: op.Format, Accepted: op.Accepted, Proposed: op.Proposed,
	}
	switch op.Kind {
	case objects.KindLike, objects.KindDislike, objects.KindRetract:
		target, err := l.brief(op.Target)
		if err != nil {
			return nil, err
		}
		next.Payee = target.Author
	case objects.KindPolicy:
		next.Policy, err = l.motions.read(l.Reader, op)
	case objects.KindEndorse:
		next.EndorsesReplacement, err = l.replaces(op.Target)
	case objects.KindYield:
		next.Former, err = l.formerSigners(op)
	}
	return next, err
}

// brief returns an operation's kind, format, signer and payee.
func (l ledgerOps) brief(id objects.ID) (*reputation.Op, error) {
	if op := l.added[id]; op != nil {
		return &reputation.Op{Kind: op.Kind, Format: op.Format, Author: op.Author, Payee: op.Payee}, nil
	}
	e, err := l.RequireEntry(id)
	if err != nil {
		return nil, err
	}
	op := &reputation.Op{Kind: e.Kind, Author: e.Signer, Payee: e.Payee}
	if e.Format2 {
		op.Format = objects.Format2
	}
	return op, nil
}

// replaces reports whether an operation is a motion to replace a key.
func (l ledgerOps) replaces(id objects.ID) (bool, error) {
	motion, err := l.brief(id)
	if err != nil || motion.Kind != objects.KindPolicy || motion.Format != objects.Format2 {
		return false, err
	}
	op, err := l.Operation(id)
	if err != nil {
		return false, err
	}
	motion.Policy, err = l.motions.read(l.Reader, op)
	return motion.Replaces(), err
}

func (l ledgerOps) formerSigners(yield *objects.Operation) (keys []objects.Key, err error) {
	parents := make([]*reputation.Op, len(yield.Parents))
	for i, id := range yield.Parents {
		if parents[i], err = l.brief(id); err != nil {
			return nil, err
		}
	}
	return reputation.FormerSigners(yield.Author, parents), nil
}
