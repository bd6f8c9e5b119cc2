package history

import (
	"errors"
	"fmt"

	"fvc/internal/history/cache"
	"fvc/internal/lib/problem"
	"fvc/objects"
)

// ErrSealed reports an operation that may be sealed under a later secret, which this node lacks.
var ErrSealed = errors.New("is sealed under a newer secret, which this copy lacks")

// SealedError returns the error for an operation of which IsSealed is true.
func SealedError(id objects.ID) error {
	return problem.WithCode(fmt.Errorf("%s %w", id.Short(), ErrSealed), problem.Sealed)
}

// firstLacking returns the position of the first operation that hands out a secret which this node lacks,
// or else the length of the order. Nothing before it can be sealed under such a secret.
func (h *Reader) firstLacking() (int, error) {
	handouts, err := h.Handouts()
	for _, handout := range handouts {
		if !handout.IsRequest() && h.ring.Find(handout.Check) == nil {
			return handout.Position, nil
		}
	}
	return h.Len(), err
}

// IsSealed reports whether a commit, tag or motion of the set cannot be opened here, and could be with a
// later secret. It is false at a node that has no secret at all: see Readable.
func (h *Reader) IsSealed(e *Entry) (bool, error) {
	if h.ring == nil {
		return false, nil
	}
	if opens, err := h.opens(e); opens || err != nil {
		return false, err
	}
	from, err := h.firstLacking()
	return e.Position > from, err
}

// opens reports whether one of this node's secrets opens an operation, or it has nothing to open.
func (h *Reader) opens(e *Entry) (bool, error) {
	switch e.Kind {
	case objects.KindCommit:
		shape, err := h.storedShape(e.ID)
		return len(shape) == 0 || h.open(shape) != nil, err
	case objects.KindPolicy:
		motion, err := h.motionOf(e.ID)
		return motion == nil || len(motion.Paths) == 0 || h.open(motion.Paths) != nil, err
	case objects.KindTag:
		if has, err := h.objects.Has(objects.ClassText, e.Text); !has {
			return true, err
		}
		t, err := h.text(e.Text)
		return err == nil && t.Tail != nil, err
	}
	return true, nil
}

// RequireUnsealed returns an error if this node lacks a secret that the files depend on: it cannot open a
// commit that is paid for and not hidden, or the policy in force. To lack a secret that nothing is sealed
// under is no obstacle, or one garbled handout would stop every member for good.
func (h *Reader) RequireUnsealed() error {
	if !h.Readable() {
		return ErrNoSecret
	}
	if len(h.shownLines) > 0 { // A commit that cannot be opened may be on the line.
		return h.present().RequireUnsealed()
	}
	from, err := h.firstLacking()
	if err != nil || from == h.Len() {
		return err
	}
	ledger, err := h.sharedLedger()
	if err != nil {
		return err
	}
	for position := from + 1; position < h.Len(); position++ {
		e, err := h.Entry(position)
		if err != nil {
			return err
		}
		counts := e.Kind == objects.KindCommit && e.PaidAt != cache.None && !e.Hidden || e.ID == ledger.Policy()
		if !counts {
			continue
		}
		if opens, err := h.opens(e); err != nil {
			return err
		} else if !opens {
			return SealedError(e.ID)
		}
	}
	return nil
}
