package history

import (
	"slices"

	"fvc/objects"
	"fvc/refs"
)

// RemoveHead takes out of the set an operation that no other builds on. It returns ErrNotLast if one does.
func (h *History) RemoveHead(op *objects.Operation) error {
	if !slices.Contains(h.summary.Frontier.Heads, op.ID) {
		return ErrNotLast
	}
	concurrent, err := h.Missing([]objects.ID{op.ID})
	if err != nil {
		return err
	}
	others := make([]*objects.Operation, len(concurrent))
	for i, e := range concurrent {
		if others[i], err = h.Operation(e.ID); err != nil {
			return err
		}
	}
	if len(others) > 0 {
		if err := h.Rewind(refs.Frontier{Tip: op.ID, Heads: []objects.ID{op.ID}}); err != nil {
			return err
		}
	}
	if err := h.RemoveLast(op); err != nil {
		return err
	}
	_, err = h.Add(others...)
	return err
}
