package history

import "fvc/objects"

// Part is a digest of one part of a history's state.
type Part struct {
	Name   string
	Digest objects.ID
}

// Digest sums up all that is a function of the set alone. Two histories of one
// set have the same parts, however each was reached.
func (h *Reader) Digest() ([]Part, error) {
	ledger, err := h.Ledger()
	if err != nil {
		return nil, err
	}
	parts := []Part{{"ledger", objects.Hash(ledger.Encode())}, {"heads", objects.Hash(h.summary.Frontier.Encode())}}
	order, err := h.OrderDigest()
	if err != nil {
		return nil, err
	}
	digest, err := h.Tree().Digest()
	return append(parts, Part{"order", order}, Part{"files", digest}), err
}
